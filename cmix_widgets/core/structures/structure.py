"""What a covariance structure is made of.

Its `decompose` takes the scatter matrices (B, G, p, p), the components' shares of the data (B, G)
and the previous batch, if there is one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..batch import Batch

Shape = tuple[Array, Array]  # axes (B, G, p, p) and eigenvalues (B, G, p)


@dataclass(frozen=True)
class Structure:
    """What the components' covariances have in common."""

    name: str
    mclust_name: str
    decompose: Callable[[Array, Array, Batch | None], Shape]
    own_eigenvalues: bool
    axes: str  # "none" (spheres), "columns", "shared" or "own"
    meaning: str
    ties: str = ""  # "shape" or "volume", if the components' own eigenvalues share that much

    def n_parameters(self, n_components: int, n_dims: int) -> int:
        """The free parameters of the whole mixture: weights, means, eigenvalues and angles."""
        eigenvalues = 1 if self.axes == "none" else n_dims
        tied = {"": 0, "volume": 1, "shape": n_dims - 1}[self.ties]
        eigenvalues += (n_components - 1) * (eigenvalues - tied) * self.own_eigenvalues
        rotations = {"shared": 1, "own": n_components}.get(self.axes, 0)
        angles = rotations * n_dims * (n_dims - 1) // 2
        return n_components - 1 + n_components * n_dims + eigenvalues + angles

    def own_covariances(self, n_dims: int) -> bool:
        """Whether any part of a component's covariance is estimated from its rows alone."""
        return self.mclust_name[0] == "V" or (
            n_dims > 1 and (self.own_eigenvalues or self.axes == "own")
        )

    def shown_name(self, n_dims: int) -> str:
        """The name that users see: mclust's, which is E or V for one variable."""
        if n_dims > 1:
            return self.mclust_name
        return "V" if self.own_covariances(1) else "E"

    @property
    def label(self) -> str:
        """Its name, with mclust's if that is another."""
        return self.name if self.name == self.mclust_name else f"{self.name} ({self.mclust_name})"

    @property
    def ignores_units(self) -> bool:
        """Whether rescaling one column merely rescales the unconstrained fit."""
        return self.name in ("EI", "VI", "EE", "VV", "VEI", "EVI", "VEE", "EVV")


def pooled(values: Array, shares: Array) -> Array:
    """Give every component the weighted mean of all components' values."""
    mean = np.einsum("bg,bg...->b...", shares, values)
    return np.repeat(mean[:, None], values.shape[1], axis=1)
