"""The candidates that a search left, as fits. Each is built when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.engine import MAX_ITER
from ...results.agreement import group_differently
from ...results.fit import Fit
from ...results.from_runs import renamed
from ...search.grid import Candidates, Grid, Key
from ...search.settings import Settings
from ...search.single_runs import finish
from ..best_fit import best_maxima
from .cut_groups import checked_candidate, checked_fit
from .description import MARGIN

TOL = 1e-6
STARTS = 10
CARRYING = 2  # rows for each parameter. With fewer, BIC often ranks a spurious maximum first


@dataclass(frozen=True, eq=False)
class ModelFits:
    """The candidates are numbered from the best sound one on."""

    grid: Grid
    candidates: Candidates
    skipped: Mapping[Key, str] = field(default_factory=dict)  # the impossible models, and why
    narrow: bool = False  # whether costly steps narrowed the search
    _finished: dict[int, Fit] = field(default_factory=dict)
    _built: dict[int, Fit] = field(default_factory=dict)

    @property
    def logliks(self) -> Array:
        return self.candidates.runs.loglik + self.grid.problem.loglik_offset

    @cached_property
    def bics(self) -> Array:
        return self.grid.bic(self.candidates) - 2 * self.grid.problem.loglik_offset

    @cached_property
    def rivals(self) -> tuple[Fit, ...]:
        """Sound fits close to the best that group the rows differently, best first."""
        kept = [self.fit(0)]
        behind = self.bics - kept[0].bic
        for index in np.flatnonzero((behind > -1e-3) & (behind <= MARGIN)).tolist():
            fit = self.fit(index)
            if all(group_differently(other, fit) for other in kept) and fit.sound:
                kept.append(fit)
        return tuple(kept[1:])

    @property
    def rejected(self) -> list[Fit]:
        """Unsound fits with a better BIC than the best sound one, one for each model."""
        best: dict[int, int] = {}
        for index in np.argsort(self.bics, kind="stable").tolist():
            if self.bics[index] < self.bics[0] - 1e-3:
                best.setdefault(self.candidates.models[index], index)
        return [self.fit(index) for index in best.values()]

    def best_of(self, key: Key) -> int:
        """The number of a model's best candidate."""
        return int(np.argmax(self.candidates.models == self.grid.numbers[key]))

    def is_unfinished(self, index: int) -> bool:
        return bool(self.candidates.runs.status[index] == MAX_ITER)

    def fit(self, index: int) -> Fit:
        if index not in self._built:
            self._built[index] = checked_candidate(self.grid, self.candidates, index)
        return self._built[index]

    def finished(self, key: Key) -> Fit:
        """The best fit of a model. One that had been dropped is searched and finished first."""
        index, model = self.best_of(key), self.grid.numbers[key]
        if not self.is_unfinished(index):
            return renamed(self.fit(index), key[0])
        if model not in self._finished:
            self._finished[model] = self._searched(model, index)
        return renamed(self._finished[model], key[0])

    def _searched(self, model: int, index: int) -> Fit:
        """A dropped run has had few steps and no moves, so its own maximum may be a poor one."""
        grid, problem = self.grid, self.grid.problem_of(model)
        dropped = grid.runs_of(self.candidates, index).batch
        if problem.observations >= CARRYING * grid.n_parameters(model, problem.n_components):
            found = best_maxima(problem, Settings(STARTS, tol=TOL, n_jobs=1), [dropped.moments()])
            fit = checked_fit(grid, self.candidates, model, Grid.of(problem).runs_of(found, 0))
            if fit.sound and fit.bic <= self.bics[index]:
                return fit
        return checked_fit(grid, self.candidates, model, finish(problem, dropped, tol=TOL))
