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

FEW_MATRICES = 40


@dataclass(frozen=True, eq=False)
class Block:
    """Neighbouring rows of a tile that each lack k cells. Rows of one pattern are neighbours."""

    rows: slice
    values: Array  # (p, n), with zero in the missing cells
    missing: Integers  # (k, n): the columns that each row lacks
    firsts: Integers  # (K,): the first row of each pattern
    pattern: Integers  # (n,)

    def conditional_covariances(self, precisions: Array) -> tuple[Array, Array]:
        """Each pattern's conditional covariance (G, B, k, k, K) and log normalising constant."""
        lacked = self.missing[:, self.firsts]
        inverses, log_det = _inverted(precisions.transpose(2, 3, 0, 1)[lacked[:, None], lacked])
        log_area = 0.5 * (len(lacked) * LOG_2PI - log_det)
        return inverses.transpose(3, 4, 0, 1, 2), log_area.transpose(1, 2, 0)

    def by_row(self, values: Array) -> Array:
        """From one value for each pattern (..., K) to one for each row (..., n)."""
        return values if len(self.firsts) == len(self.pattern) else values.take(self.pattern, -1)

    def totals(self, values: Array) -> Array:
        """From one value for each row (..., n) to their sum for each pattern (..., K)."""
        return np.add.reduceat(values, self.firsts, axis=-1)

    def summed(self, squares: Array, weights: Array) -> Array:
        """The weighted sum (G, B, p, p) of matrices (G, B, k, k, K), each put in its place."""
        terms = np.multiply(squares.transpose(2, 3, 4, 0, 1), weights.transpose(2, 0, 1), order="C")
        placed = self._places @ terms.reshape(self._places.shape[1], -1)
        return placed.T.reshape(*terms.shape[3:], len(self.values), len(self.values))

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


def _inverted(matrices: Array) -> tuple[Array, Array]:
    """The inverses and log-determinants of positive definite matrices (k, k, ...), by Cholesky.

    LAPACK takes one matrix at a time, which is slow for hundreds of small ones.
    """
    if matrices[0, 0].size < FEW_MATRICES:
        stack = matrices.transpose(2, 3, 4, 0, 1)
        inverses = np.linalg.inv(stack).astype(float, copy=False)
        return inverses.transpose(3, 4, 0, 1, 2), np.linalg.slogdet(stack)[1]
    flat = np.ascontiguousarray(matrices).reshape(*matrices.shape[:2], -1)
    root = np.zeros_like(flat)  # the inverse of the Cholesky factor
    for j in range(len(flat)):
        row = np.einsum("ikm,km->im", root[:j, :j], flat[j, :j])
        root[j, j] = 1 / np.sqrt(flat[j, j] - np.einsum("im,im->m", row, row))
        np.einsum("im,ikm->km", row * -root[j, j], root[:j, :j], out=root[j, :j])
    for j in range(len(flat)):
        np.einsum("im,ikm->km", root[j:, j], root[j:, : j + 1], out=flat[j, : j + 1])
        flat[:j, j] = flat[j, :j]
    log_det = -2 * np.log(np.einsum("iim->im", root)).sum(axis=0)
    return flat.reshape(matrices.shape), log_det.reshape(matrices.shape[2:])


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
        self.cells_per_row = 1 + self.cells_per_row // 4  # larger tiles, as blocks cut them up
        # Covariances that differ only in size have their blocks inverted once.
        sizes = batch.eigenvalues / batch.eigenvalues[:, :1]
        alike = (batch.axes == batch.axes[:, :1]).all(axis=(2, 3))
        alike &= np.ptp(sizes, axis=2) <= 1e-14 * sizes[..., 0]
        self.alike, self.sizes = (alike | (batch.weights == 0)).all(axis=1), sizes[..., :1]

    def tile(self, members: slice, rows: slice) -> Array:
        return self.sample.zeroed[:, rows]

    def log_joint(self, members: slice, rows: slice) -> Array:
        seen, precisions = ~np.isnan(self.columns[:, rows]), self.precisions[:, members]
        self.factors = np.ones((1, 1, 1))
        if self.alike[members].all():
            precisions, self.factors = precisions[:1], self.sizes[members].swapaxes(0, 1)
        self.deviations = (self.tile(members, rows) - self.means[:, members]) * seen
        self.covariances: list[tuple[Block, Array]] = []
        log_joint = self.peaks[:, members] + 0.5 * np.log(self.factors) * (~seen).sum(axis=0)
        for block in blocks_of(self.sample, rows):
            own, cells = self.deviations[..., block.rows], np.arange(len(block.pattern))
            covariances, log_area = block.conditional_covariances(precisions)
            pull = (precisions @ own)[..., block.missing, cells]
            top = np.einsum("gbijn,gbjn->gbin", block.by_row(covariances), pull)
            own[..., block.missing, cells] = -top
            log_joint[..., block.rows] += block.by_row(log_area)
            self.covariances.append((block, covariances))
        whitened = self.whiteners[:, members] @ self.deviations
        return log_joint - 0.5 * np.einsum("gbin,gbin->gbn", whitened, whitened)

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        moments = weighted_moments(self.deviations, responsibilities)
        moments.means[:] += self.means[:, members, :, 0]
        moments.scatters[:] += self.unseen_scatters(responsibilities)
        return Moments(*(part.swapaxes(0, 1) for part in vars(moments).values()))

    def unseen_scatters(self, responsibilities: Array) -> Array:
        """Each component's mean conditional covariance over the last tile. Shape (G, B, p, p)."""
        shares = responsibilities / responsibilities.sum(axis=-1, keepdims=True).clip(min=1e-300)
        scatters = np.zeros((*shares.shape[:2], *self.precisions.shape[2:]))
        for block, covariances in self.covariances:
            scatters += block.summed(covariances, block.totals(shares[..., block.rows]))
        return scatters * self.factors[..., None]


class MissingDiagonalForm(DirectForm):
    """With axes along the columns, a row's other cells say nothing about its missing ones."""

    def __init__(self, sample: Sample, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.zeroed, self.variances = sample.zeroed, batch.eigenvalues.swapaxes(0, 1)

    def log_joint(self, members: slice, rows: slice) -> Array:
        self.absent, variances = np.isnan(self.columns[:, rows]), self.variances[:, members]
        self.deviations = (self.zeroed[:, rows] - self.means[:, members]) * ~self.absent
        log_area = 0.5 * (LOG_2PI + np.log(variances)) @ self.absent
        distances = (1 / variances[..., None, :] @ self.deviations**2)[..., 0, :]
        return self.peaks[:, members] + log_area - 0.5 * distances

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        moments = weighted_moments(self.deviations, responsibilities)
        moments.means[:] += self.means[:, members, :, 0]
        lacking = responsibilities @ self.absent.T / moments.counts[..., None].clip(min=1e-300)
        np.einsum("gbii->gbi", moments.scatters)[:] += lacking * self.variances[:, members]
        return Moments(*(part.swapaxes(0, 1) for part in vars(moments).values()))

    @staticmethod
    def suits(batch: Batch) -> Mask:
        return np.asarray((batch.axes == np.eye(batch.axes.shape[-1])).all(axis=(1, 2, 3)))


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
            conditional = block.conditional_covariances(self.precisions[:, members])
            covariances, log_area = (part.take(block.pattern, axis=-1) for part in conditional)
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
            squares += block.summed(block.totals(covariances), np.ones((1, 1, 1)))
        squares += with_seen[..., 1:] + with_seen[..., 1:].mT
        self.sums[:, members, 1 : p + 1] += with_seen[..., 0]
        i, j = pairs(p)
        self.sums[:, members, p + 1 :] += squares[..., i, j]
