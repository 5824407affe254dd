"""The six structures that share a shape or a volume, but not both (Celeux and Govaert, 1995).

A component's volume is the geometric mean of its eigenvalues, and its shape is the eigenvalues
over that volume. Each structure takes the axes and variances of one in `eigenvalues_or_axes.py`,
and ties them.
"""

import numpy as np

from ..arrays import Array
from ..batch import SMALLEST_VARIANCE, Batch, resolution
from .eigenvalues_or_axes import diagonal, equal, equal_axes, free
from .structure import Shape, Structure, pooled


def one_shape(variances: Array, shares: Array, previous: Batch | None) -> Array:
    """The best shape for the last volumes, and then the best volumes for that shape."""
    shape = pooled(variances / _volumes(previous), shares).clip(min=SMALLEST_VARIANCE)
    return shape * (variances / shape).mean(axis=-1, keepdims=True)


def one_volume(variances: Array, shares: Array) -> Array:
    """Each component keeps its shape, and gets the mean of all volumes."""
    variances = np.maximum(variances, resolution(variances) / 100)  # flat, but with a logarithm
    volumes = np.exp(np.log(variances).mean(axis=-1, keepdims=True))
    return variances / volumes * pooled(volumes, shares)


def vei(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = diagonal(scatters, shares, previous)
    return axes, one_shape(variances, shares, previous)


def evi(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = diagonal(scatters, shares, previous)
    return axes, one_volume(variances, shares)


def vee(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, _ = equal(scatters / _volumes(previous)[..., None], shares, previous)
    variances = np.einsum("bgik,bgik->bgk", axes, scatters @ axes)
    return axes, one_shape(variances, shares, previous)


def eve(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = equal_axes(scatters, shares, previous)
    return axes, one_volume(variances, shares)


def vev(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = free(scatters, shares, previous)
    return axes, one_shape(variances, shares, previous)


def evv(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = free(scatters, shares, previous)
    return axes, one_volume(variances, shares)


def _volumes(previous: Batch | None) -> Array:
    """Up to a common factor. Under one shape, any one eigenvalue will do. Shape (B, G, 1)."""
    return np.ones((1, 1, 1)) if previous is None else previous.eigenvalues[..., -1:]


FAMILY = (
    Structure(
        "VEI", "VEI", vei, True, "columns",
        "share one shape, with axes along the columns, and differ in size", "shape",
    ),
    Structure(
        "EVI", "EVI", evi, True, "columns",
        "share one size, with axes along the columns, and differ in shape", "volume",
    ),
    Structure(
        "VEE", "VEE", vee, True, "shared", "share shape and orientation, and differ in size",
        "shape",
    ),
    Structure(
        "EVE", "EVE", eve, True, "shared", "share size and axes, and differ in shape", "volume"
    ),
    Structure(
        "VEV", "VEV", vev, True, "own", "share one shape, and differ in size and orientation",
        "shape",
    ),
    Structure(
        "EVV", "EVV", evv, True, "own", "share one size, and differ in shape and orientation",
        "volume",
    ),
)  # fmt: skip
