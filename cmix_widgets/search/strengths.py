"""Try a weight penalty at many strengths λ, and find the one with the lowest BIC."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.constraints import Guard
from ..core.engine import STATUSES, Stopping, run
from ..core.soundness import fewest_rows, looks_sound
from ..core.weight_rules import LogPenalty, ScadPenalty
from .jobs import Progress, run_jobs
from .posed_problem import Problem
from .screening import batches

COARSE_POINTS = 12
REFINEMENTS = 2
GAPS_REFINED = 3
POINTS_PER_GAP = 3
TRIAL_STEPS = 200  # a run that is still crawling by then is only finished if it would win
STRONGEST = 1e6  # past this λ nothing changes any more, and far past it the penalty overflows


@dataclass(frozen=True)
class Trials:
    """Runs from a few fixed starts, at any strength."""

    problem: Problem
    rule: type[LogPenalty]
    starts: Moments
    stopping: Stopping

    def explore(self, progress: Progress, n_jobs: int | None) -> pd.DataFrame:
        """A coarse grid, and then finer ones where the number of survivors changes."""
        tables: list[pd.DataFrame] = []

        def next_table(_: int) -> pd.DataFrame:
            return self.at(_finer(pd.concat(tables)) if tables else self._coarse_grid(), n_jobs)

        for table in run_jobs(next_table, range(1 + REFINEMENTS), progress=progress, n_jobs=1):
            tables += [table] if len(table) else []
        return pd.concat(tables).sort_values("strength", ignore_index=True)

    def at(self, strengths: ArrayLike, n_jobs: int | None) -> pd.DataFrame:
        """One row for each strength: the best of its starts."""
        grid = np.asarray(strengths, dtype=float)
        pieces = batches(self.problem, range(len(grid) * len(self.starts.counts)))
        tables = list(run_jobs(partial(self._outcomes, grid), pieces, n_jobs=n_jobs))
        if not tables:
            return pd.DataFrame()
        return ranked(pd.concat(tables)).drop_duplicates("strength").reset_index(drop=True)

    @property
    def _component_size(self) -> int:
        p = self.problem.sample.n_dims
        return 1 + p + p * (p + 1) // 2

    def penalised(self, strengths: Array) -> Problem:
        rule = self.rule(np.minimum(strengths, STRONGEST), self._component_size)
        return replace(self.problem, model=replace(self.problem.model, weight_rule=rule))

    def _coarse_grid(self) -> Array:
        """From a λ that removes only components of a row or two, to one that leaves just one."""
        size = self.problem.sample.size
        if self.rule is ScadPenalty:  # it acts on every weight below a few times λ
            weakest = min(max(2 / size, 0.2 / self.problem.n_components), 0.02)
            return np.geomspace(weakest, 0.5, COARSE_POINTS)
        return np.geomspace(min(2 / size, 0.01), 0.5, COARSE_POINTS) / self._component_size

    def _outcomes(self, grid: Array, numbers: range) -> pd.DataFrame:
        points, starts = np.divmod(numbers, len(self.starts.counts))
        problem = self.penalised(grid[points])
        stopping = replace(self.stopping, max_iter=min(self.stopping.max_iter, TRIAL_STEPS))
        runs = run(
            problem.sample, problem.model, problem.model.start(self.starts[starts]), stopping
        )
        orders, loglik = (runs.batch.weights > 0).sum(axis=1), runs.loglik + problem.loglik_offset
        table = pd.DataFrame(
            {
                "strength": grid[points],
                "n_components": orders,
                "loglik": loglik,
                "bic": -2 * loglik
                + (orders * self._component_size - 1) * np.log(problem.sample.size),
                "status": np.array(STATUSES)[runs.status],
                "start": starts,
            }
        )
        if isinstance(problem.model.constraint, Guard):
            fewest = fewest_rows(problem.model.structure, problem.sample.n_dims)
            table["sound"] = looks_sound(runs, problem.observations, fewest)
        return table


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Lowest BIC first, and the weakest penalty among equals. Unsound runs come last."""
    collapsed = table["status"] == "degenerate"
    unsound = ~table.get("sound", ~collapsed)
    return table.iloc[np.lexsort((table["strength"], table["bic"].round(8), collapsed, unsound))]


def _finer(table: pd.DataFrame) -> Array:
    """New strengths in the most promising gaps across which the number of survivors changes."""
    table = table.sort_values("strength")
    strengths, orders, bic = (table[c].to_numpy() for c in ("strength", "n_components", "bic"))
    gaps = np.flatnonzero(orders[1:] != orders[:-1])
    gaps = gaps[np.minimum(bic[gaps], bic[gaps + 1]).argsort(kind="stable")[:GAPS_REFINED]]
    return np.geomspace(strengths[gaps], strengths[gaps + 1], POINTS_PER_GAP + 2)[1:-1].ravel()
