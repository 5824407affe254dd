"""Turn whatever a user passes as `data` into checked numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_complex_dtype, is_numeric_dtype
from scipy.sparse import issparse

from ..core.arrays import Array, read_only
from ..core.errors import DataError
from .dataset import Dataset
from .limits import check_shape

UNEVEN_SPREADS = 5.0
WIDEST_SPREAD = 1e100  # beyond this, or below its inverse, squares leave floating point


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Finite float64 rows, in a private copy, with their names and weights."""

    values: Array  # (n, p)
    columns: tuple[str, ...]
    index: pd.Index
    weights: Array  # (n,)

    @property
    def n_dims(self) -> int:
        return self.values.shape[1]

    @property
    def size(self) -> float:
        return float(self.weights.sum())

    @property
    def counted(self) -> bool:
        """Whether the weights are whole numbers, and so stand for repeated rows."""
        return bool((self.weights == self.weights.round()).all())

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """The different rows, in order of first appearance, and the total weight of each."""
        values, weights = self.values, self.weights
        if not weights.all():
            values, weights = values[weights > 0], weights[weights > 0]
        if len(np.unique(values[:, 0])) == len(values):
            return values, weights
        groups = pd.DataFrame(values + 0.0).groupby(list(range(self.n_dims)), sort=False).ngroup()
        first = np.unique(groups, return_index=True)[1]
        return values[first], np.bincount(groups, weights).astype(float)

    @cached_property
    def centre(self) -> Array:
        values, weights = self.distinct
        # Averaging deviations keeps a constant column's centre exact.
        return values[0] + np.average(values - values[0], axis=0, weights=weights)

    @cached_property
    def spread(self) -> Array:
        """Each column's standard deviation, with divisor n - 1; zero for a constant column."""
        values, weights = self.distinct
        return np.sqrt(weights @ (values - self.centre) ** 2 / self.divisor)

    @property
    def uneven(self) -> bool:
        """Whether the columns' spreads differ so much that they are probably in different units."""
        spread = self.spread[self.spread > 0]
        return bool(spread.size and spread.max() >= UNEVEN_SPREADS * spread.min())

    @property
    def divisor(self) -> float:
        return self.size - 1 if self.counted and self.size > 1 else self.size

    def units(self, scale: bool) -> Array:
        """What each column is divided by to give the units in which a constraint acts."""
        return np.where(scale & (self.spread > 0), self.spread, 1.0)


def as_table(data: Any, sample_weight: Any = None) -> Table:
    """Check an array, list, Series, DataFrame or bundled set. One dimension means one column."""
    if isinstance(data, Table) and sample_weight is None:
        return data
    frame = as_frame(data)
    if 0 in frame.shape:
        raise DataError(f"The data has no {'rows' if len(frame) == 0 else 'columns'} to fit.")
    columns = tuple(map(str, frame.columns))
    text = [name for j, name in enumerate(columns) if not holds_numbers(frame.iloc[:, j])]
    if text:
        raise DataError(
            f"Not numbers: column {listed(map(repr, text))}. Leave such columns out, for example "
            "with data.select_dtypes('number'), or convert them."
        )
    boxed = any(map(pd.api.types.is_object_dtype, frame.dtypes))  # may hold None or pd.NA
    frame = frame.astype(object if boxed else float)
    values = read_only(frame.to_numpy(dtype=float, na_value=np.nan))
    _check_values(values, columns, frame.index)
    return Table(values, columns, frame.index, _checked_weights(sample_weight, len(values)))


def as_frame(data: Any) -> pd.DataFrame:
    """The data as a DataFrame of an allowed size, its contents not yet checked."""
    if isinstance(data, Dataset):
        data = data.frame
    elif isinstance(data, Table):
        data = pd.DataFrame(data.values, columns=list(data.columns), index=data.index)
    elif isinstance(data, pd.Series):
        data = data.to_frame("x" if data.name is None else data.name)
    elif isinstance(data, dict):
        data = pd.DataFrame(data)
    elif not isinstance(data, pd.DataFrame):
        data = _frame_from_array(data)
    check_shape(*data.shape)
    return data


def holds_numbers(column: pd.Series) -> bool:
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column, skipna=True)
        return kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")
    return is_bool_dtype(column) or (is_numeric_dtype(column) and not is_complex_dtype(column))


def listed(items: Iterable[Any], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(str, every[:most])) + rest


def unique_names(names: list[str]) -> list[str]:
    """Name the unnamed columns x1, x2, ..., and number repeated names as pandas does."""
    result: list[str] = []
    for j, name in enumerate(names):
        name = candidate = name or ("x" if len(names) == 1 else f"x{j + 1}")
        copies = 0
        while candidate in result:
            copies += 1
            candidate = f"{name}.{copies}"
        result.append(candidate)
    return result


def _frame_from_array(data: Any) -> pd.DataFrame:
    if isinstance(data, str | bytes | PathLike):
        raise DataError(
            "The data is a name, not numbers. Use cm.read_table(path) for a file, or "
            "cm.datasets.load(name) for a bundled set."
        )
    if issparse(data):
        raise DataError("The data is a sparse matrix. Pass data.toarray().")
    if isinstance(data, list | tuple | range):
        check_shape(len(data), 1)
    try:
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
    except ValueError:
        raise DataError("The rows differ in length. Give every row the same columns.") from None
    if array.ndim not in (1, 2):
        raise DataError(
            f"The data has {array.ndim} dimensions. Pass one column, or a table with one row "
            "per observation."
        )
    array = array[:, None] if array.ndim == 1 else array
    check_shape(*array.shape)
    if array.dtype.kind == "U":  # NumPy made text of every column because of one
        array = np.array(data, dtype=object).reshape(array.shape)
    return pd.DataFrame(array, columns=unique_names([""] * array.shape[1]), copy=False)


def _check_values(values: Array, columns: tuple[str, ...], index: pd.Index) -> None:
    bad = ~np.isfinite(values)
    if bad.any():
        raise DataError(
            f"NaN or infinity in row {listed(index[bad.any(axis=1)])} "
            f"(column {listed(repr(columns[j]) for j in np.flatnonzero(bad.any(axis=0)))}). "
            "Remove those rows, for example with data.dropna(), or fill them."
        )
    ranges = values.max(axis=0) / 2 - values.min(axis=0) / 2
    extreme = (ranges > WIDEST_SPREAD) | ((ranges > 0) & (ranges < 1 / WIDEST_SPREAD))
    if extreme.any():
        raise DataError(
            f"Column {listed(repr(columns[j]) for j in np.flatnonzero(extreme))} has a range "
            f"outside {1 / WIDEST_SPREAD:g} to {WIDEST_SPREAD:g}. Change its units, or remove "
            "any huge number that stands for a missing value."
        )


def _checked_weights(sample_weight: Any, n_rows: int) -> Array:
    if sample_weight is None:
        return read_only(np.ones(n_rows))
    try:
        weights = read_only(sample_weight)
    except (TypeError, ValueError):
        raise DataError("sample_weight must hold numbers, one for each row.") from None
    if weights.shape != (n_rows,):
        raise DataError(
            f"sample_weight has shape {weights.shape}. Give one weight for each of {n_rows} rows."
        )
    bad = np.flatnonzero(~np.isfinite(weights) | (weights < 0))
    if bad.size:
        raise DataError(f"sample_weight is negative, NaN or infinite at position {listed(bad)}.")
    if not weights.any():
        raise DataError("Every sample_weight is zero. Give some rows a positive weight.")
    return weights
