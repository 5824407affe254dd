"""Inner helpers as release 0.1 called them, before their options were passed as one value.

Only the old paths of `_moved.py` lead here.
"""

from typing import Any

import pandas as pd

from .core.batch import Moments
from .core.engine import Runs
from .data.table import as_table
from .methods.prune import finished
from .results.sweep_fits import FitSweep
from .results.trace import Trace
from .search import posing, screening, strengths
from .search.options import MAX_ITER, TOL, Effort, ModelOptions
from .search.posed_problem import Problem
from .search.sweep import StartMaker


def pose(
    data: Any, n_components: int, *, ratio: float | None = None, bounds: Any = None,
    structure: str = "VV", scale: bool = False, sample_weight: Any = None, trim: float = 0.0,
    dynamic: str | None = None,
) -> Problem:  # fmt: skip
    options = ModelOptions(ratio, bounds, structure, scale, trim, dynamic)
    return posing.pose(as_table(data, sample_weight), n_components, options)


def search(
    problem: Problem, starts: int, seed: int, *, max_iter: int = MAX_ITER, tol: float = TOL,
    progress: Any = False, n_jobs: int | None = None,
) -> Runs:  # fmt: skip
    return screening.search(problem, Effort(starts, seed, max_iter, tol, progress, n_jobs))


class Sweep(FitSweep):
    def solve(
        self, starts: int, make_starts: StartMaker, *, seed: int, nearby: int = 0,
        known: Moments | None = None, **where: Any,
    ) -> Runs:  # fmt: skip
        return self.best_runs(make_starts, Effort(starts, seed, **where), nearby, known)


class Trials(strengths.Trials):
    def finished(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Trace]:
        return finished(self, table)
