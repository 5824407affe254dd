"""Constraints: from the eigenvalues that the data wants to the best ones allowed.

"Best" means lowest Σ share × (log λ + d / λ), where d is a wanted eigenvalue and λ the one
it gets: that sum is all of the M-step's objective that depends on the eigenvalues.
A setting may be one number, or an array with one value per member of the batch.
"""

import math
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from .arrays import Array, Mask, Stacked
from .fast.floor import best_floor, bisected_floor
from .structures.structure import Structure

OPENING_STEPS = 25
GUARD = 1e4  # lets one component be a hundred times as wide as another


@dataclass(frozen=True, eq=False)
class Constraint(Stacked):
    """A rule for eigenvalues, which may change during the first steps of a run."""

    def apply(self, wanted: Array, shares: Array) -> Array:
        """Shapes: wanted (B, G, p), shares (B, G)."""
        raise NotImplementedError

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

    def apply(self, wanted: Array, shares: Array) -> Array:
        if np.isinf(self.ratio).all():
            return wanted.clip(self.lower, self.upper)
        ratio = self.ratio
        floor = bisected_floor(wanted, shares, ratio)  # optimal_floor, found sooner
        # The objective has a single valley in the floor, so bounds simply clip it.
        floor = floor.clip(self.lower, np.maximum(self.lower, self.upper / ratio))
        ceiling = np.minimum(ratio * floor, self.upper)
        return wanted.clip(floor[:, None, None], ceiling[:, None, None])


@dataclass(frozen=True, eq=False)
class Guard(Constraint):
    """A generous ratio bound on each axis alone: first against first, second against second.

    It compares the components with one another, so it never touches a shape that they share.
    """

    # Under one volume the likelihood is bounded already, and clipping would break that volume.
    clips: bool | Mask = True

    @classmethod
    def of(cls, structure: Structure) -> "Guard":
        return cls(structure.ties != "volume")

    def apply(self, wanted: Array, shares: Array) -> Array:
        given = wanted.copy(order="K")
        members, axes = (beyond_guard(wanted, shares) & np.reshape(self.clips, (-1, 1))).nonzero()
        if members.size:
            along = wanted[members, :, axes, None]
            given[members, :, axes, None] = Limits(GUARD).apply(along, shares[members])
        return given


@dataclass(frozen=True, eq=False)
class ExactRatio(Constraint):
    """The largest variance exactly `ratio` times the smallest, in one variable (Yao, 2.2)."""

    ratio: float | Array

    def apply(self, wanted: Array, shares: Array) -> Array:
        ratio = np.broadcast_to(self.ratio, len(wanted))
        if wanted.shape[1] == 2:
            return _pair_at_ratio(wanted[..., 0], shares, ratio)[..., None]
        variances = Limits(ratio).apply(wanted, shares)
        too_alike = wanted.max(axis=(1, 2)) < ratio * wanted.min(axis=(1, 2))
        if too_alike.any():
            rows = wanted[too_alike, :, 0], shares[too_alike], ratio[too_alike]
            variances[too_alike, :, 0] = _stretched(*rows)
        return variances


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

    @property
    def settles_at(self) -> int:
        return OPENING_STEPS - 1


def beyond_guard(eigenvalues: Array, shares: Array) -> Mask:
    """The axes (B, p) along which the components are as unequal as the guard allows, or more."""
    alive = (shares > 0)[..., None]
    narrowest = eigenvalues.min(axis=1, where=alive, initial=np.inf)
    return eigenvalues.max(axis=1, where=alive, initial=0) > GUARD * (1 - 1e-9) * narrowest


def optimal_floor(wanted: Array, shares: Array, ratio: float | Array) -> Array:
    """The m for which clipping to [m, ratio × m] is best (García-Escudero et al., Remark 3.1).

    An eigenvalue d is raised when m > d and lowered when m < d / ratio. Between two such
    breakpoints the same eigenvalues are clipped, and the best m is their weighted mean, the
    lowered ones divided by the ratio. That leaves 2Gp + 1 candidates to compare.

    Shapes: wanted (B, G, p), shares (B, G), ratio (B,).
    """
    d = wanted.reshape(len(wanted), 1, -1)
    weights, c = shares.repeat(wanted.shape[2], axis=1)[:, None], np.reshape(ratio, (-1, 1, 1))
    breakpoints = np.sort(np.concatenate([d, d / c], axis=2)).mT
    edges = np.concatenate([0 * breakpoints[:, :1], breakpoints, 3 * breakpoints[:, -1:]], axis=1)
    inside = (edges[:, :-1] + edges[:, 1:]) / 2  # a point in each interval
    raised, lowered = weights * (d < inside), weights * (d / c > inside)
    total, weight = (raised * d + lowered * d / c).sum(axis=2), (raised + lowered).sum(axis=2)
    candidates = np.divide(total, weight, out=inside[..., 0].copy(), where=weight > 0)
    given = d.clip(candidates[..., None], c * candidates[..., None]).clip(min=1e-300)
    costs = (weights * (np.log(given) + d / given)).sum(axis=2)
    return candidates[np.arange(len(d)), costs.argmin(axis=1)]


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
        d, shrunk = variances.T.copy(), variances.T / ratio
        shrunk[narrow], d[wide] = d[narrow], shrunk[wide]  # a pinned variance pulls both ways
        floor = best_floor(d, shrunk, shares.T)
        given = variances.clip(floor[:, None], (ratio * floor)[:, None])
        given[:, narrow], given[:, wide] = floor, ratio * floor
        cost = np.vecdot(shares, np.log(given) + variances / given)
        best[cost < lowest], lowest = given[cost < lowest], np.minimum(cost, lowest)
    return best
