"""Choose a workbook's sheet, and write out its cells as the text that was typed."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

import pandas as pd

from ...core.errors import DataError
from ..limits import MAX_COLUMNS, check_shape
from .hints import hint
from .spelling import Typed, is_amount
from .summaries import SUMMARY

_GLANCE = 100  # rows that show whether a sheet holds a table
_SLACK = 1000  # rows and columns that may hold titles and remarks, beyond the limits


def sheet_cells(content: bytes, wanted: str | int | None, notes: list[str]) -> pd.DataFrame:
    with closing(_opened(content, values=True)) as book:
        sheet = _chosen(book.worksheets, wanted, notes)
        cells = _grid(sheet)
        _check_calculated(content, sheet)
    return cells


def sheet_titles(content: bytes) -> list[str]:
    with closing(_opened(content, values=True)) as book:
        return [sheet.title for sheet in book.worksheets]


def _opened(content: bytes, *, values: bool) -> Any:
    from openpyxl import load_workbook

    book = load_workbook(BytesIO(content), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return book


def _chosen(sheets: list[Any], wanted: str | int | None, notes: list[str]) -> Any:
    names = [sheet.title for sheet in sheets]
    if wanted is not None:
        if wanted not in [*names, *range(len(names))]:
            raise DataError(f"There is no sheet {wanted!r}. Choose from {names}.")
        return sheets[names.index(wanted) if isinstance(wanted, str) else wanted]
    if len(sheets) == 1:
        return sheets[0]
    glances = {s: _glance(s) for s in [s for s in sheets if s.sheet_state == "visible"] or sheets}
    best = max(map(_promise, glances.values()))
    sheet, *later = (s for s, columns in glances.items() if _promise(columns) == best)
    for other in later:
        if _describes(glances[sheet], glances[other]):
            sheet = other
    fact = f"Read sheet {sheet.title!r}"
    notes.append(hint(fact, f" of {names}; sheet= chooses another.", ("sheet", None)))
    return sheet


def _glance(sheet: Any) -> list[list[str]]:
    """The filled cells of each column, in the first rows."""
    columns = defaultdict(list)
    for _, row in islice(_filled_rows(sheet), _GLANCE):
        for place, text in row:
            columns[place].append(text)
    return list(columns.values())


def _describes(first: list[list[str]], other: list[list[str]]) -> bool:
    """Whether a sheet is a codebook: smaller than the other, and mostly words or its names."""
    numbers, others = (sum(sum(map(is_amount, c)) for c in sheet) for sheet in (first, other))
    names = {cells[0] for cells in other if not is_amount(cells[0])}
    lists_names = any(
        len(names.intersection(cells[1:])) > max(1, len(names) / 2) for cells in first
    )
    return others > 2 * numbers and (lists_names or 2 * numbers < sum(map(len, first)))


def _promise(columns: list[list[str]]) -> int:
    """3 for a table of numbers, 2 for some numbers, 1 for words only and 0 for nothing."""
    best = int(bool(columns))
    for cells in columns:
        numbers = list(filter(is_amount, cells))
        steps = numbers == [str(n + 1) for n in range(len(numbers))]  # a numbered list
        table = len(numbers) > max(1, min(len(cells) / 2, 9)) and not steps
        best = max(best, 3 if table else 1 + bool(numbers))
    return best


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[tuple[int, str]]]]:
    """Each row's number, with the column and text of each cell that is not empty."""
    for number, row in enumerate(sheet.iter_rows(), 1):
        if filled := [(cell.column, _text(cell)) for cell in row if cell.value is not None]:
            yield number, filled


def _grid(sheet: Any) -> pd.DataFrame:
    lines: list[int] = []
    columns: dict[int, list[str]] = defaultdict(list)
    for number, row in _filled_rows(sheet):
        for place, text in row:
            column = columns[place]
            column += [""] * (len(lines) - len(column)) + [text]
        lines.append(number)
        check_shape(len(lines) - _SLACK, len(columns) * (len(columns) > MAX_COLUMNS + _SLACK))
    for column in columns.values():
        column += [""] * (len(lines) - len(column))
    return pd.DataFrame(dict(sorted(columns.items())), index=lines, dtype=object)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # The formats 000 and 0.00 show 007 and 1.50. They are followed where they round nothing.
        if zeros := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):
            shown = f"{value:0{len(zeros[0])}.{len(zeros[2] or '')}f}"
            if float(shown) == value and abs(value) < 1e15:
                return Typed(shown)
        return Typed(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)


def _check_calculated(content: bytes, sheet: Any) -> None:
    """Programs write formulas with no result, or with 0 and a request to calculate on opening."""
    with ZipFile(BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if re.search(r"(sheet|book)[^/]*\.xml$", name)]
        if not any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in parts):
            return
        asks = any(
            re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name))
            for name in parts
            if name.endswith("workbook.xml")
        )
    first = None
    with closing(_opened(content, values=False)) as book:
        for results, formulas in zip(sheet.iter_rows(), book[sheet.title].iter_rows(), strict=True):
            label = next((str(cell.value) for cell in results if cell.value is not None), "")
            if SUMMARY.fullmatch(label):
                continue  # a row of totals is skipped anyway
            for result, formula in zip(results, formulas, strict=True):
                if formula.data_type != "f":
                    continue
                if result.value is None and result.data_type != "str":  # "str" is a result of ""
                    raise _never_calculated(formula.coordinate, sheet.title)
                asks = asks and result.value == 0
                first = first or formula.coordinate
    if asks and first:
        raise _never_calculated(first, sheet.title)


def _never_calculated(cell: str, sheet: str) -> DataError:
    return DataError(
        f"Cell {cell} of sheet {sheet!r} holds a formula that was never calculated. Open the file "
        "in a spreadsheet, such as Excel or LibreOffice, let it calculate, and save it."
    )
