"""Replace skewed columns by their logarithms."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import read_only
from ..core.errors import DataError
from ..support.wording import listed
from .names import chosen_columns
from .table import Table


def with_logs(table: Table, columns: Iterable[Any] | str | None) -> Table:
    """The table with these columns as logarithms.

    A column that holds zeros becomes log(x + s), where s is its smallest positive value, so that
    its units still make no difference.
    """
    logs = {}
    for j in chosen_columns("log", [] if columns is None else columns, table.columns):
        name, values = table.columns[j], np.where(table.weights > 0, table.values[:, j], np.nan)
        if (values < 0).any():
            raise DataError(
                f"Column {name!r} is negative in row {listed(table.index[values < 0])}, so it has "
                "no logarithm. Leave it out of log, or correct those cells."
            )
        if not (values > 0).any():
            raise DataError(f"Column {name!r} is all zeros. Leave it out of log.")
        logs[j] = name, float(values[values > 0].min()) if (values == 0).any() else 0.0
    if not logs:
        return table
    # In logs a total is no longer linear in its parts, so it could not be fitted around.
    totals = [j for j, parts in table.derived.items() if {j, *parts} & set(logs)]
    ignored = tuple(sorted({*table.preprocessing.ignored, *totals}))
    step = replace(table.preprocessing, logs=logs)
    return replace(
        table,
        values=read_only(step.logged(table.values)),
        columns=step.logged_names(table.columns),
        preprocessing=replace(step, logs={**table.preprocessing.logs, **logs}, ignored=ignored),
    )
