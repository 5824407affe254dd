"""Read a table from a file, as people really save them."""

import logging
from collections.abc import Collection
from typing import Any

import pandas as pd

from ..limits import check_shape
from .files import content_of, decoded, is_spreadsheet, spreadsheet_cells
from .header import named_body
from .numbers import Column
from .splitting import text_cells

_log = logging.getLogger("cmix_widgets")


def read_table(
    source: Any,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_lines: int = 0,
    missing: Collection[str] = (),
    text: Collection[str] = (),
) -> pd.DataFrame:
    """Read CSV, TSV, space-aligned text or xlsx. Number columns are float64.

    Every option is detected from the content. Where the file can be read two ways, a DataError
    names the option that settles it. Whatever was skipped or guessed is logged, and listed in
    the result's `attrs["notes"]`.

    Parameters
    ----------
    source : a path, an open file, or bytes.
    sep : the character between cells; " " means any run of spaces.
    decimal : "." or ","; the other one is then a thousands separator.
    header : whether the first row holds the columns' names.
    encoding, sheet : of a text file, and of a workbook.
    skip_lines : lines to ignore at the top.
    missing : further cell contents that mean "no value", such as "?" or "-999".
    text : names of columns to keep as text.
    """
    _check_options(sep, decimal, header, skip_lines)
    missing, text = ([v] if isinstance(v, str) else list(map(str, v)) for v in (missing, text))
    notes: list[str] = []
    content = content_of(source)
    comment: list[str] = []
    if typed := is_spreadsheet(content):
        cells, sep = spreadsheet_cells(content, sheet, notes).iloc[skip_lines:], None
    else:
        cells, sep, comment = text_cells(
            decoded(content, encoding, notes), sep, decimal, skip_lines, notes
        )
    body, names, row_names = named_body(cells, header, comment, notes)
    check_shape(*body.shape)
    if unknown := set(text) - set(names):
        raise ValueError(f"text= names no column {unknown.pop()!r}. Choose from {names}.")

    columns = [Column.of(name, body.iloc[:, j], missing) for j, name in enumerate(names)]
    numeric = {column.name for column in columns if column.is_numeric} - set(text)
    # One column can settle the decimal mark for the others, unless a workbook typed it.
    marks = {column.decimal for column in columns if column.name in numeric and not typed} - {None}
    shared = marks.pop() if len(marks) == 1 else None
    table = {}
    for column in columns:
        if column.name in numeric:
            mark = decimal or column.decimal or shared or column.default_decimal(sep, notes)
            table[column.name] = column.values(mark)
        else:
            table[column.name] = column.cells.mask(column.missing).tolist()
            if (column.numbers.any() or column.has_units) and column.name not in text:
                notes.append(
                    f"Column {column.name!r} mixes numbers and words, and was kept as text."
                )
    frame = pd.DataFrame(table, index=row_names)
    frame.attrs["notes"] = notes
    for note in notes:
        _log.warning(note)
    return frame


def _check_options(sep: Any, decimal: Any, header: Any, skip_lines: Any) -> None:
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ',', ';', '\\t' or ' '; got {sep!r}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    if header is not None and not isinstance(header, bool):
        raise TypeError(f"header must be True, False or None; got {header!r}.")
    if not isinstance(skip_lines, int) or skip_lines < 0:
        raise ValueError(f"skip_lines must be a whole number, 0 or more; got {skip_lines!r}.")
