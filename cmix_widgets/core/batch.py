"""Many mixtures at once, as the engine holds them.

Throughout the core, shapes use B for the members of a batch, G for components, p for
variables and n for rows.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Mask, Stacked, outer

# Below these sizes rounding error is all that is left of an eigenvalue. The data has unit
# spread inside the engine, so neither is an absolute floor.
THINNEST_SHAPE = 1e-14  # relative to the component's own largest eigenvalue
SMALLEST_VARIANCE = 1e-28
LEAST_NOISE = 1e-15  # a weight of zero could never grow again
BINDING = 1e-7  # the relative change in an eigenvalue that counts as the constraint acting


@dataclass(frozen=True, eq=False)
class Moments(Stacked):
    """All that the M-step needs to know about the data."""

    counts: Array  # (B, G): sums of responsibilities
    means: Array  # (B, G, p)
    scatters: Array  # (B, G, p, p): weighted covariances about those means


@dataclass(frozen=True, eq=False)
class Batch(Stacked):
    """B mixtures, with each covariance held as axes and eigenvalues."""

    weights: Array  # (B, G); zero marks a removed component, and what they lack of 1 is noise
    means: Array  # (B, G, p)
    axes: Array  # (B, G, p, p), one axis per column
    eigenvalues: Array  # (B, G, p)
    unconstrained: Array  # (B, G, p): the eigenvalues before the constraint acted

    def __len__(self) -> int:
        return len(self.weights)

    def matrices(self, eigenvalues: Array) -> Array:
        """The matrices that have these eigenvalues along the batch's axes."""
        scaled = self.axes * eigenvalues[..., None, :]
        if self.axes.flags.f_contiguous:  # members lie side by side, which suits einsum
            return np.einsum("...ik,...jk->...ij", scaled, self.axes)
        return scaled @ np.ascontiguousarray(self.axes.mT)

    def moments(self) -> Moments:
        """The moments of which these mixtures are the unconstrained fit."""
        return Moments(self.weights.copy(), self.means.copy(), self.matrices(self.eigenvalues))

    def binding(self) -> Mask:
        """Which members' last M-step was changed by the constraint."""
        changed = np.abs(self.eigenvalues - self.unconstrained) > BINDING * self.eigenvalues
        return np.asarray((changed & (self.weights > 0)[..., None]).any(axis=(1, 2)))

    def collapsed(self) -> Mask:
        """Which members have a component that has shrunk to nothing along some axis."""
        if self.eigenvalues.min() > resolution(self.eigenvalues.max(keepdims=True)).item():
            return np.zeros(len(self), dtype=bool)
        lost = self.eigenvalues <= resolution(self.eigenvalues)
        return np.asarray((lost & (self.weights > 0)[..., None]).any(axis=(1, 2)))


def noise_weights(weights: Array) -> Array:
    """What the normal components' weights (B, G) leave to a noise component. Shape (B,)."""
    return np.maximum(1 - weights.sum(axis=1), LEAST_NOISE)


def merged(first: Moments, second: Moments) -> Moments:
    """The moments of two sets of rows taken together."""
    counts = first.counts + second.counts
    a, b = ((part.counts / np.where(counts > 0, counts, 1))[..., None] for part in (first, second))
    between = (a * b)[..., None] * outer(first.means - second.means)
    within = a[..., None] * first.scatters + b[..., None] * second.scatters
    return Moments(counts, a * first.means + b * second.means, within + between)


def side_by_side(first: Moments, second: Moments) -> Moments:
    """Mixtures with the components of both."""
    parts = zip(vars(first).values(), vars(second).values(), strict=True)
    return Moments(*(np.concatenate(pair, axis=1) for pair in parts))


def resolution(eigenvalues: Array) -> Array:
    """The smallest eigenvalue that each component can tell from zero. Shape (B, G, 1)."""
    return np.maximum(THINNEST_SHAPE * eigenvalues.max(axis=-1, keepdims=True), SMALLEST_VARIANCE)
