"""Two ways to compute log-densities and moments: one direct, one fast.

Both give log(weight × density) as an array (G, B, n), components first, because sums over
components are then sums of long contiguous blocks.
"""

import numpy as np

from .arrays import Array, Mask, outer
from .batch import Batch, Moments
from .mixture import LOG_2PI
from .sample import Sample, pairs

LOG_ZERO = -1e30  # finite, so that it can pass through a matrix product
LARGEST_CANCELLATION = 1e5  # the fast form may lose five of sixteen digits, no more


def log_peaks(batch: Batch) -> Array:
    """log(weight × density) of every component at its own mean. Shape (B, G)."""
    log_weights = np.full_like(batch.weights, LOG_ZERO)
    np.log(batch.weights, out=log_weights, where=batch.weights > 0)
    return log_weights - 0.5 * np.einsum("bgi->bg", np.log(batch.eigenvalues) + LOG_2PI)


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
        whitened = self.whiteners[:, members] @ (self.columns[:, rows] - self.means[:, members])
        return self.peaks[:, members] - 0.5 * np.einsum("gbin,gbin->gbn", whitened, whitened)

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        block = weighted_moments(self.columns[:, rows], responsibilities.swapaxes(0, 1))
        self.totals[members] = merged(self.totals[members], block) if rows.start else block

    def moments(self) -> Moments:
        return self.totals


class FastForm:
    """The same numbers from two matrix products with the sample's features.

    Expanding (x - μ)' P (x - μ) subtracts large terms when a component is thin or far from
    the centre, so this form is only used where `suits` and `resolved` allow.
    """

    def __init__(self, sample: Sample, batch: Batch) -> None:
        self.features, self.n_dims = sample.features, sample.n_dims
        self.cells_per_row = batch.weights.shape[1]
        i, j = pairs(self.n_dims)
        precisions = batch.matrices(1 / batch.eigenvalues)
        linear = np.einsum("bgij,bgj->bgi", precisions, batch.means)
        constant = log_peaks(batch) - 0.5 * np.einsum("bgi,bgi->bg", linear, batch.means)
        quadratic = precisions[..., i, j] * np.where(i == j, -0.5, -1.0)
        coefficients = np.concatenate([constant[..., None], linear, quadratic], axis=-1)
        # Shape (features, G, B). NumPy is fastest along the axis that is last in memory, and B is
        # the long one. The moments inherit this layout, and pass it on to the M-step.
        self.coefficients = coefficients.T
        self.sums = np.zeros(coefficients.swapaxes(0, 1).shape)

    def log_joint(self, members: slice, rows: slice) -> Array:
        coefficients = self.coefficients[..., members]
        # One large product: without the reshape, NumPy would make one for each component.
        product = coefficients.reshape(len(coefficients), -1).T @ self.features[:, rows]
        return product.reshape(*coefficients.shape[1:], -1)

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        stacked = responsibilities.reshape(-1, responsibilities.shape[-1])
        features = self.features[:, rows].T
        if len(stacked) > len(features):  # a small copy, in the layout that BLAS is fastest with
            features = features.copy()
        self.sums[:, members] += (stacked @ features).reshape(*responsibilities.shape[:2], -1)

    def moments(self) -> Moments:
        p, (i, j) = self.n_dims, pairs(self.n_dims)
        sums = np.asfortranarray(self.sums.swapaxes(0, 1))
        averages = sums / sums[..., :1]
        means = averages[..., 1 : p + 1]
        position = np.empty((p, p), dtype=np.intp)
        position[i, j] = position[j, i] = p + 1 + np.arange(len(i))
        return Moments(sums[..., 0], means, averages.T[position].T - outer(means))

    @staticmethod
    def suits(batch: Batch) -> Mask:
        """Which members' log-densities this form computes accurately."""
        reach = np.einsum("bgi->bg", batch.means**2 + batch.eigenvalues)
        cancellation = reach * np.einsum("bgi->bg", 1 / batch.eigenvalues) * (batch.weights > 0)
        return np.einsum("bg->b", cancellation) < LARGEST_CANCELLATION

    @staticmethod
    def resolved(moments: Moments) -> Mask:
        """Which members' variances survived the subtraction of the squared means."""
        variances = np.einsum("bgii->bgi", moments.scatters)
        survived = variances * LARGEST_CANCELLATION**2 >= moments.means**2
        return np.asarray(survived.reshape(len(survived), -1).all(axis=1))


def weighted_moments(columns: Array, responsibilities: Array) -> Moments:
    """Counts, means and scatter matrices. Shapes: columns (p, n), responsibilities (B, G, n)."""
    counts = responsibilities.sum(axis=-1)
    shares = responsibilities / np.where(counts > 0, counts, 1)[..., None]
    means = shares @ columns.T
    deviations = columns - means[..., None]
    return Moments(counts, means, (deviations * shares[..., None, :]) @ deviations.mT)


def merged(first: Moments, second: Moments) -> Moments:
    """The moments of two blocks of rows taken together."""
    counts = first.counts + second.counts
    a, b = ((part.counts / np.where(counts > 0, counts, 1))[..., None] for part in (first, second))
    between = (a * b)[..., None] * outer(first.means - second.means)
    within = a[..., None] * first.scatters + b[..., None] * second.scatters
    return Moments(counts, a * first.means + b * second.means, within + between)
