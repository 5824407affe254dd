"""Covariance structures: from scatter matrices to axes and eigenvalues.

The eight are those of Browne, Subedi and McNicholas. Each function takes the scatter matrices
(B, G, p, p), the components' shares of the data (B, G) and the previous batch, if there is one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .batch import Batch
from .common_axes import improved_axes
from .eigen import eigh

Shape = tuple[Array, Array]  # axes (B, G, p, p) and eigenvalues (B, G, p)


def pooled(values: Array, shares: Array) -> Array:
    """Give every component the weighted mean of all components' values."""
    mean = np.einsum("bg,bg...->b...", shares, values)
    return np.repeat(mean[:, None], values.shape[1], axis=1)


def free(scatters: Array, shares: Array, previous: Batch | None) -> Shape:
    if scatters.shape[-1] == 1:
        return diagonal(scatters, shares, previous)
    eigenvalues, axes = eigh(scatters)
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


@dataclass(frozen=True)
class Structure:
    """What the components' covariances have in common."""

    name: str
    mclust_name: str
    decompose: Callable[[Array, Array, Batch | None], Shape]
    own_eigenvalues: bool
    axes: str  # "none" (spheres), "columns", "shared" or "own"
    meaning: str

    def n_parameters(self, n_components: int, n_dims: int) -> int:
        """The free parameters of the whole mixture: weights, means, eigenvalues and angles."""
        eigenvalues = 1 if self.axes == "none" else n_dims
        eigenvalues *= n_components if self.own_eigenvalues else 1
        rotations = {"shared": 1, "own": n_components}.get(self.axes, 0)
        angles = rotations * n_dims * (n_dims - 1) // 2
        return n_components - 1 + n_components * n_dims + eigenvalues + angles

    @property
    def ignores_units(self) -> bool:
        """Whether rescaling one column merely rescales the unconstrained fit."""
        return self.name in ("EI", "VI", "EE", "VV")


STRUCTURES = {
    structure.name: structure
    for structure in (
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
    )
}  # fmt: skip


def structure_named(name: str) -> Structure:
    """Look a structure up by the paper's name or by mclust's."""
    for structure in STRUCTURES.values():
        if isinstance(name, str) and name.upper() in (structure.name, structure.mclust_name):
            return structure
    allowed = ", ".join(f"{s.name} ({s.mclust_name})" for s in STRUCTURES.values())
    raise ValueError(f"Unknown structure {name!r}. Choose from {allowed}.")
