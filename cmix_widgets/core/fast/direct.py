"""The E-step's own formulas, one tile of members and rows at a time.

log(weight × density) has shape (G, B, n) here, components first, because sums over components
are then sums of long contiguous blocks.
"""

import numpy as np

from ..arrays import Array
from ..batch import Batch, Moments, merged
from ..e_step import log_peaks, weighted_moments
from ..sample import Sample


class DirectForm:
    """The textbook formulas, on deviations from each component's mean."""

    def __init__(self, sample: Sample, batch: Batch) -> None:
        self.columns = sample.columns
        self.cells_per_row = batch.means[0].size
        self.peaks = log_peaks(batch).T[..., None]
        self.means = batch.means.swapaxes(0, 1)[..., None]
        whiteners = batch.axes / np.sqrt(batch.eigenvalues)[..., None, :]
        self.whiteners = np.ascontiguousarray(whiteners.mT.swapaxes(0, 1))
        self.totals = Moments(*map(np.zeros_like, (batch.weights, batch.means, batch.axes)))

    def log_joint(self, members: slice, rows: slice) -> Array:
        whitened = self.whiteners[:, members] @ (self.tile(members, rows) - self.means[:, members])
        return self.peaks[:, members] - 0.5 * np.einsum("gbin,gbin->gbn", whitened, whitened)

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        block = self.tile_moments(members, rows, responsibilities)
        self.totals[members] = merged(self.totals[members], block) if rows.start else block

    def tile(self, members: slice, rows: slice) -> Array:
        return self.columns[:, rows]

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        return weighted_moments(self.tile(members, rows), responsibilities.swapaxes(0, 1))

    def moments(self) -> Moments:
        return self.totals
