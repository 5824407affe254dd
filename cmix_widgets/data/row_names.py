"""Name a table's rows as its owner knows them: by an identifier, or by their lines in a file."""

from collections.abc import Sequence

import pandas as pd

from ..support.wording import listed
from .identifiers import named_as_identifier, why_identifier
from .table import holds_numbers

LINE = "line"


def known_names(frame: pd.DataFrame, lines: pd.Index | None) -> pd.Index | None:
    """Each row's identifier or line, in an index that is named after them.

    None if there is nothing better than the frame's own index.
    """
    if frame.index.is_unique and not pd.api.types.is_integer_dtype(frame.index):
        return None
    for place, (name, column) in enumerate(frame.items()):
        numbers = holds_numbers(column)
        heading = not numbers and (place == 0 or named_as_identifier(name))
        if (heading or why_identifier(name, column)) and _tells_rows_apart(column):
            return pd.Index(column.map(int) if numbers else column, name=name)
    return None if lines is None else lines.rename(LINE)


def rows_in_words(names: pd.Index, rows: Sequence[int]) -> str:
    """Such as "id 1007, 1012" and "lines 8, 13"."""
    kind = "lines" if names.name == LINE and len(rows) > 1 else names.name
    return f"{kind} {listed(names[list(rows)])}"


def _tells_rows_apart(column: pd.Series) -> bool:
    return bool(column.notna().all()) and column.astype(str).is_unique
