"""The E-step as two matrix products, in the same tiles and shapes as `direct.py`."""

import numpy as np

from ..arrays import Array, Mask, outer
from ..batch import Batch, Moments
from ..e_step import log_peaks
from ..sample import Sample, pairs

LARGEST_CANCELLATION = 1e5  # the fast form may lose five of sixteen digits, no more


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
