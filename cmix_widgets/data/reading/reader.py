"""Read a table from a file, as people really save them."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...support.wording import listed
from ..limits import check_shape
from ..names import UNNAMED, unique_names
from .files import content_of, decoded, is_spreadsheet, spreadsheet_cells
from .header import row_names, table_within
from .hints import hint
from .kinds import as_numbers
from .numbers import Column
from .spelling import Typed
from .splitting import cell_counter, text_cells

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
    numbers: Collection[str] = (),
) -> pd.DataFrame:
    """Read CSV, TSV, space-aligned text or xlsx. Every option is detected from the content.

    Parameters
    ----------
    source : path, open file or bytes
        What to read.
    sep : str, optional
        The character between cells; " " means any run of spaces.
    decimal : {".", ","}, optional
        The other one is then a thousands separator.
    header : bool, optional
        Whether the first row holds the columns' names.
    encoding : str, optional
        Of a text file.
    sheet : str or int, optional
        Of a workbook.
    skip_lines : int, default 0
        Lines to ignore at the top.
    missing : collection of str
        Further cell contents that mean "no value", such as "?" or "-999".
    text : collection of str
        Columns to keep as text.
    numbers : collection of str
        Columns to read as numbers, though they look like identifiers.

    Returns
    -------
    DataFrame
        Number columns are float64. Whatever was skipped or guessed is logged, and listed in
        `attrs["notes"]`.

    Raises
    ------
    DataError
        If the file cannot be read, or can be read two ways. It names the option that settles it.
    """
    _check_options(sep, decimal, header, skip_lines)
    frame = read_file(
        source, sep=sep, decimal=decimal, header=header, encoding=encoding, sheet=sheet,
        skip_lines=skip_lines, missing=missing, text=text, numbers=numbers,
    ).frame  # fmt: skip
    for note in frame.attrs["notes"]:
        _log.warning(note)
    return frame


@dataclass(frozen=True)
class Reading:
    """A file's table, and how the file was written."""

    frame: pd.DataFrame
    notes: list[str]  # some of them are hints
    lines: pd.Index  # of each row, from 1
    sep: str | None  # None for a workbook
    decimal: str


def read_file(
    source: Any, *, missing: Any = (), text: Any = (), numbers: Any = (), **layout: Any
) -> Reading:
    """The work of `read_table`, with its options, and with nothing logged."""
    missing, text, numbers = map(_words, (missing, text, numbers))
    found, decimal = _find(source, missing=missing, **layout), layout.get("decimal")
    names, notes = found.names, found.notes
    for option, given in (("text", text), ("numbers", numbers)):
        if unknown := set(given) - set(names):
            fact = f"There is no column {unknown.pop()!r} among {listed(map(repr, names), 20)}"
            raise ValueError(hint(fact, f". Check {option}=.", (option, None)))

    columns = [
        Column.of(name, found.body.iloc[:, j], missing, workbook=found.sep is None)
        for j, name in enumerate(names)
    ]
    numeric = {
        c.name: as_numbers(c, c.name in numbers, notes) for c in columns if c.name not in text
    }
    # One column can settle the decimal mark for the others.
    marks = {column.decimal for column in numeric.values() if column} - {None}
    shared = next(iter(marks)) if len(marks) == 1 else None
    table: dict[str, Any] = {}
    for column in columns:
        if bare := numeric.get(column.name):
            mark = decimal or bare.decimal or shared or bare.default_decimal(found.sep, notes)
            table[column.name] = bare.values(mark)
        else:
            table[column.name] = column.cells.map(str).mask(column.missing).tolist()
    frame = pd.DataFrame(table, index=row_names(found.labels))
    frame.attrs["notes"] = list(map(str, notes))
    if found.unnamed:
        frame.attrs[UNNAMED] = True
    # Semicolons are the custom where the comma is the decimal mark.
    commas = "," in marks if marks else found.sep == ";"
    return Reading(frame, notes, found.body.index, found.sep, decimal or ("," if commas else "."))


def read_as_typed(source: Any, **options: Any) -> pd.DataFrame:
    """The rows and columns that `read_table` gives with these options, each cell as its text."""
    options = {name: value for name, value in options.items() if name not in ("text", "numbers")}
    found = _find(source, missing=_words(options.pop("missing", ())), **options)
    rows = range(len(found.body)) if found.labels is None else pd.Index(found.labels, name="")
    return found.body.set_axis(found.names, axis=1).set_axis(rows)


@dataclass(frozen=True)
class _Found:
    """A file's table, before any cell is read as a number."""

    body: pd.DataFrame
    names: list[str]
    labels: pd.Series | None
    sep: str | None  # None for a workbook
    notes: list[str]
    unnamed: bool  # whether the file has no header


def _find(
    source: Any,
    sep: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_lines: int = 0,
    missing: Collection[str] = (),
) -> _Found:
    notes: list[str] = []
    content = content_of(source)
    if is_spreadsheet(content):
        cells, sep = spreadsheet_cells(content, sheet, notes), None
        body, names, labels = table_within(
            cells[cells.index > skip_lines], header, [], missing, notes
        )
    else:
        text = decoded(content, encoding, notes)
        cells, sep, comment = text_cells(text, sep, decimal, skip_lines, notes)
        body, names, labels = table_within(
            cells, header, comment, missing, notes, cell_counter(text, sep)
        )
    check_shape(*body.shape)
    return _Found(body, unique_names(names), labels, sep, notes, not any(names))


def _words(given: Any) -> list[str]:
    """One word or number, or several, as a list of text."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return [v.strip() if isinstance(v, str) else Typed(v) for v in (given if many else [given])]


def _check_options(sep: Any, decimal: Any, header: Any, skip_lines: Any) -> None:
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ',', ';', '\\t' or ' '; got {sep!r}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    if header is not None and not isinstance(header, bool):
        raise TypeError(f"header must be True, False or None; got {header!r}.")
    if not isinstance(skip_lines, int) or skip_lines < 0:
        raise ValueError(f"skip_lines must be a whole number, 0 or more; got {skip_lines!r}.")
