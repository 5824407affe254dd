"""The cost of each band [m, cm] in one M-step (García-Escudero et al., equation 6, Remark 3.1)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..results.fit import Fit
from ..support.wording import significant


@dataclass(frozen=True, eq=False, repr=False)
class Truncation:
    """The choice that an M-step faces under a ratio bound.

    Attributes
    ----------
    wanted : ndarray of shape (G, p)
        The unconstrained eigenvalues.
    weights : ndarray of shape (G,)
        The components' weights.
    ratio : float
        The bound.
    """

    wanted: Array
    weights: Array
    ratio: float

    def allowed(self, floor: float) -> Array:
        """The eigenvalues, clipped to the band that starts at `floor`."""
        return self.wanted.clip(floor, self.ratio * floor)

    def cost(self, floors: Any) -> Array:
        """The cost at each of these `floors`."""
        given = np.array([self.allowed(floor) for floor in np.ravel(floors)])
        return (np.log(given) + self.wanted / given).sum(axis=2) @ self.weights

    @property
    def breakpoints(self) -> Array:
        """The 2Gp floors at which an eigenvalue meets an edge of the band."""
        return np.sort(np.r_[self.wanted.ravel(), self.wanted.ravel() / self.ratio])

    @cached_property
    def candidates(self) -> Array:
        """One floor for each of the 2Gp + 1 stretches that the breakpoints leave."""
        d, weights = self.wanted.ravel(), self.weights.repeat(self.wanted.shape[1])
        edges = np.r_[0, self.breakpoints, 3 * d.max()]
        inside = (edges[:-1] + edges[1:]) / 2
        raised = weights * (d < inside[:, None])
        lowered = weights * (d > self.ratio * inside[:, None])
        total, weight = raised @ d + lowered @ d / self.ratio, (raised + lowered).sum(axis=1)
        return np.divide(total, weight, out=inside, where=weight > 0)

    @property
    def best(self) -> float:
        """The candidate of lowest cost, which the M-step takes."""
        return float(self.candidates[self.cost(self.candidates).argmin()])

    def __repr__(self) -> str:
        return (
            f"At c = {self.ratio:g} the best of {len(self.candidates)} candidates is "
            f"m = {significant(self.best)}, which costs {self.cost(self.best)[0]:.4f}."
        )


def truncation(fit: Fit) -> Truncation:
    """The last M-step of a fit, as a choice of the eigenvalues' floor.

    Parameters
    ----------
    fit : Fit
        One that was made under a finite ratio bound.

    Returns
    -------
    Truncation
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"fit must be the result of a fit; got {type(fit).__name__}.")
    if not np.isfinite(fit.limits.ratio):
        raise ValueError("This fit has no ratio bound. Make one with cm.fit(..., ratio=100).")
    # A collapsed component wants zero, which has no logarithm.
    wanted = fit.wanted_eigenvalues.clip(min=1e-30 * fit.eigenvalues.min())
    return Truncation(wanted, fit.mixture.weights, float(fit.limits.ratio))
