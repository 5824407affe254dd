"""One problem at every ratio of a grid. `monitor` and `profile` are both this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.constraints import ExactRatio, Limits
from ..core.engine import Runs, Stopping
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..search.grid import Grid
from ..search.moves import Move
from ..search.problem import Problem
from ..search.search import Search, StartMaker, StartPlan
from ..search.settings import MAX_ITER, TOL, Settings


@dataclass(frozen=True, eq=False)
class RatioPath:
    """`family` makes the constraint of each ratio."""

    problem: Problem
    family: type[Limits | ExactRatio]
    ratios: Array
    max_iter: int = MAX_ITER
    tol: float = TOL

    def search(
        self, make: StartMaker, settings: Settings, moves: Sequence[Move], known: Sequence[Moments]
    ) -> Runs:
        """The best run at each ratio. Each has starts of its own, and also the `known` ones."""
        grid = self._grid(self.ratios)
        plan = StartPlan(list(map(grid.with_count, known)), per_model=settings.starts, make=make)
        return Search(grid, settings, moves).run_each(plan).runs

    def run_from(self, ratios: Array, start: Moments, stopping: Stopping | None = None) -> Runs:
        """One run for each pair of a ratio and a start."""
        stopping = stopping or Stopping(self.max_iter, self.tol, accelerate_after=2)
        return self._grid(ratios).iterate(start, np.arange(len(ratios)), stopping, n_jobs=1).runs

    def best_fit(self, ratio: float, start: Moments) -> Fit:
        """The best fit at one ratio, on the grid or off it, from these starts."""
        runs = self.run_from(np.full(len(start.counts), ratio), start)
        return self.fit(ratio, runs, int(runs.ranking()[0]))

    def fit(self, ratio: float, runs: Runs, member: int) -> Fit:
        fit = fit_of(self.problem.constrained(self.family(float(ratio))), runs, member)
        return replace(fit, estimator="profile") if self.family is ExactRatio else fit

    def _grid(self, ratios: Array) -> Grid:
        return Grid.of(self.problem.constrained(self.family(ratios)), len(ratios))
