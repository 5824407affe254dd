"""Constraints: from the unconstrained eigenvalues of an M-step to the best ones allowed.

"Best" means lowest Σ share × (log λ + d / λ), where d is an unconstrained eigenvalue and λ the one
that replaces it: that sum is all of the M-step's objective that depends on the eigenvalues.
A setting may be one number, or an array with one value per member of the batch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from .arrays import Array, Mask, Stacked
from .structures.structure import Structure

OPENING_STEPS = 25
GUARD = 1e4  # lets one component be a hundred times as wide as another,
WIDEST = 1e8  # or ten thousand times, if the narrow one has many rows


@dataclass(frozen=True, eq=False)
class Constraint(Stacked):
    """A rule for the covariances' eigenvalues. Subclass it, and pass one as `constraint=`.

    A subclass must write `apply`. If its rule depends on the data's units, as a bound on a
    variance does and a bound on a ratio does not, it must also write `rescaled`.
    """

    def apply(self, unconstrained: Array, shares: Array) -> Array:
        """The allowed eigenvalues λ with the lowest Σ share × (log λ + unconstrained / λ).

        Parameters
        ----------
        unconstrained : ndarray of shape (B, G, p)
            The eigenvalues of G components in each of B mixtures. They are in no set order, and
            may be zero. They must not be changed in place.
        shares : ndarray of shape (B, G)
            Each component's share of the rows. A component with share 0 has been removed, and
            must have no effect on the others.

        Returns
        -------
        ndarray of shape (B, G, p)
            A new array.
        """
        raise NotImplementedError

    def rescaled(self, factor: float) -> "Constraint":
        """The same rule in units in which every variance is `factor` times as large."""
        return self

    def for_structures(self, structures: Sequence[Structure]) -> "Constraint":
        """The rule for a batch whose members have these structures."""
        return self

    def options(self) -> dict[str, Any]:
        """The options of `cm.fit` that ask for this rule, as a saved model records them."""
        return {"constraint": repr(self)}

    def at(self, step: int) -> "Constraint":
        """The rule in force at a step. The start is step 0."""
        return self

    @property
    def settles_at(self) -> int:
        """The first step from which the rule no longer changes."""
        return 0


@dataclass(frozen=True, eq=False)
class Limits(Constraint):
    """Every eigenvalue within [lower, upper], and the largest at most `ratio` times the least."""

    ratio: float | Array = math.inf
    lower: float = 0.0
    upper: float = math.inf

    def apply(self, unconstrained: Array, shares: Array) -> Array:
        if np.isinf(self.ratio).all():
            return unconstrained.clip(self.lower, self.upper)
        floor = optimal_threshold(unconstrained, shares, self.ratio)
        # The objective has a single valley in the floor, so bounds simply clip it.
        floor = floor.clip(self.lower, np.maximum(self.lower, self.upper / self.ratio))
        ceiling = np.minimum(self.ratio * floor, self.upper)
        return unconstrained.clip(floor[:, None, None], ceiling[:, None, None])

    def rescaled(self, factor: float) -> "Limits":
        return replace(self, lower=self.lower * factor, upper=self.upper * factor)

    def options(self) -> dict[str, Any]:
        if self.lower > 0 or self.upper < math.inf:
            return {"bounds": (self.lower, self.upper)}
        return {"ratio": self.ratio}


@dataclass(frozen=True, eq=False)
class Guard(Constraint):
    """A generous ratio bound on each axis alone: first against first, second against second.

    It compares the components with one another, so it never touches a shape that they share. A
    component with many rows may be narrower still, unless it is flat along a slanting axis alone:
    that is how rows that nearly obey a linear relation look.
    """

    # Under one volume the likelihood is bounded already, and clipping would break that volume.
    clips: bool | Mask = True
    along_columns: bool | Mask = False  # whether the structure's axes are the columns
    many: float = math.inf  # the share of the rows that counts as many

    @classmethod
    def of(cls, structure: Structure) -> "Guard":
        return cls(structure.ties != "volume", structure.axes == "columns")

    def apply(self, unconstrained: Array, shares: Array) -> Array:
        allowed, thin = unconstrained.copy(order="K"), self.too_thin(unconstrained, shares)
        members, axes = (thin.any(axis=1) & np.reshape(self.clips, (-1, 1))).nonzero()
        if members.size:
            limits = self._limits(unconstrained, shares)[members]
            bound = Limits(limits.min(axis=1, where=thin[members, :, axes], initial=WIDEST))
            along = unconstrained[members, :, axes, None]
            allowed[members, :, axes, None] = bound.apply(along, shares[members])
        return allowed

    def too_thin(self, eigenvalues: Array, shares: Array) -> Mask:
        """Which eigenvalues (B, G, p) are as far below another component's as is allowed."""
        widest, alive = _widest(eigenvalues, shares), shares[..., None] > 0
        thin = (widest > GUARD * (1 - 1e-9) * eigenvalues) & alive
        if thin.any():
            thin &= widest > self._limits(eigenvalues, shares)[..., None] * (1 - 1e-9) * eigenvalues
        return thin

    def _limits(self, eigenvalues: Array, shares: Array) -> Array:
        narrow = (_widest(eigenvalues, shares) > GUARD**0.5 * eigenvalues).all(axis=2)
        exempt = (shares >= self.many) & (narrow | np.reshape(self.along_columns, (-1, 1)))
        return np.where(exempt, WIDEST, GUARD)

    def for_structures(self, structures: Sequence[Structure]) -> "Guard":
        each = [Guard.of(structure) for structure in structures]
        clips, along_columns = np.array([(guard.clips, guard.along_columns) for guard in each]).T
        return Guard(clips, along_columns, self.many)

    def options(self) -> dict[str, Any]:
        return {"ratio": "auto"}


@dataclass(frozen=True, eq=False)
class ExactRatio(Constraint):
    """The largest variance exactly `ratio` times the smallest, in one variable (Yao, 2.2)."""

    ratio: float | Array

    def apply(self, unconstrained: Array, shares: Array) -> Array:
        variances, ratio = unconstrained[..., 0], np.broadcast_to(self.ratio, len(unconstrained))
        if variances.shape[1] == 2:
            return _pair_at_ratio(variances, shares, ratio)[..., None]
        allowed = Limits(ratio).apply(unconstrained, shares)
        alike = variances.max(axis=1) < ratio * variances.min(axis=1)
        if alike.any():
            allowed[alike, :, 0] = _stretched(variances[alike], shares[alike], ratio[alike])
        return allowed

    def options(self) -> dict[str, Any]:
        return {"ratio": self.ratio}


@dataclass(frozen=True, eq=False)
class Opening(Constraint):
    """Dynamic initialisation: bounds that open from [β, β] to `final` (Browne et al., eq. 3)."""

    final: Limits
    beta: float
    from_below: bool
    from_above: bool

    def at(self, step: int) -> Limits:
        if step >= self.settles_at:
            return self.final
        closed = 1 - step / self.settles_at
        lower = self.beta * closed if self.from_below else 0.0
        upper = self.beta * (1 - math.log(closed)) if self.from_above else math.inf
        lower, upper = np.clip([lower, upper], self.final.lower, self.final.upper).tolist()
        return replace(self.final, lower=lower, upper=upper)

    def rescaled(self, factor: float) -> "Opening":
        return replace(self, final=self.final.rescaled(factor), beta=self.beta * factor)

    @property
    def settles_at(self) -> int:
        return OPENING_STEPS - 1


def _widest(eigenvalues: Array, shares: Array) -> Array:
    """The largest eigenvalue of any living component along each axis. Shape (B, 1, p)."""
    return eigenvalues.max(axis=1, where=shares[..., None] > 0, initial=0, keepdims=True)


def many_rows(n_dims: int) -> int:
    """So many different rows do not lie very close together by chance."""
    return max(20, 4 * (n_dims + 1))


def optimal_threshold(unconstrained: Array, shares: Array, ratio: float | Array) -> Array:
    """The m for which clipping to [m, ratio × m] is best (García-Escudero et al., Remark 3.1).

    Shapes: unconstrained (B, G, p), shares (B, G), ratio (B,). Returns (B,).
    """
    d = unconstrained.reshape(len(unconstrained), -1)
    weights = shares.repeat(unconstrained.shape[2], axis=1)
    return _best_threshold(d, d / np.reshape(ratio, (-1, 1)), weights)


def _best_threshold(raised_above: Array, lowered_below: Array, weights: Array) -> Array:
    """An eigenvalue is raised when m is above one breakpoint, and lowered when m is below another.

    Between two neighbouring breakpoints the same eigenvalues are clipped, and the best m is the
    weighted mean of their breakpoints. The objective has one valley, which lies in the first
    interval whose mean is not beyond its end. Shapes: (B, number of eigenvalues).
    """
    breakpoints = np.concatenate([raised_above, lowered_below], axis=1)
    members, order = np.arange(len(weights)), breakpoints.argsort(axis=1).T
    points = breakpoints[members, order]
    sorted_weights = np.concatenate([weights, weights], axis=1)[members, order]
    raising = np.where(order < weights.shape[1], sorted_weights, 0)
    lowering = sorted_weights - raising

    def over_clipped(raised: Array, lowered: Array) -> Array:
        """For each interval, a sum over the eigenvalues that are clipped in it."""
        return raised.cumsum(axis=0)[:-1] + lowered[::-1].cumsum(axis=0)[-2::-1]

    weight = over_clipped(raising, lowering)
    total = over_clipped(raising * points, lowering * points)
    means = np.divide(total, weight, out=points[:-1].copy(), where=weight > 0)
    inside = means <= points[1:]
    inside[-1] = True  # whatever rounding says, the valley is not beyond the last breakpoint
    interval = inside.argmax(axis=0)
    return np.maximum(means[interval, members], points[interval, members])


def _pair_at_ratio(variances: Array, shares: Array, ratio: Array) -> Array:
    """Two components get m and ratio × m (Yao, Algorithm 1), in whichever order is better."""
    (a, b), (first, second) = shares.T, variances.T
    if_first_is_wide = a * first / ratio + b * second
    if_second_is_wide = a * first + b * second / ratio
    # At its best m, either choice costs log m + (the wide one's share) × log ratio.
    first_is_wide = if_first_is_wide * ratio**a < if_second_is_wide * ratio**b
    floor = np.where(first_is_wide, if_first_is_wide, if_second_is_wide)
    is_wide = np.stack([first_is_wide, ~first_is_wide], axis=1)
    return np.where(is_wide, ratio[:, None], 1) * floor[:, None]


def _stretched(variances: Array, shares: Array, ratio: Array) -> Array:
    """Variances that are too alike: pin one to m and one to ratio × m, and clip the rest.

    Every pair is tried. Yao's Proposition 2.1 leaves the other variances alone and keeps m
    below them all, which misses the optimum when a light component is best sent to the far end.
    Shapes: variances and shares (B, G), ratio (B,).
    """
    best, lowest = variances.copy(), np.full(len(variances), np.inf)
    for narrow, wide in permutations(range(variances.shape[1]), 2):
        # A pinned variance is clipped whatever m is, so its two breakpoints coincide.
        raised_above, lowered_below = variances.copy(), variances / ratio[:, None]
        lowered_below[:, narrow] = raised_above[:, narrow]
        raised_above[:, wide] = lowered_below[:, wide]
        floor = _best_threshold(raised_above, lowered_below, shares)
        allowed = variances.clip(floor[:, None], (ratio * floor)[:, None])
        allowed[:, narrow], allowed[:, wide] = floor, ratio * floor
        cost = np.vecdot(shares, np.log(allowed) + variances / allowed)
        best[cost < lowest], lowest = allowed[cost < lowest], np.minimum(cost, lowest)
    return best
