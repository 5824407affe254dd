"""One normal mixture, as users see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, softmax

from .arrays import Array, Integers, read_only
from .errors import DataError

LOG_2PI = float(np.log(2 * np.pi))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Mixture:
    """A mixture of G normal distributions in p variables.

    Parameters
    ----------
    weights : (G,), not negative, summing to one.
    means : (G, p), or (G,) for one variable.
    covariances : (G, p, p), positive definite, or the (G,) variances for one variable.
    """

    weights: Array
    means: Array
    covariances: Array
    _factors: Array

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        weights, means, covariances = (read_only(v) for v in (weights, means, covariances))
        if means.ndim == 1:
            means = means[:, None]
        if covariances.ndim == 1:
            covariances = covariances[:, None, None]
        _check_parameters(weights, means, covariances)
        try:
            factors = np.linalg.cholesky(covariances)
        except np.linalg.LinAlgError:
            raise ValueError("Every covariance must be positive definite.") from None
        vars(self).update(weights=weights, means=means, covariances=covariances, _factors=factors)

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def n_dims(self) -> int:
        return self.means.shape[1]

    @property
    def eigenvalues(self) -> Array:
        """The variances along each component's own axes, smallest first. Shape (G, p)."""
        return np.linalg.svd(self._factors, compute_uv=False)[:, ::-1] ** 2

    @property
    def ratio(self) -> float:
        """The largest eigenvalue of any component over the smallest."""
        return float(self.eigenvalues.max() / self.eigenvalues.min())

    def log_joint(self, x: ArrayLike) -> Array:
        """log(weight × density) of every component at every row. Shape (n, G)."""
        rows = self._as_rows(x)
        logs = np.empty((len(rows), self.n_components))
        for g, factor in enumerate(self._factors):
            whitened = solve_triangular(factor, (rows - self.means[g]).T, lower=True)
            logs[:, g] = -0.5 * (whitened**2).sum(axis=0) - np.log(np.diag(factor)).sum()
        with np.errstate(divide="ignore"):
            return logs + np.log(self.weights) - 0.5 * self.n_dims * LOG_2PI

    def logpdf(self, x: ArrayLike) -> Array:
        """The log-density at every row. Shape (n,)."""
        return logsumexp(self.log_joint(x), axis=1)

    def responsibilities(self, x: ArrayLike) -> Array:
        """The probability that each row came from each component. Shape (n, G)."""
        return softmax(self.log_joint(x), axis=1)

    def labels(self, x: ArrayLike) -> Integers:
        """The most probable component of every row. Shape (n,)."""
        return self.log_joint(x).argmax(axis=1)

    def sample(self, n: int, *, seed: Any = None) -> Array:
        """Draw n rows. Shape (n, p)."""
        rng = np.random.default_rng(seed)
        sources = rng.choice(self.n_components, size=n, p=self.weights / self.weights.sum())
        return self.sample_from(sources, seed=rng)

    def sample_from(self, sources: Integers, *, seed: Any = None) -> Array:
        """Draw one row from each of the listed components. Shape (len(sources), p)."""
        rows = np.random.default_rng(seed).normal(size=(len(sources), self.n_dims))
        for g, factor in enumerate(self._factors):
            rows[sources == g] = self.means[g] + rows[sources == g] @ factor.T
        return rows

    def reordered(self, order: ArrayLike) -> "Mixture":
        """The same mixture with its components listed in another order."""
        index = np.asarray(order)
        return Mixture(self.weights[index], self.means[index], self.covariances[index])

    def _as_rows(self, x: Any) -> Array:
        rows = np.asarray(x, dtype=float)
        if rows.ndim < 2:
            rows = rows.reshape((-1, 1) if self.n_dims == 1 else (1, -1))
        if rows.ndim != 2 or rows.shape[1] != self.n_dims:
            raise DataError(
                f"This mixture describes {self.n_dims} column(s), but the data has shape "
                f"{np.shape(x)}. Pass one row per observation, with the columns that were fitted."
            )
        if not np.isfinite(rows).all():
            first = np.flatnonzero(~np.isfinite(rows).all(axis=1))[0]
            raise DataError(f"Row {first} holds NaN or infinity. Remove or fill such rows.")
        return rows

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, (self.weights, self.means, self.covariances)

    def __repr__(self) -> str:
        lines = [f"Mixture of {self.n_components} in {self.n_dims} variable(s)"]
        spreads = np.sqrt(np.einsum("gii->gi", self.covariances))
        for g in range(min(self.n_components, 12)):
            lines.append(
                f"  {g}: weight {self.weights[g]:.3f}, "
                f"mean {_brief(self.means[g])}, sd {_brief(spreads[g])}"
            )
        return "\n".join(lines + ["  ..."] * (self.n_components > 12))


def _brief(values: Array) -> str:
    text = ", ".join([f"{v:.4g}" for v in values[:4]] + ["..."] * (len(values) > 4))
    return text if len(values) == 1 else f"({text})"


def _check_parameters(weights: Array, means: Array, covariances: Array) -> None:
    if (
        means.ndim != 2
        or means.size == 0
        or weights.shape != means.shape[:1]
        or covariances.shape != (*means.shape, means.shape[1])
    ):
        raise ValueError(
            "Weights, means and covariances must have shapes (G,), (G, p) and (G, p, p), "
            f"not {weights.shape}, {means.shape} and {covariances.shape}."
        )
    if not all(np.isfinite(values).all() for values in (weights, means, covariances)):
        raise ValueError("Weights, means and covariances must be finite.")
    if (weights < 0).any() or abs(weights.sum() - 1) > 1e-6:
        raise ValueError(f"Weights must not be negative and must sum to 1, not {weights.sum():g}.")
    asymmetry = np.abs(covariances - covariances.mT).max(axis=(1, 2))
    if (asymmetry > 1e-6 * np.abs(covariances).max(axis=(1, 2))).any():
        raise ValueError("Every covariance must be symmetric.")
