"""The E-step of `core/missing.py`, with all patterns that lack as many cells taken at once.

As a function of a row's missing cells, a log-density is a parabola: its curvature is their block
of the precision matrix, and its top is at their conditional mean. So each form computes as if the
missing cells were zero, and then adds what maximising and integrating that parabola give.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, Integers, Mask
from ..batch import Batch, Moments
from ..e_step import LOG_2PI, weighted_moments
from ..sample import Sample, pairs
from .direct import DirectForm
from .features import FastForm


@dataclass(frozen=True, eq=False)
class Block:
    """Neighbouring rows of a tile that each lack k cells. Rows of one pattern are neighbours."""

    rows: slice
    values: Array  # (p, n), with zero in the missing cells
    missing: Integers  # (k, n): the columns that each row lacks
    firsts: Integers  # (K,): the first row of each pattern
    pattern: Integers  # (n,)

    def conditional_covariances(self, precisions: Array) -> tuple[Array, Array]:
        """Each row's conditional covariance (..., k, k, n), and its log normalising constant."""
        lacked = self.missing[:, self.firsts]
        swept = precisions[..., lacked[:, None], lacked]
        log_area = np.zeros_like(swept[..., 0, 0, :])
        for j in range(len(lacked)):  # Gauss-Jordan, for all matrices at once
            pivot = swept[..., j, j, :].copy()
            row = swept[..., j, :, :] / pivot[..., None, :]
            swept -= swept[..., :, j, None, :] * row[..., None, :, :]
            swept[..., j, :, :] = swept[..., :, j, :] = row
            swept[..., j, j, :] = -1 / pivot
            log_area += 0.5 * (LOG_2PI - np.log(pivot))
        return np.take(-swept, self.pattern, axis=-1), np.take(log_area, self.pattern, axis=-1)

    def summed(self, squares: Array) -> Array:
        """The rows' matrices (..., k, k, n), added up in their places. Shape (..., p, p)."""
        by_pattern, p = np.add.reduceat(squares, self.firsts, axis=-1), len(self.values)
        placed = self._places @ by_pattern.reshape(-1, self._places.shape[1]).T
        return placed.T.reshape(*squares.shape[:-3], p, p)

    @cached_property
    def design(self) -> Array:
        """For each missing cell, (1, row) in the place of its column. Shape (p(p + 1), kn)."""
        (k, n), p = self.missing.shape, len(self.values)
        design = np.zeros((p, k, n, p + 1))
        design[self.missing, np.arange(k)[:, None], np.arange(n)] = np.c_[np.ones(n), self.values.T]
        return np.moveaxis(design, 3, 1).reshape(p * (p + 1), k * n)

    @cached_property
    def _places(self) -> csr_array:
        lacked, p = self.missing[:, self.firsts], len(self.values)
        entries = (lacked[:, None] * p + lacked).ravel()
        ones = np.ones(len(entries))
        return csr_array((ones, (entries, np.arange(len(entries)))), shape=(p * p, len(entries)))


def blocks_of(sample: Sample, rows: slice) -> list[Block]:
    """A tile's incomplete rows. They are few blocks if the sample is sorted by `by_pattern`."""
    if (key := (rows.start, rows.stop)) not in sample.tiles:
        absent, values, blocks = np.isnan(sample.columns[:, rows]).T, sample.zeroed[:, rows], []
        lacking = absent.sum(axis=1)
        for first, last in pairwise([0, *np.flatnonzero(np.diff(lacking)) + 1, len(absent)]):
            if lacking[first]:
                own = absent[first:last]
                new = np.r_[True, (own[1:] != own[:-1]).any(axis=1)]
                missing = own.nonzero()[1].reshape(len(own), -1).T
                places = slice(first, last)
                blocks.append(
                    Block(places, values[:, places], missing, new.nonzero()[0], new.cumsum() - 1)
                )
        sample.tiles[key] = blocks
    return sample.tiles[key]


def by_pattern(gaps: Mask) -> Integers:
    """An order of the rows (n, p) in which they form the fewest blocks and patterns."""
    return np.lexsort((*np.packbits(gaps, axis=1).T, gaps.sum(axis=1)))


class MissingDirectForm(DirectForm):
    """Completes each row for each component, and then takes the textbook's formulas."""

    def __init__(self, sample: Sample, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.sample, self.precisions = sample, self.whiteners.mT @ self.whiteners

    def tile(self, members: slice, rows: slice) -> Array:
        return self.sample.zeroed[:, rows]

    def log_joint(self, members: slice, rows: slice) -> Array:
        seen, precisions = ~np.isnan(self.columns[:, rows]), self.precisions[:, members]
        self.deviations = (self.tile(members, rows) - self.means[:, members]) * seen
        self.covariances: list[tuple[Block, Array]] = []
        log_joint = np.zeros_like(self.deviations[:, :, 0]) + self.peaks[:, members]
        for block in blocks_of(self.sample, rows):
            own, cells = self.deviations[..., block.rows], np.arange(len(block.pattern))
            covariances, log_area = block.conditional_covariances(precisions)
            pull = (precisions @ own)[..., block.missing, cells]
            own[..., block.missing, cells] = -np.einsum("gbijn,gbjn->gbin", covariances, pull)
            log_joint[..., block.rows] += log_area
            self.covariances.append((block, covariances))
        whitened = self.whiteners[:, members] @ self.deviations
        return log_joint - 0.5 * np.einsum("gbin,gbin->gbn", whitened, whitened)

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        moments = weighted_moments(self.deviations, responsibilities)
        moments.means[:] += self.means[:, members, :, 0]
        shares = responsibilities / moments.counts[..., None].clip(min=1e-300)
        for block, covariances in self.covariances:
            moments.scatters[:] += block.summed(covariances * shares[..., None, None, block.rows])
        return Moments(*(part.swapaxes(0, 1) for part in vars(moments).values()))


class MissingFastForm(FastForm):
    """The parabola's slope, and what the missing cells add to the sums, as matrix products."""

    def __init__(self, sample: Sample, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.sample, p = sample, sample.n_dims
        self.precisions = np.ascontiguousarray(batch.matrices(1 / batch.eigenvalues).swapaxes(0, 1))
        linear = self.coefficients[1 : p + 1].transpose(1, 2, 0)
        self.slopes = np.concatenate([linear[..., None], -self.precisions], axis=-1)

    def log_joint(self, members: slice, rows: slice) -> Array:
        log_joint, slopes, self.tops = super().log_joint(members, rows), self.slopes[:, members], []
        flat = slopes.reshape(-1, slopes[0, 0].size)
        for block in blocks_of(self.sample, rows):
            covariances, log_area = block.conditional_covariances(self.precisions[:, members])
            pull = (flat @ block.design).reshape(*slopes.shape[:2], *block.missing.shape)
            top = np.einsum("gbijn,gbjn->gbin", covariances, pull)
            log_joint[..., block.rows] += log_area + 0.5 * np.einsum("gbin,gbin->gbn", pull, top)
            self.tops.append((block, top, covariances))
        return log_joint

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        super().add(members, rows, responsibilities)
        shape, p = self.slopes[:, members].shape, self.n_dims
        with_seen, squares = np.zeros(shape), np.zeros((*shape[:2], p, p))
        for block, top, covariances in self.tops:
            shares = responsibilities[..., None, block.rows]
            weighted = shares * top
            with_seen += (weighted.reshape(-1, block.missing.size) @ block.design.T).reshape(shape)
            covariances *= shares[..., None, :]
            covariances += weighted[..., None, :] * top[:, :, None]
            squares += block.summed(covariances)
        squares += with_seen[..., 1:] + with_seen[..., 1:].mT
        self.sums[:, members, 1 : p + 1] += with_seen[..., 0]
        i, j = pairs(p)
        self.sums[:, members, p + 1 :] += squares[..., i, j]
