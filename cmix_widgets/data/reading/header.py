"""Find the table within a grid of cells: its header, its body and any row names."""

import re
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from ...core.errors import DataError
from ...support.wording import listed
from ..identifiers import why_not_a_float
from ..names import unique_names
from .hints import hint
from .margins import SPOILED_NUMBER, are_units, is_prose, without_footer, without_preamble
from .spelling import amount, is_missing, is_number

TOP_ROWS = 300


def named_body(
    cells: pd.DataFrame, header: bool | None, comment: list[str], notes: list[str]
) -> tuple[pd.DataFrame, list[str], pd.Index | None]:
    """The rows of data, the columns' names, and the rows' names unless they only count them."""
    body, names, labels = table_within(cells, header, comment, (), notes)
    return body, unique_names(names), row_names(labels)


def row_names(labels: pd.Series | None) -> pd.Index | None:
    if labels is None:
        return None
    if not labels.str.fullmatch("[0-9]{1,15}").all() or why_not_a_float("", labels):
        return pd.Index(list(map(str, labels)))
    numbers = np.array(list(map(int, labels)))
    return None if numbers[0] <= 1 and (np.diff(numbers) == 1).all() else pd.Index(numbers)


def table_within(
    cells: pd.DataFrame,
    header: bool | None,
    comment: list[str],
    missing: Collection[str],
    notes: list[str],
    cells_on: Callable[[int], int] = lambda line: 0,
) -> tuple[pd.DataFrame, list[str], pd.Series | None]:
    """The rows of data, the columns' names, and any unnamed first column that labels the rows.

    A column with no heading has the name "". `cells_on` counts the cells on a line of a text
    file, with the empty ones.
    """
    cells = cells.apply(lambda column: pd.Series([c.strip() for c in column], column.index, object))
    filled = cells.to_numpy() != ""
    cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
    if cells.empty:
        raise DataError("The file is empty.")
    top = cells.head(TOP_ROWS).to_numpy()
    plain = (
        cells.head(TOP_ROWS)
        .replace([m for m in missing if m and not is_number(m)], "NA")
        .to_numpy()
    )
    at = _header_row(plain, cells.index) if header is None else _told(plain, header)
    first = _first_row(plain) if at is None else at + 1
    for line, row in zip(cells.index, top[: first if at is None else at], strict=False):
        notes.append(f"Skipped line {line} as a title: {' '.join(filter(None, row))[:60]!r}.")
    if at and header is None and is_prose(top[at]):
        upper = _first_row(plain)
        if upper < at and all(top[upper]) and not any(map(is_number, top[upper])):
            fact = f"Took the names from line {cells.index[at]}"
            advice = (
                f". If that is a remark, header=True takes them from line {cells.index[upper]}."
            )
            notes.append(hint(fact, advice, ("header", True)))
    body = cells.iloc[first:]
    if at is not None:
        body = without_preamble(body, top[at], missing, bool(header), notes)
    body = without_footer(body, notes, missing)
    if body.empty:
        raise DataError("The file has a header, but no rows below it.")

    names = [""] * cells.shape[1] if at is None else list(map(str, top[at]))
    used = (body.to_numpy() != "").any(axis=0) | np.array([bool(name) for name in names])
    body, names = body.loc[:, used], [name for name, keep in zip(names, used, strict=True) if keep]
    if (
        at is None
        and header is None
        and len(comment) == len(names) > 1
        and not any(map(is_number, comment))
    ):
        names = comment  # as numpy.savetxt writes a header
    if any(names) and not names[-1] and len(names) > 1:
        if all(names[:-1]) and _could_name_rows(body.iloc[:, 0]) and all(body.iloc[:, -1]):
            names = ["", *names[:-1]]  # R's write.table gives the row names no heading
        else:
            width = cells_on(cells.index[0 if at is None else at])
            body = _without_side_remarks(body, names, lambda line: cells_on(line) > width, notes)
            names = names[: body.shape[1]]
    labels = None
    if any(names[1:]) and names[0] in ("", "Unnamed: 0") and _could_name_rows(body.iloc[:, 0]):
        labels, body, names = body.iloc[:, 0], body.iloc[:, 1:], names[1:]
    if not any(names) and len(names) > 1:
        _check_no_overflow(body)
    return body, names, labels


def _kinds(top: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are numbers and which are words, in the columns that hold mostly numbers."""
    numbers = np.vectorize(is_number, otypes=[bool])(top)
    filled = ~np.vectorize(is_missing, otypes=[bool])(top)
    lower = slice(len(top) // 2, None)
    amounts = np.frompyfunc(amount, 1, 1)(top)
    dressed = amounts.astype(bool) & ~numbers
    negative = np.vectorize(lambda found: bool(found) and not found[1], otypes=[bool])(amounts)
    # 450 nm is a value in a column of its like, and a name above plain numbers.
    numbers |= negative | dressed & (2 * dressed[lower].sum(axis=0) > filled[lower].sum(axis=0))
    words = ~numbers & filled
    numeric = numbers.any(axis=0) & (numbers[lower].sum(axis=0) >= words[lower].sum(axis=0))
    numeric |= numbers.sum(axis=0) > words.sum(axis=0)
    return numbers[:, numeric], words[:, numeric]


def _first_row(top: np.ndarray) -> int:
    """The first row that can be data: the one after any title in a single cell."""
    numbers, _ = _kinds(top)
    alone = (top != "").sum(axis=1) == 1
    title = alone & ~numbers.any(axis=1) & ~np.array([all(map(is_missing, row)) for row in top])
    return int(np.argmin(title)) if top.shape[1] > 1 else 0


def _told(top: np.ndarray, header: bool) -> int | None:
    return _first_row(top) if header else None


def _header_row(top: np.ndarray, lines: pd.Index) -> int | None:
    numbers, words = _kinds(top)
    if not numbers.size:
        return _first_row(top)
    full = (top != "").sum(axis=1) >= max(
        np.median((top != "").sum(axis=1)) - 1, min(2, top.shape[1])
    )
    clean = np.flatnonzero(numbers.any(axis=1) & ~words.any(axis=1))
    # A title may hold a number, so the data starts where clean rows follow one another.
    start = next((int(i) for i in clean if full[i] or i + 1 in clean), len(top))
    wordy = np.flatnonzero(words[:start].any(axis=1) & ~numbers[:start].any(axis=1) & full[:start])
    if wordy.size:
        # Of two rows of words, the upper is a title, unless the lower cannot be names.
        while len(wordy) > 1 and _cannot_be_names(
            top[wordy[-1]], top[wordy[-2]], lines[wordy[-1]] - lines[wordy[-2]] == 1
        ):
            wordy = wordy[:-1]
        return int(wordy[-1])
    before = [i for i in range(start) if words[i].any() and (full[i] or not numbers[i].any())]
    before = [i for i in before if full[i]] or before  # remarks may follow the header
    if before and not any(
        re.search(r"\d[.,]\d", cell) for cell in top[before[-1]] if is_number(cell)
    ):
        lone_title = (
            not full[before[-1]]
            and top.shape[1] > 1
            and ((top[start:] != "").sum(axis=1) > 1).any()
        )
        # As pandas writes a Series: no heading above the row names.
        series = top.shape[1] == 2 and not top[before[-1], 0]
        if not lone_title or (series and _could_name_rows(pd.Series(top[start:, 0]))):
            return before[-1]
    return start if start < len(top) - 1 and _numbers_are_names(top[start:], lines[start]) else None


def _cannot_be_names(row: np.ndarray, above: np.ndarray, adjacent: bool) -> bool:
    # t and h are names as often as units, so they need a name right above them.
    titled = not adjacent or (len(row) == 1 and " " in above[0])
    if titled and all(len(cell) == 1 and cell.isalpha() for cell in row):
        return False
    repeated = len(set(row)) == 1 < len(row) and not row[0].isalpha()  # n.d., n.d.
    return repeated or are_units(row, above) or any(map(SPOILED_NUMBER.fullmatch, row))


def _numbers_are_names(rows: np.ndarray, line: int) -> bool:
    """Whether the first row is a header such as 0, 1, 2 or 2019, 2020."""
    counted = [j for j, cell in enumerate(rows[0]) if re.fullmatch("[0-9]{1,4}", cell)]
    values = [int(rows[0, j]) for j in counted]
    others = sum(map(is_number, rows[0])) > len(counted)
    if others or not values or values != list(range(values[0], values[0] + len(values))):
        return False
    if values[0] == 0 and rows[0, 0] == "" and all(map(str.isdigit, rows[1:, 0])):
        return True
    years = len(values) > 1 and 1900 <= values[0] <= 2100
    below = [cell for cell in rows[1:, counted].ravel() if not is_missing(cell)]
    # A program that wrote every other value with a decimal mark would have written 0.0 too.
    if len(below) >= 10 and all(re.search("[.,]", cell) for cell in below):
        if years or (values[0] == 0 and len(values) > 2):
            return True
        doubtful = values[0] == 0
    else:
        doubtful = years and not any(re.fullmatch("(19|20)[0-9]{2}", cell) for cell in below)
    if doubtful:
        fact = f"Line {line} can be read two ways: as column names or as a row of data"
        advice = ". Pass header=True or header=False."
        raise DataError(hint(fact, advice, ("header", True), ("header", False)))
    return False


def _could_name_rows(column: pd.Series) -> bool:
    measured = any(is_number(cell) and not cell.isdigit() for cell in column.head(TOP_ROWS))
    return bool(column.is_unique and all(column) and not measured)


def _without_side_remarks(
    body: pd.DataFrame, names: list[str], too_long: Callable[[int], bool], notes: list[str]
) -> pd.DataFrame:
    """Drop the unnamed last columns that hold only a remark here and there."""
    while not names[body.shape[1] - 1]:
        extra = body.iloc[:, -1][body.iloc[:, -1] != ""]
        if len(extra) >= 0.9 * len(body):
            break
        for line, cell in extra.items():
            if too_long(line):
                raise _overflow(line, cell)
            if is_number(cell):  # it may be a measurement that has slipped
                raise DataError(
                    f"Line {line} has a number, {cell[:40]!r}, in a column with no name. Name "
                    "that column in the header, or remove the number."
                )
        notes.append(
            f"Skipped the remarks beside the table, on line {listed(extra.index)}: "
            f"{extra.iloc[0][:60]!r}."
        )
        body = body.iloc[:, :-1]
        body = body[(body.to_numpy() != "").any(axis=1)]
    if body.empty:
        raise DataError("The file has a header, but no rows below it.")
    return body


def _check_no_overflow(body: pd.DataFrame) -> None:
    """With no header, a last column that few rows reach means that those rows have shifted."""
    extra = body.iloc[:, -1][body.iloc[:, -1] != ""]
    if len(extra) < 0.1 * len(body):
        raise _overflow(extra.index[0], extra.iloc[0])


def _overflow(line: int, cell: str) -> DataError:
    return DataError(
        f"Line {line} has more cells than the other lines: {cell[:40]!r} belongs to no column. "
        "Put cells that hold the separator in quotation marks, or name that column in the header."
    )
