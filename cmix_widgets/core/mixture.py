"""One normal mixture, as users see it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, softmax

from ..support.wording import counted, listed, significant
from .arrays import Array, Integers, read_only
from .errors import WIDEST_SPREAD, DataError, out_of_range
from .missing import LOG_2PI, conditioned, patterns


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Mixture:
    """A mixture of G normal distributions in p variables.

    The methods that take rows `x` refuse NaN. With `missing="fit"` they go by the cells that a row
    has.

    Parameters
    ----------
    weights : array-like of shape (G,)
        Not negative, and summing to one. If typed to a few decimals, they are rescaled.
    means : array-like of shape (G, p)
        Or (G,) for one variable.
    covariances : array-like of shape (G, p, p)
        Positive definite. Or the (G,) variances of one variable.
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
        if abs(weights.sum() - 1) > 1e-12:
            weights = read_only(weights / weights.sum())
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

    def log_joint(self, x: ArrayLike, *, missing: str = "refuse") -> Array:
        """log(weight × density) of every component at every row. Shape (n, G)."""
        rows = self._as_rows(x, allow_missing=missing == "fit")
        logs = np.empty((len(rows), self.n_components))
        if np.isnan(rows).any():
            for seen, members in patterns(rows):
                for part in _in_parts(members, self.means.size):
                    logs[part] = conditioned(self.means, self.covariances, seen, rows[part])[0].T
        else:
            for g, factor in enumerate(self._factors):
                whitened = solve_triangular(factor, (rows - self.means[g]).T, lower=True)
                log_peak = -np.log(np.diag(factor)).sum() - 0.5 * self.n_dims * LOG_2PI
                logs[:, g] = log_peak - 0.5 * (whitened**2).sum(axis=0)
        with np.errstate(divide="ignore"):
            return logs + np.log(self.weights)

    def logpdf(self, x: ArrayLike, *, missing: str = "refuse") -> Array:
        """The log-density at every row. Shape (n,)."""
        return logsumexp(self.log_joint(x, missing=missing), axis=1)

    def responsibilities(self, x: ArrayLike, *, missing: str = "refuse") -> Array:
        """The probability that each row came from each component. Shape (n, G)."""
        return softmax(self.log_joint(x, missing=missing), axis=1)

    def labels(self, x: ArrayLike, *, missing: str = "refuse") -> Integers:
        """The most probable component of every row. Shape (n,)."""
        return self.log_joint(x, missing=missing).argmax(axis=1)

    def sample(self, n: int, *, seed: Any = None) -> Array:
        """Draw `n` rows, afresh unless there is a `seed`. Shape (n, p)."""
        rng = np.random.default_rng(seed)
        sources = rng.choice(self.n_components, size=n, p=self.weights / self.weights.sum())
        return self.sample_from(sources, seed=rng)

    def sample_from(self, sources: Integers, *, seed: Any = None) -> Array:
        """Draw a row from each component in `sources`, afresh unless there is a `seed`."""
        rows = np.random.default_rng(seed).normal(size=(len(sources), self.n_dims))
        for g, factor in enumerate(self._factors):
            rows[sources == g] = self.means[g] + rows[sources == g] @ factor.T
        return rows

    def reordered(self, order: ArrayLike) -> "Mixture":
        """The same mixture with its components listed in this `order`."""
        index = np.asarray(order)
        parts = self.weights[index], self.means[index], self.covariances[index]
        return self._like(*parts, range(self.n_dims))

    def marginal(self, columns: Any) -> "Mixture":
        """The mixture of these `columns` alone, each given by its name or position."""
        return self.marginal_at(self.positions(columns))

    def marginal_at(self, places: Iterable[int]) -> "Mixture":
        """The mixture of the columns at these `places`, even if their names are numbers."""
        if not (kept := list(places)):
            raise ValueError("Give at least one column.")
        covariances = self.covariances[:, kept][..., kept]
        return self._like(self.weights, self.means[:, kept], covariances, kept)

    def conditional(self, values: Mapping[Any, float]) -> "Mixture":
        """The mixture of the other columns, given `values`, a {name or position: value}."""
        row, values = np.full((1, self.n_dims), np.nan), dict(values)
        for j, (column, value) in zip(self.positions(values), values.items(), strict=True):
            if not isinstance(value, Real) or not np.isfinite(float(value)):
                raise DataError(f"The value of column {column!r} must be a number; got {value!r}.")
            row[0, j] = value
        rest = np.flatnonzero(np.isnan(row[0])).tolist()
        if not rest:
            raise ValueError("Every column is given, so none is left to describe.")
        _, means, covariances = conditioned(self.means, self.covariances, ~np.isnan(row[0]), row)
        weights = self.responsibilities(row, missing="fit")[0]
        return self._like(weights, means[:, rest, 0], covariances[:, rest][..., rest], rest)

    def completed(self, x: ArrayLike) -> Array:
        """The rows, with each NaN replaced by its conditional mean. Shape (n, p)."""
        rows = self._as_rows(x, allow_missing=True).copy()
        for seen, members in patterns(rows):
            for part in () if seen.all() else _in_parts(members, self.means.size):
                shares = self.responsibilities(rows[part], missing="fit")
                means = conditioned(self.means, self.covariances, seen, rows[part])[1]
                rows[np.ix_(part, ~seen)] = np.einsum("ng,gin->ni", shares, means[:, ~seen])
        return rows

    def _like(
        self, weights: Array, means: Array, covariances: Array, kept: Sequence[int]
    ) -> "Mixture":
        """A mixture of this kind in the columns that are `kept`."""
        return Mixture(weights, means, covariances)

    def _variables(self) -> str:
        return counted(self.n_dims, "variable")

    def positions(self, columns: Any) -> list[int]:
        """Where these `columns` are, each given by its name or position."""
        several = isinstance(columns, Iterable) and not isinstance(columns, str)
        places = [self._position(column) for column in (columns if several else [columns])]
        if len(set(places)) < len(places):
            raise ValueError("A column is given twice.")
        return places

    def _position(self, column: int | str) -> int:
        if not isinstance(column, Integral) or not -self.n_dims <= int(column) < self.n_dims:
            raise DataError(
                f"There is no column {column!r} in this mixture of {self._variables()}. Positions "
                f"go from 0 to {self.n_dims - 1}."
            )
        return int(column) % self.n_dims

    def _as_rows(self, x: Any, allow_missing: bool = False) -> Array:
        if _holds_times(x):
            raise DataError("Not numbers: the rows hold dates or times.")
        if getattr(getattr(x, "dtype", None), "names", None):
            x = x.tolist()  # a record array
        try:
            rows: Array = np.ma.filled(np.ma.asarray(x, dtype=float), np.nan)
        except (TypeError, ValueError) as error:
            raise DataError(f"Not numbers: the rows hold text, NA or the like ({error}).") from None
        if rows.ndim < 2:
            rows = rows.reshape((-1, 1) if self.n_dims == 1 else (1, -1))
        self._check_width(rows.shape)
        if (bad := (np.isinf(rows) if allow_missing else ~np.isfinite(rows)).any(axis=1)).any():
            raise DataError(
                f"NaN or infinity in row {listed(np.flatnonzero(bad))}. Remove or fill such rows."
            )
        self._check_range(rows)
        return rows

    def _check_range(self, rows: Array) -> None:
        reach = 10 * WIDEST_SPREAD  # with room for a picture's margins
        far = (rows < self.means.min(axis=0) - reach) | (rows > self.means.max(axis=0) + reach)
        if far.any():
            raise out_of_range(map(self._name, np.flatnonzero(far.any(axis=0)).tolist()))

    def _name(self, place: int) -> str | int:
        return place

    def _check_width(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 2 or shape[1] != self.n_dims:
            raise DataError(
                f"This mixture describes {counted(self.n_dims, 'column')}, but the data has shape "
                f"{shape}. Pass one row per observation, with the columns that were fitted."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, (self.weights, self.means, self.covariances)

    def __repr__(self) -> str:
        lines = [f"Mixture of {self.n_components} in {self._variables()}"]
        spreads = np.sqrt(np.einsum("gii->gi", self.covariances))
        for g in range(min(self.n_components, 12)):
            lines.append(
                f"  {g}: weight {self.weights[g]:.3f}, "
                f"mean {_brief(self.means[g])}, sd {_brief(spreads[g])}"
            )
        if self.n_components > 12:
            lines.append("  ...")
        return "\n".join(lines)


def _holds_times(x: Any) -> bool:
    """NumPy would turn them into counts of microseconds, or the like."""
    if isinstance(x, np.ndarray):
        return any(x.dtype[n].kind in "mM" for n in x.dtype.names or ()) or x.dtype.kind in "mM"
    kinds = getattr(x, "dtypes", None)
    kinds = kinds if isinstance(kinds, Iterable) else [getattr(x, "dtype", "")]
    return any(str(kind).lower().startswith(("date", "time", "duration")) for kind in kinds)


def _in_parts(rows: Integers, cells_per_row: int) -> list[Integers]:
    """So that memory does not grow with the rows."""
    return np.array_split(rows, 1 + len(rows) * cells_per_row // 10**6)


def _brief(values: Array) -> str:
    text = ", ".join(significant(v) for v in values[:4])
    if len(values) > 4:
        text += ", ..."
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
    if (weights < 0).any():
        raise ValueError(f"Weights must not be negative, and one is {weights.min()}.")
    if abs(weights.sum() - 1) > min(0.005 * len(weights), 0.05) + 1e-12:  # two decimals each
        raise ValueError(f"Weights must sum to 1, not {weights.sum():.6g}.")
    asymmetry = np.abs(covariances - covariances.mT).max(axis=(1, 2))
    if (asymmetry > 1e-6 * np.abs(covariances).max(axis=(1, 2))).any():
        raise ValueError("Every covariance must be symmetric.")
