"""Tables with named columns that are not pandas': polars, Arrow and NumPy's record arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.errors import DataError
from .limits import check_shape


def to_pandas(data: Any, *, limited: bool = False) -> Any:
    """Such a table as a DataFrame, and such a column as a Series. Anything else is unchanged."""
    if _is_records(data):
        records = np.atleast_1d(data)
        if records.ndim > 1 or any(records[name].ndim > 1 for name in data.dtype.names):
            raise DataError("A record array must have one value in each field of each row.")
        return pd.DataFrame({name: records[name] for name in data.dtype.names})
    if (wrapped := _wrapped(data)) is None:
        return data
    if not hasattr(wrapped, "columns"):
        return _series(wrapped).rename(wrapped.name or None)
    if limited:
        check_shape(*wrapped.shape)
    return pd.DataFrame({name: _series(wrapped[name]) for name in wrapped.columns})


def with_columns(data: Any, columns: Mapping[str, Array]) -> Any:
    """A table that `to_pandas` converts, copied in its own kind with these columns replaced."""
    if _is_records(data):
        kinds = [(n, float if n in columns else data.dtype[n]) for n in data.dtype.names]
        records = np.atleast_1d(data).astype(kinds)
        for name, values in columns.items():
            records[name] = values
        return records if data.ndim else records[0]
    import narwhals as nw

    wrapped = _wrapped(data)
    backend = wrapped.implementation
    if not hasattr(wrapped, "columns"):
        values = next(iter(columns.values()), wrapped.to_numpy())
        return nw.new_series(wrapped.name, values, backend=backend).to_native()
    filled = [nw.new_series(name, values, backend=backend) for name, values in columns.items()]
    table = (wrapped.with_columns(*filled) if filled else wrapped).to_native()
    return table.combine_chunks().to_batches()[0] if _is_batch(data) and len(data) else table


def _is_records(data: Any) -> bool:
    return isinstance(data, np.ndarray | np.void) and data.dtype.names is not None


def _is_batch(data: Any) -> bool:
    return type(data).__name__ == "RecordBatch"  # Arrow's, which narwhals takes only as a stream


def _wrapped(data: Any) -> Any:
    """The narwhals DataFrame or Series, or None if this is neither."""
    if isinstance(data, np.ndarray | pd.DataFrame | pd.Series | list | tuple | dict):
        return None
    import narwhals as nw  # only now, as most programs never need it

    try:
        if _is_batch(data):
            return nw.from_arrow(data, backend="pyarrow")
        wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    except nw.exceptions.DuplicateError:
        raise DataError("Several columns have one name. Give each a name of its own.") from None
    if isinstance(wrapped, nw.LazyFrame):
        raise DataError("The data is a lazy query, with no rows yet. Pass its .collect().")
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.Series) else None


def _series(column: Any) -> pd.Series:
    """One column at a time, because polars' own to_pandas needs pyarrow."""
    import narwhals as nw

    if column.dtype.is_integer() and not column.null_count() and column.dtype != nw.Int128:
        return pd.Series(column.to_numpy())
    if column.dtype.is_float():
        return pd.Series(column.to_numpy(), dtype=float)
    categorical = column.dtype in (nw.Categorical, nw.Enum)
    return pd.Series(column.to_list(), dtype="category" if categorical else None)
