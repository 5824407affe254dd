"""The data as the engine holds it."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from .arrays import Array, Integers

KNOWN_ROWS = 30
FEATURE_BYTES = 64 * 2**20


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct rows, centred and rescaled, with how often each occurs."""

    columns: Array  # (p, n); NaN marks a missing cell
    weights: Array  # (n,)
    trimmed: float = 0.0  # the weight of least likely rows to leave out at each step
    noise_widths: Array | None = None  # (p,): the box on which a noise component is uniform
    known: Integers | None = None  # (n,): the component that each row must have, or -1

    @property
    def n_dims(self) -> int:
        return self.columns.shape[0]

    @property
    def n_rows(self) -> int:
        return self.columns.shape[1]

    @property
    def size(self) -> float:
        """The number of observations that count towards the likelihood."""
        return float(self.weights.sum()) - self.trimmed

    @cached_property
    def covariance(self) -> Array:
        """The covariance of all rows, with divisor n."""
        return np.atleast_2d(np.cov(self.columns, aweights=self.weights, bias=True))

    @property
    def has_features(self) -> bool:
        """Whether `features` fits in the memory set aside for it."""
        cells = (self.n_rows * (self.n_dims + 2) // 2 + self.n_missing * self.n_dims) * (
            self.n_dims + 1
        )
        return 8 * cells <= FEATURE_BYTES

    @cached_property
    def n_missing(self) -> int:
        return int(np.isnan(self.columns).sum())

    @cached_property
    def log_noise(self) -> Array:
        """The noise component's log-density at each row, in the cells that the row has."""
        assert self.noise_widths is not None
        return -np.log(self.noise_widths) @ ~np.isnan(self.columns)

    @cached_property
    def some_known_rows(self) -> Integers:
        """The first few rows of each known class."""
        known = np.empty(0, dtype=np.intp) if self.known is None else self.known
        each = (np.flatnonzero(known == k)[:KNOWN_ROWS] for k in range(known.max(initial=0) + 1))
        return np.concatenate(list(each))

    @cached_property
    def zeroed(self) -> Array:
        """The columns, with zero in the missing cells."""
        return np.nan_to_num(self.columns) if self.n_missing else self.columns

    @cached_property
    def tiles(self) -> dict[Any, Any]:
        """What the tuned E-step has worked out about stretches of these rows."""
        return {}

    def for_members(self, members: Any) -> "Sample":
        """The rows of some members of a batch. Here, all members share them."""
        return self

    @cached_property
    def features(self) -> Array:
        """The rows 1, x_i and x_i x_j, of which a normal log-density is a linear combination."""
        (i, j), x = pairs(self.n_dims), self.zeroed
        return np.vstack([np.ones(self.n_rows), x, x[i] * x[j]])

    def subset(self, n_rows: int, rng: np.random.Generator) -> "Sample":
        """So many of the distinct rows, drawn at random, and a few of each known class."""
        if n_rows >= self.n_rows:
            return self
        rows = np.union1d(rng.choice(self.n_rows, size=n_rows, replace=False), self.some_known_rows)
        weights = self.weights[rows]
        trimmed = self.trimmed * weights.sum() / self.weights.sum()
        known = None if self.known is None else self.known[rows]
        return Sample(self.columns[:, rows], weights, trimmed, self.noise_widths, known)


@cache
def pairs(n_dims: int) -> tuple[Integers, ...]:
    """The indices (i, j) with i ≤ j."""
    return np.triu_indices(n_dims)


def kept_weights(log_densities: Array, weights: Array, trimmed: float) -> Array:
    """The rows' weights once the least likely `trimmed` of them has been removed.

    Shapes: log_densities (..., n), weights (n,).
    """
    kept = np.broadcast_to(weights, log_densities.shape).copy()
    if not trimmed:
        return kept
    # Even the lightest rows make up the trimmed weight in this number, so no more need sorting.
    most = min(int(np.sort(weights).cumsum().searchsorted(trimmed)), len(weights) - 1)
    least_likely = np.argpartition(log_densities, most, axis=-1)[..., : most + 1]
    order = np.lexsort((least_likely, np.take_along_axis(log_densities, least_likely, axis=-1)))
    rows = np.take_along_axis(least_likely, order, axis=-1)
    left = np.clip(weights[rows].cumsum(axis=-1) - trimmed, 0, weights[rows])
    np.put_along_axis(kept, rows, left, axis=-1)
    return kept
