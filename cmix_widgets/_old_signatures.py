"""Inner helpers as earlier releases called them, and the parts of their pickles that are gone.

Only the old paths of `_moved.py` lead here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .core.arrays import Array, Mask
from .core.batch import Batch, Moments
from .core.constraints import Guard, optimal_threshold
from .core.engine import Runs
from .data.table import Table, as_table
from .methods.best_fit import best_maxima
from .methods.cluster.model_fits import ModelFits
from .methods.ratio_path import RatioPath
from .results.advice import range_findings
from .results.fit import Fit
from .search.grid import Candidates, Grid
from .search.moves import other_values, redraw
from .search.options import Bounds, Ratio, specify
from .search.preparation import prepare
from .search.problem import Problem
from .search.search import StartMaker
from .search.settings import MAX_ITER, TOL, Settings

eigh = np.linalg.eigh


@dataclass(frozen=True)
class ModelOptions:
    ratio: Ratio = None
    bounds: Bounds | None = None
    structure: str = "VV"
    scale: bool = False
    trim: float = 0.0
    dynamic: str | None = None

    @property
    def automatic(self) -> bool:
        return self.ratio == "auto"


def pose_with_options(
    table: Table, n_components: int, options: ModelOptions | None = None
) -> Problem:
    return prepare(table, n_components, specify(table, **vars(options or ModelOptions())))


def pose(
    data: Any, n_components: int, *, ratio: float | None = None, bounds: Any = None,
    structure: str = "VV", scale: bool = False, sample_weight: Any = None, trim: float = 0.0,
    dynamic: str | None = None,
) -> Problem:  # fmt: skip
    options = ModelOptions(ratio, bounds, structure, scale, trim, dynamic)
    return pose_with_options(as_table(data, sample_weight), n_components, options)


def search_with_effort(problem: Problem, effort: Settings) -> Runs:
    return best_maxima(problem, effort).runs


def search(
    problem: Problem, starts: int, seed: int, *, max_iter: int = MAX_ITER, tol: float = TOL,
    progress: Any = False, n_jobs: int | None = None,
) -> Runs:  # fmt: skip
    return search_with_effort(problem, Settings(starts, seed, max_iter, tol, progress, n_jobs))


def optimal_floor(wanted: Array, shares: Array, ratio: float | Array) -> Array:
    return optimal_threshold(wanted, shares, ratio)


def beyond_guard(eigenvalues: Array, shares: Array) -> Mask:
    return np.asarray(Guard().too_thin(eigenvalues, shares).any(axis=1))


def binding(batch: Batch) -> Mask:
    return batch.binding()


def main_doubt(fit: Fit) -> str:
    return fit.faults[0].message


def end_of_range(fit: Fit, counts: Sequence[int]) -> str:
    return "".join(finding.message for finding in range_findings(fit, counts))


class Sweep(RatioPath):
    def best_runs(
        self,
        make_starts: StartMaker,
        effort: Settings,
        nearby: int = 0,
        known: Moments | None = None,
    ) -> Runs:
        moves = [other_values, redraw] if nearby else [other_values]
        return self.search(make_starts, effort, moves, [] if known is None else [known])

    def solve(
        self, starts: int, make_starts: StartMaker, *, seed: int, nearby: int = 0,
        known: Moments | None = None, **where: Any,
    ) -> Runs:  # fmt: skip
        effort = Settings(starts, seed, self.max_iter, self.tol, **where)
        return self.best_runs(make_starts, effort, nearby, known)


class Entries:
    """In a pickled answer of release 0.2: what `Candidates` now holds."""


class Standings:
    """In a pickled answer of release 0.2: what `ModelFits` now holds."""

    def as_model_fits(self: Any) -> ModelFits:
        grid, entries = Grid.of_keys(self.problem, list(self._stand_ins)), self._entries
        keys = zip(entries.kinds, entries.counts, strict=True)
        models = np.array([grid.numbers[self._names[kind], count] for kind, count in keys])
        return ModelFits(grid, Candidates(entries.runs, models, entries.verdicts))
