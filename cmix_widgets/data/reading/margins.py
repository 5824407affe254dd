"""What stands around the rows of data: units and remarks above them, totals and a footer below."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from .spelling import amount, is_missing, is_number, is_unit
from .summaries import SUMMARY as SUMMARY
from .summaries import without_summaries

SPOILED_NUMBER = re.compile(r"[^(\[]*\d[.,]\d[^)\]]*|[<>~]?\s*\d+\s*\W|\?")
_BRACKETED = re.compile(r"[(\[].*[)\]]|\w{1,4}/\w{1,4}")
_NO_UNIT = ("", "-", "–", "—", "/")
_NEAR = 10  # rows at either end that may be remarks
_SAMPLE = 300


def are_units(row: np.ndarray, names: np.ndarray) -> bool:
    """Whether a row gives the units of the names above it."""
    given = [cell for cell in row if cell not in _NO_UNIT and not is_missing(cell)]
    if not given:
        return not any(is_missing(cell) for cell in row if cell)  # dashes only
    if any(is_number(cell) or amount(cell) for cell in given if cell != "1"):
        return False
    known = sum(is_unit(cell) or bool(_BRACKETED.fullmatch(cell)) for cell in given)
    if known == len(given):
        return True
    if "1" in given and known < len(given) - given.count("1"):
        return False
    # Names have no gaps, so a gap speaks for units that are not well known.
    named, short = sum(map(bool, names)), max(map(len, given)) <= 15
    enough = known > len(given) / 2 or (known > 0 and len(given) < named)
    return short and enough and len(given) <= named


def without_preamble(
    body: pd.DataFrame, names: np.ndarray, missing: Collection[str], told: bool, notes: list[str]
) -> pd.DataFrame:
    """Drop a row of units, and remarks, between the header and the first row of data.

    Prose in several cells could be names, so it is a remark only if the header was `told`.
    """
    top, count = body.head(_SAMPLE).to_numpy(), 0
    for line, row in zip(body.index, top[: min(_NEAR, len(top) - 1)], strict=False):
        if all(cell in missing for cell in row if cell):
            break
        below = top[count + 1 :]
        # In a column of words, "m" is a value. A unit stands above numbers.
        measured = any(_holds_numbers(below[:, j]) for j in np.flatnonzero(row != ""))
        if measured and are_units(row, names):
            notes.append(f"Skipped line {line} as units: {_shown(row)}.")
        elif _is_remark(row, below) or (told and measured and is_prose(row)):
            notes.append(f"Skipped line {line} as a remark: {_shown(row)}.")
        else:
            break
        count += 1
    return body.iloc[count:]


def without_footer(
    body: pd.DataFrame, notes: list[str], missing: Collection[str] = ()
) -> pd.DataFrame:
    """Drop lines of prose at the end of the table, and rows of totals."""
    tail, above = body.tail(_NEAR), body.head(_SAMPLE).to_numpy()
    prose = [
        sum(map(bool, row)) == 1 and " " in row[0] and not is_number(row[0]) and not amount(row[0])
        for row in tail.to_numpy()
    ]
    count = prose[::-1].index(False) if False in prose else 0
    if count and (
        tail.index[-count] - tail.index[-count - 1] > 1
        or all(_is_remark(row, above) for row in tail.to_numpy()[-count:])
    ):
        notes.append(f"Skipped the text from line {tail.index[-count]} on, as a footer.")
        body = body.iloc[:-count]
    return without_summaries(body, missing, notes)


def is_prose(row: np.ndarray) -> bool:
    return not any(map(amount, row)) and any(re.search(r"[^\W\d] [^\W\d]", cell) for cell in row)


def _is_remark(row: np.ndarray, others: np.ndarray) -> bool:
    """Whether a row is text in one cell, of a sort that its column does not hold."""
    (filled,) = np.nonzero(row != "")
    if len(filled) != 1 or len(row) == 1:
        return False
    cell, rows = row[filled[0]], others[(others != "").sum(axis=1) > 1]
    words = len(re.findall(r"[^\W\d_]+", cell))
    if not len(rows) or not words or is_missing(cell) or is_number(cell) or amount(cell):
        return False
    column = rows[:, filled[0]]
    if _holds_numbers(column) or not any(column):
        return words > 1 or not SPOILED_NUMBER.fullmatch(cell)
    # Otherwise it may be the label of a row whose values are all missing.
    return words > 1 + max(len(other.split()) for other in column)


def _holds_numbers(column: np.ndarray) -> bool:
    cells = [cell for cell in column if not is_missing(cell)]
    return sum(is_number(cell) or bool(amount(cell)) for cell in cells) >= max(1, len(cells) / 3)


def _shown(row: np.ndarray) -> str:
    return repr(" ".join(filter(None, row))[:60])
