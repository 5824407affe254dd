"""Turn whatever a user passes as `data` into checked numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_complex_dtype, is_numeric_dtype
from scipy.sparse import issparse

from ..core.arrays import Array, Integers, Mask, read_only
from ..core.errors import WIDEST_SPREAD, DataError, out_of_range
from ..support.wording import listed
from .dataset import Dataset
from .limits import check_shape
from .names import UNNAMED, along, any_given, made_up, names_of, unique_names
from .other_frames import to_pandas
from .preprocessing import NO_PREPROCESSING, Preprocessing
from .totals import derived_columns

MISSING = ("refuse", "fit")
UNEVEN_SPREADS = 5.0


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Float64 rows, in a private copy, with their names and weights. NaN marks a missing cell.

    Attributes
    ----------
    values : ndarray of shape (n, p)
        The numbers.
    columns, n_dims : tuple of str, int
        The columns' names, and how many there are.
    index, weights : Index, ndarray of shape (n,)
        Each row's name and sample weight.
    """

    values: Array  # (n, p)
    columns: tuple[str, ...]
    index: pd.Index
    weights: Array  # (n,)
    indexed: bool = False  # whether the index is the caller's own, and not made up for an array
    preprocessing: Preprocessing = NO_PREPROCESSING  # what has been done to the values
    set_aside: Mask | None = None  # the rows that get no group. Their weight is 0
    given_weights: Array | None = None  # the weights before any row was set aside
    known: Integers | None = None  # (n,): each row's place in `class_names`, or -1 if not known
    class_names: tuple[Any, ...] = ()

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
        groups = (
            pd.DataFrame(values + 0.0)
            .groupby([*range(self.n_dims)], sort=False, dropna=False)
            .ngroup()
        )
        first = np.unique(groups, return_index=True)[1]
        return values[first], np.bincount(groups, weights).astype(float)

    @cached_property
    def centre(self) -> Array:
        values, weights = self.distinct
        if self.n_missing:
            return np.array([column.centre[0] for column in self._observed])
        # Averaging deviations keeps a constant column's centre exact.
        return values[0] + np.average(values - values[0], axis=0, weights=weights)

    @cached_property
    def spread(self) -> Array:
        """Each column's standard deviation, with divisor n - 1; zero for a constant column."""
        values, weights = self.distinct
        if self.n_missing:
            return np.array([column.spread[0] for column in self._observed])
        return np.sqrt(weights @ (values - self.centre) ** 2 / self.divisor)

    @cached_property
    def n_missing(self) -> int:
        """How many cells are missing, in the rows that have weight."""
        return int(np.isnan(self.values)[self.weights > 0].sum())

    def only(self, columns: Sequence[int]) -> "Table":
        """The same rows, with just these columns."""
        if len(columns) == self.n_dims:
            return self
        names, values = tuple(self.columns[j] for j in columns), self.values[:, list(columns)]
        return replace(self, values=values, columns=names, preprocessing=NO_PREPROCESSING)

    @property
    def used_columns(self) -> list[int]:
        return [j for j in range(self.n_dims) if j not in self.preprocessing.ignored]

    @property
    def used(self) -> "Table":
        """Without the columns that are ignored."""
        return self._without_ignored if self.preprocessing.ignored else self

    @cached_property
    def _without_ignored(self) -> "Table":
        return self.only(self.used_columns)

    @cached_property
    def derived(self) -> dict[int, tuple[int, ...]]:
        """The used columns that follow from others, each with those others."""
        used, found = self.used_columns, derived_columns(self.used.distinct[0])
        return {used[j]: tuple(used[k] for k in sources) for j, sources in found.items()}

    @property
    def _observed(self) -> list["Table"]:
        """Each column alone, without its missing cells."""
        return [
            Table(self.values[seen, j, None], (name,), self.index[seen], self.weights[seen])
            for j, (name, seen) in enumerate(
                zip(self.columns, ~np.isnan(self.values.T), strict=True)
            )
        ]

    def along(self, values: Any, name: str) -> Any:
        """One value for each row, with a Series matched by its index."""
        return along(self.index if self.indexed else None, values, name)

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


def as_table(
    data: Any, sample_weight: Any = None, missing: str = "refuse", *, empty_rows: bool = False
) -> Table:
    """Check an array, list, Series, dataframe or bundled set. One dimension means one column."""
    if not isinstance(missing, str) or missing not in MISSING:
        raise ValueError(f"Unknown missing {missing!r}. Choose from 'refuse', 'fit'.")
    if (
        isinstance(data, Table)
        and sample_weight is None
        and (missing == "fit" or not data.n_missing)
    ):
        return data
    frame = as_frame(data)
    if 0 in frame.shape:
        raise DataError(f"The data has no {'rows' if len(frame) == 0 else 'columns'} to fit.")
    values, columns = read_only(numbers_in(frame)), names_of(frame)
    check_finite(values, frame, gaps=missing == "fit")
    indexed = isinstance(data, pd.DataFrame | pd.Series | Dataset) or getattr(
        data, "indexed", False
    )
    weights = along(frame.index if indexed else None, sample_weight, "sample_weight")
    table = Table(values, columns, frame.index, checked_weights(weights, len(values)), indexed)
    _check_observed(table, empty_rows=empty_rows)
    _check_ranges(values, columns)
    return table


def numbers_in(frame: pd.DataFrame) -> Array:
    """The cells as float64, with NaN for the missing ones."""
    others = [name for j, name in enumerate(frame.columns) if not holds_numbers(frame.iloc[:, j])]
    if others:
        named = all(isinstance(name, str) for name in others) and not made_up(names_of(frame))
        droppable = named and len(others) < frame.shape[1]
        drop = f", or leave such columns out with data.drop(columns={others})" if droppable else ""
        names = listed(repr(str(name)) for name in others)
        raise DataError(f"Not numbers: column {names}. Convert the cells to real numbers{drop}.")
    if any(map(pd.api.types.is_object_dtype, frame.dtypes)):  # may hold None or pd.NA
        return np.where(frame.isna(), np.nan, frame.to_numpy(object)).astype(float)
    return frame.to_numpy(dtype=float, na_value=np.nan)


def check_finite(values: Array, frame: pd.DataFrame, *, gaps: bool) -> None:
    """Refuse infinity, and NaN too unless there may be `gaps`."""
    bad = np.isinf(values) if gaps else ~np.isfinite(values)
    if bad.any():
        cure = (
            "Remove those rows with pd.DataFrame(data).dropna(), or keep them: cm.cluster and "
            '.predict go by the cells that a row has, as fit and select do with missing="fit".'
        )
        if np.isinf(values).any():
            cure = "Remove those rows, or make each infinite cell NaN if its value is unknown."
        raise DataError(
            f"NaN or infinity in row {listed(frame.index[bad.any(axis=1)])} (column "
            f"{listed(repr(str(name)) for name in frame.columns[bad.any(axis=0)])}). {cure}"
        )


def as_frame(data: Any, *, limited: bool = True) -> pd.DataFrame:
    """The data as a DataFrame of an allowed size, its contents not yet checked."""
    if isinstance(data, Dataset):
        data = data.frame
    elif isinstance(data, Table):
        frame = pd.DataFrame(data.values, columns=list(map(str, data.columns)), index=data.index)
        data = frame if any_given(data.columns) else _unnamed(frame)
    elif isinstance(data := to_pandas(data, limited=limited), pd.Series):
        data = _unnamed(data.to_frame("x")) if data.name is None else data.to_frame()
    elif isinstance(data, dict):
        data = pd.DataFrame(data)
    elif not isinstance(data, pd.DataFrame):
        data = _frame_from_array(data, limited)
    if limited:
        check_shape(*data.shape)
    return data


def holds_numbers(column: pd.Series) -> bool:
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column, skipna=True)
        return kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")
    return is_bool_dtype(column) or (is_numeric_dtype(column) and not is_complex_dtype(column))


def _frame_from_array(data: Any, limited: bool) -> pd.DataFrame:
    if isinstance(data, str | bytes | PathLike):
        raise DataError(
            "The data is a name, not numbers. Use cm.read_table(path) for a file, or "
            "cm.datasets.load(name) for a bundled set."
        )
    if issparse(data):
        raise DataError("The data is a sparse matrix. Pass data.toarray().")
    if limited and isinstance(data, list | tuple | range):
        check_shape(len(data), 1)
    try:
        masked = np.ma.isMA(data) and data.dtype.kind not in "mM"  # dates must not become numbers
        array = np.ma.filled(data.astype(float), np.nan) if masked else np.asarray(data)
    except ValueError:
        raise DataError("The rows differ in length. Give every row the same columns.") from None
    if array.ndim not in (1, 2):
        raise DataError(
            f"The data has {array.ndim} dimensions. Pass one column, or a table with one row "
            "per observation."
        )
    array = array[:, None] if array.ndim == 1 else array
    check_shape(len(array) * limited, array.shape[1])
    if array.dtype.kind == "U":  # NumPy made text of every column because of one
        array = np.array(data, dtype=object).reshape(array.shape)
    return _unnamed(pd.DataFrame(array, columns=unique_names([""] * array.shape[1]), copy=False))


def _unnamed(frame: pd.DataFrame) -> pd.DataFrame:
    frame.attrs = {**frame.attrs, UNNAMED: True}
    return frame


def _check_observed(table: Table, *, empty_rows: bool) -> None:
    seen = ~np.isnan(table.values)
    if (empty := ~seen[table.weights > 0].any(axis=0)).any():
        names = listed(repr(table.columns[j]) for j in np.flatnonzero(empty))
        raise DataError(f"Nothing is observed in column {names}. Leave such columns out.")
    if not empty_rows and (empty := ~seen.any(axis=1)).any():
        raise DataError(
            f"Nothing is observed in row {listed(table.index[empty])}. Remove such rows with "
            'pd.DataFrame(data).dropna(how="all").'
        )


def _check_ranges(values: Array, columns: tuple[str, ...]) -> None:
    ranges = np.nanmax(values, axis=0) / 2 - np.nanmin(values, axis=0) / 2
    extreme = (ranges > WIDEST_SPREAD) | ((ranges > 0) & (ranges < 1 / WIDEST_SPREAD))
    if extreme.any():
        raise out_of_range(columns[j] for j in np.flatnonzero(extreme))


def checked_weights(sample_weight: Any, n_rows: int) -> Array:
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
