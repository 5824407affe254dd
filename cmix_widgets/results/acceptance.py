"""The assessment as the search's rule of acceptance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Mask
from ..search.grid import Candidates, Grid
from ..search.search import Acceptance
from .assessment import fewest_rows, looks_sound
from .fit import Fit
from .from_runs import candidate_fit

AsFit = Callable[[Grid, Candidates, int], Fit]


@dataclass(frozen=True)
class LooksSound(Acceptance):
    """Only the cheap part of the assessment, for searches with very many winners."""

    enough_rows: float = np.inf  # no component needs more than these

    def screen(self, grid: Grid, candidates: Candidates) -> Mask:
        fewest = [
            min(fewest_rows(s, grid.sample.n_dims), self.enough_rows) for s in grid.structures
        ]
        return looks_sound(
            candidates.runs,
            grid.problem.observations,
            np.array(fewest)[grid.kinds[candidates.models]],
            grid.problem.model.constraint[candidates.models],
        )


@dataclass(frozen=True, kw_only=True)
class Sound(LooksSound):
    """A winner must have no fault on all the rows of `grid`, except that it is not yet finished."""

    grid: Grid
    as_fit: AsFit = candidate_fit

    def confirm(self, candidates: Candidates, index: int) -> bool:
        faults = self.as_fit(self.grid, candidates, index).faults
        return all(fault.kind == "not_converged" for fault in faults)
