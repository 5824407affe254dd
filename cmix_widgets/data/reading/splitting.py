"""Cut the lines of a text file into cells."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from io import StringIO

import numpy as np
import pandas as pd

from ...core.errors import DataError
from ..limits import MAX_ROWS, check_shape
from .aligned import aligned_cells, aligned_width
from .hints import hint
from .separator import ONE_COLUMN, SAMPLE_LINES, SPACES, guess_separator, split, usual_width
from .spelling import FAILED, is_amount, is_missing, is_number

_WIDEST_LINE = 20_000  # cells; a spreadsheet may pad a line to 16,384
_RULE = re.compile(r"[\s+|:]*[-=_]{3}[-=_\s+|:]*|```\w*")
_COMMENT = re.compile(rf'\s*"?(?!#N/A|{FAILED.pattern})(#|//|%\s)')


def text_cells(
    text: str, sep: str | None, decimal: str | None, skip_lines: int, notes: list[str]
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells, indexed by line number; the separator; and a comment that may be the header."""
    text = _with_newlines(text)
    if text.count("\n") > MAX_ROWS:
        check_shape(text.count("\n") - text.count("\n\n") - 1000, 1)
    if "，" in text[:1000] and sep in (None, ",") and not re.search("[,;\t|]", text):
        text = text.replace("，", ",")  # as a Chinese or Japanese keyboard types it
    lines = text.split("\n")
    lines[:skip_lines] = [""] * min(skip_lines, len(lines))
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], flags=re.IGNORECASE):
        sep, lines[0] = sep or declared[1], ""
    marked = [i for i, line in enumerate(lines) if _COMMENT.match(line) or _RULE.fullmatch(line)]
    skipped = {i for i in marked if not re.match(r"#\w*\d\w*[,;\t]", lines[i])}  # not "#1,"
    sample = [
        line
        for i, line in enumerate(lines[: 50 * SAMPLE_LINES])
        if line.strip() and i not in skipped
    ]
    sample = sample[:SAMPLE_LINES] or [lines[i] for i in marked[:SAMPLE_LINES]]
    if not sample:
        raise DataError("The file is empty.")
    sep = sep or _separator(sample, lines, decimal)
    rows = [split(line, sep) for line in sample]
    width = usual_width(rows)
    check_shape(0, max(sum(map(bool, row)) for row in rows if len(row) == width) - 1)
    if sep == SPACES:
        _check_grid(width, lines)
        width = aligned_width(sample, width)

    comments = [i for i in sorted(skipped) if not _is_row(lines[i], sep, width)]
    heading = split(lines[comments[-1]].lstrip("#/% "), sep) if comments else []
    if comments and any(
        line.strip() and i not in skipped for i, line in enumerate(lines[: comments[-1]])
    ):
        heading = []
    if count := sum(not _RULE.fullmatch(lines[i]) for i in comments):
        which = f"{count:,} comment lines, the first" if count > 1 else "a comment"
        notes.append(f"Skipped {which} on line {comments[0] + 1}.")
    for i in comments:
        lines[i] = ""
    if sep not in (SPACES, ONE_COLUMN):
        for i in _remarks(lines, sep, rows, width):
            notes.append(f"Skipped line {i + 1} as a remark: {lines[i].strip()[:60]!r}.")
            lines[i] = ""
    return (aligned_cells(lines, width) if sep == SPACES else _delimited(lines, sep)), sep, heading


def cell_counter(text: str, sep: str) -> Callable[[int], int]:
    """A function that counts the cells on a line, given by its number."""
    lines = cache(lambda: _with_newlines(text).split("\n"))  # few files ever need them
    return lambda number: len(split(lines()[number - 1], sep))


def _with_newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _separator(sample: list[str], lines: list[str], decimal: str | None) -> str:
    sep = guess_separator(sample, decimal)
    if sep == ONE_COLUMN and " " in sample[-1]:
        # In a sorted file, 5.5 m at the top may be followed by 6.5 f at the end.
        return guess_separator(
            sample + [line for line in lines[-20:] if line[:1].isdigit()], decimal
        )
    start = next((i for i, line in enumerate(sample) if is_number(line.strip())), 0)
    if sep == "," and start > 1 and len(sample[start - 1].split()) < 3:
        # Commas above a gap, and then one name: a preamble over a column with decimal commas.
        at = lines.index(sample[start - 1])
        if "," not in lines[at] and not lines[at - 1].strip() and lines[at + 1].strip():
            return guess_separator(sample[start - 1 :], decimal)
    return sep


def _is_row(line: str, sep: str, width: int) -> bool:
    """Whether a line that looks like a comment is a row whose first cell starts with #."""
    cells = split(line, sep)
    glued = re.match(r'\s*"?(#[^\s#]|%)', line)
    return bool(glued) and len(cells) == width and (width > 1 or is_number(cells[0][1:]))


def _remarks(lines: list[str], sep: str, rows: list[list[str]], width: int) -> Iterator[int]:
    """The lines below the header that have no separator, or only the commas of a sentence."""
    top = [i for i, line in enumerate(lines[:SAMPLE_LINES]) if line.strip()]
    spaced = {i for i in top if f"{sep} " in lines[i]}
    usual = np.median([sum(map(is_amount, row)) for row in rows[len(rows) // 2 :]])
    headed = False
    for i in top:
        cells = split(lines[i], sep)
        numbers = sum(map(is_amount, cells))
        if numbers >= usual or (numbers and (i not in spaced or top[-1] in spaced)):
            return
        if lines[i].count('"') % 2:
            return  # a cell that spans lines
        if headed and sep not in lines[i] and not is_missing(cells[0]):
            yield i
        elif i not in spaced:
            headed = headed or sum(map(bool, cells)) >= max(2, width - 1)
        elif headed and '"' not in lines[i] and any(" " in cell for cell in cells):
            yield i


def _check_grid(width: int, lines: list[str]) -> None:
    """Every line is padded to the widest, so one line could make a small file fill the memory."""
    most = min(4 * 10**8, max(10**7, 50 * sum(map(len, lines))))
    if width > _WIDEST_LINE or width * len(lines) > most:
        fact = f"A line has {width:,} cells, which is over the limit"
        raise DataError(hint(fact, ". Check sep=.", ("sep", None)))


def _delimited(lines: list[str], sep: str) -> pd.DataFrame:
    width = 1 + max(line.count(sep) for line in lines)
    _check_grid(width, lines)
    try:
        cells = pd.read_csv(
            StringIO("\n".join(lines)), sep=sep, header=None, names=range(width), dtype=object,
            na_filter=False, skip_blank_lines=False, skipinitialspace=True,
            engine="c" if sep.isascii() else "python",
        )  # fmt: skip
    except pd.errors.ParserError:
        line = next((i for i, text in enumerate(lines, 1) if text.count('"') % 2), 1)
        raise DataError(
            f"Line {line}: a quotation mark is never closed. Close or remove it."
        ) from None
    if not sep.isascii():
        cells = cells.fillna("")  # that engine leaves the end of a short line as None
    numbers = np.arange(1, len(cells) + 1)
    if len(cells) < len(lines) - 1:  # some quoted cell spans lines
        breaks = sum(cells[column].str.count("\n").to_numpy() for column in cells)
        numbers += np.cumsum(breaks) - breaks
        _check_no_swallowed_rows(cells[breaks > 0], numbers[breaks > 0], sep)
    return cells.set_axis(numbers)


def _check_no_swallowed_rows(rows: pd.DataFrame, numbers: np.ndarray, sep: str) -> None:
    """Two stray quotation marks would turn all rows between them into one cell."""
    for number, row in zip(numbers, rows.to_numpy(), strict=True):
        inner = [line for cell in row for line in cell.split("\n")[1:-1]]
        if any(sum(map(is_number, line.split(sep))) > line.count(sep) / 2 for line in inner):
            raise DataError(f"Line {number}: a stray quotation mark swallows the rows below it.")
