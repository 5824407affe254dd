"""Try a weight penalty at many strengths λ, and find the one with the lowest BIC."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.engine import STATUSES, Stopping
from ..core.weight_rules import LogPenalty, ScadPenalty
from ..results.acceptance import LooksSound
from ..search.grid import Grid
from ..search.problem import Problem
from ..search.search import Search, StartPlan
from ..search.settings import Settings
from ..support.jobs import Progress, run_jobs
from .recorded_run import Trace

COARSE_POINTS = 12
REFINEMENTS = 2
INTERVALS_REFINED = 3
POINTS_PER_INTERVAL = 3
TRIAL_STEPS = 200  # a run that has not converged by then is only finished if it would win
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
        # Each pair of a strength and a start is a model, so that every run is kept.
        values = np.repeat(np.asarray(strengths, dtype=float), len(self.starts.counts))
        if not values.size:
            return pd.DataFrame()
        models, tol = np.arange(len(values)), self.stopping.tol
        starts, steps = models % len(self.starts.counts), min(self.stopping.max_iter, TRIAL_STEPS)
        settings = Settings(
            max_iter=steps, tol=tol, n_jobs=n_jobs, first_steps=steps, rough_tol=tol,
            accelerate=False, search_rows=np.inf,
        )  # fmt: skip
        grid, offset = Grid.of(self.penalised(values), len(values)), self.problem.loglik_offset
        found = Search(grid, settings).run_each(StartPlan([(self.starts[starts], models)]))
        table = pd.DataFrame(
            {
                "strength": values,
                "n_components": np.count_nonzero(found.runs.batch.weights, axis=1),
                "loglik": found.runs.loglik + offset,
                "bic": grid.bic(found) - 2 * offset,
                "status": np.array(STATUSES)[found.runs.status],
                "start": starts,
            }
        )
        if self.problem.specification.automatic:
            table["sound"] = LooksSound().screen(grid, found)
        return ranked(table).drop_duplicates("strength").reset_index(drop=True)

    def finished(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Trace]:
        """Run the best row to its end, and the next best if that changes the ranking."""
        table, traces = table.copy(), {}
        while (best := ranked(table).index[0]) not in traces:
            problem = self.penalised(table["strength"][[best]].to_numpy())
            start = self.starts[[table["start"][best]]]
            traces[best] = Trace(problem, start, self.stopping.max_iter, self.stopping.tol)
            for column in ("n_components", "loglik", "bic", "status"):
                table.loc[best, column] = getattr(traces[best].fit, column)
            if "sound" in table:
                table.loc[best, "sound"] = traces[best].fit.sound
        return table, traces[best]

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


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Lowest BIC first, and the weakest penalty among equals. Unsound runs come last."""
    collapsed = table["status"] == "degenerate"
    unsound = ~table.get("sound", ~collapsed)
    return table.iloc[np.lexsort((table["strength"], table["bic"].round(8), collapsed, unsound))]


def _finer(table: pd.DataFrame) -> Array:
    """New strengths in the best intervals across which the number of survivors changes."""
    table = table.sort_values("strength")
    strengths, orders, bic = (table[c].to_numpy() for c in ("strength", "n_components", "bic"))
    intervals = np.flatnonzero(orders[1:] != orders[:-1])
    intervals = intervals[
        np.minimum(bic[intervals], bic[intervals + 1]).argsort(kind="stable")[:INTERVALS_REFINED]
    ]
    return np.geomspace(strengths[intervals], strengths[intervals + 1], POINTS_PER_INTERVAL + 2)[
        1:-1
    ].ravel()
