"""The eight structures that share eigenvalues, axes, both or neither (Browne et al., 2013).

Their eigenvalues can be clipped without breaking what they share.
"""

import numpy as np

from ..arrays import Array
from ..batch import Batch
from .common_axes import improved_axes
from .structure import Shape, Structure, pooled


def free(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    if scatters.shape[-1] == 1:
        return diagonal(scatters, shares, previous)
    eigenvalues, axes = np.linalg.eigh(scatters)
    return axes, eigenvalues


def equal_eigenvalues(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, eigenvalues = free(scatters, shares, previous)
    return axes, pooled(eigenvalues, shares)


def equal(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, eigenvalues = free(pooled(scatters, shares)[:, :1], shares, previous)
    return axes.repeat(shares.shape[1], axis=1), eigenvalues.repeat(shares.shape[1], axis=1)


def equal_axes(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    scatters = np.ascontiguousarray(scatters)  # the layout that matrix products want
    if previous is None:
        axes = equal(scatters, shares, None)[0][:, 0]
    else:
        axes = improved_axes(
            previous.axes[:, 0], scatters, shares[..., None] / previous.eigenvalues
        )
    axes = axes[:, None].repeat(shares.shape[1], axis=1)
    return axes, np.einsum("bgik,bgik->bgk", axes, scatters @ axes)


def diagonal(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes = np.zeros_like(scatters) + np.eye(scatters.shape[-1])
    return axes, np.einsum("bgii->bgi", scatters).copy(order="K")


def equal_diagonal(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    return diagonal(pooled(scatters, shares), shares, previous)


def spherical(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    axes, variances = diagonal(scatters, shares, previous)
    return axes, variances.mean(axis=-1, keepdims=True).repeat(scatters.shape[-1], axis=-1)


def equal_spherical(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    return spherical(pooled(scatters, shares), shares, previous)


FAMILY = (
    Structure("II", "EII", equal_spherical, False, "none", "are spheres of one size"),
    Structure("GI", "VII", spherical, True, "none", "are spheres, each of its own size"),
    Structure(
        "EI", "EEI", equal_diagonal, False, "columns",
        "share one size and shape, with axes along the columns",
    ),
    Structure(
        "VI", "VVI", diagonal, True, "columns",
        "have axes along the columns, each with its own size and shape",
    ),
    Structure("EE", "EEE", equal, False, "shared", "share size, shape and orientation"),
    Structure(
        "EV", "EEV", equal_eigenvalues, False, "own",
        "share size and shape, and each is turned its own way",
    ),
    Structure("VV", "VVV", free, True, "own", "share nothing: each has its own covariance"),
    Structure(
        "VE", "VVE", equal_axes, True, "shared",
        "share their axes, and each has its own lengths along them",
    ),
)  # fmt: skip
