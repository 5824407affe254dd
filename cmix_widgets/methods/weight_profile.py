"""What is the best fit when one of two weights is held fixed? (Huang et al., Figure 1)"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.engine import Runs, Stopping, run
from ..core.mixture import Mixture
from ..core.weight_rules import WeightRule
from ..data.table import as_table
from ..results.from_runs import fit_of
from ..results.tabulated import Report
from ..search import checks
from ..search.options import Effort, ModelOptions
from ..search.posed_problem import Problem
from ..search.posing import pose
from ..search.screening import search
from ..search.starts import starting_moments

WEIGHTS = tuple(np.logspace(-4, -0.4, 19).tolist())


@dataclass(frozen=True, eq=False)
class FixedWeight(WeightRule):
    """The second of two components keeps this weight, whatever its share."""

    weight: Array

    def weights(self, shares: Array, previous: Array) -> Array:
        return np.stack([1 - self.weight, self.weight], axis=1)


class WeightProfile(Report):
    """`.table` has weight and loglik. In each of `.mixtures`, component 1 has that weight."""

    def __init__(self, table: pd.DataFrame, mixtures: tuple[Mixture, ...], single: float) -> None:
        self._table, self._mixtures, self._single = table, mixtures, single

    @property
    def mixtures(self) -> tuple[Mixture, ...]:
        return self._mixtures

    @property
    def single(self) -> float:
        """The log-likelihood of one normal alone."""
        return self._single

    def plot(self, *, ax: Any = None) -> Any:
        """A matplotlib Figure of the log-likelihood at each weight."""
        from ..results.plots import curves

        return curves.weight_profile(self._table, self._single, ax)

    def _headline(self) -> str:
        return f"One normal alone has log-likelihood {self._single:.4f}."


def weight_profile(
    data: Any,
    *,
    weights: Iterable[float] = WEIGHTS,
    scale: bool = False,
    starts: int = 30,
    seed: int | None = 0,
) -> WeightProfile:
    """The best two-component fit at each of several fixed weights, at the default ratio bound."""
    grid = checks.checked_grid("weights", weights, 1e-12, 0.5)
    starts, seed = checks.whole_number("starts", starts), checks.fixed_seed(seed)
    problem = pose(as_table(data), 2, ModelOptions(scale=scale))
    runs = _best_at_each(
        problem, grid, starting_moments(problem.sample, 2, seed, range(starts), starts)
    )
    runs = _best_at_each(problem, grid, runs.batch.moments())  # from every other weight's solution
    single = replace(problem, n_components=1)
    return WeightProfile(
        pd.DataFrame({"weight": grid, "loglik": runs.loglik + problem.loglik_offset}),
        tuple(problem.mixture(runs.batch, i) for i in range(len(grid))),
        fit_of(single, search(single, Effort(1, seed))).loglik,
    )


def _best_at_each(problem: Problem, grid: Array, starts: Moments) -> Runs:
    count = len(starts.counts)
    model = replace(problem.model, weight_rule=FixedWeight(grid.repeat(count)))
    batch = model.start(Moments.join([starts] * len(grid)))
    runs = run(problem.sample, model, batch, Stopping(100, 1e-3, leap_after=10))
    return runs[runs.loglik.reshape(-1, count).argmax(axis=1) + count * np.arange(len(grid))]
