"""Cut the lines of a text file into cells."""

import csv
import re
from collections import Counter
from io import StringIO

import numpy as np
import pandas as pd

from ..core.errors import DataError
from .limits import MAX_ROWS, check_shape
from .numbers import is_missing, is_number

SAMPLE_LINES = 300
SPACES, ONE_COLUMN = " ", "\x1f"
_RULE = re.compile(r"[\s+|:]*[-=_]{3}[-=_\s+|:]*|```\w*")
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|//|%\s)')
_WORD = re.compile(r'"[^"]*"|\S+')


def text_cells(
    text: str, sep: str | None, decimal: str | None, skip_lines: int, notes: list[str]
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells, indexed by line number; the separator; and a comment that may be the header."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS:
        check_shape(text.count("\n") - text.count("\n\n") - 1000, 1)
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
    sep = sep or _separator(sample, decimal)
    rows = [_split(line, sep) for line in sample]
    width = _usual_width(rows)
    check_shape(0, max(sum(map(bool, row)) for row in rows if len(row) == width) - 1)

    comments = [i for i in sorted(skipped) if not _is_row(lines[i], sep, width)]
    heading = _split(lines[comments[-1]].lstrip("#/% "), sep) if comments else []
    if comments and any(
        line.strip() and i not in skipped for i, line in enumerate(lines[: comments[-1]])
    ):
        heading = []
    if count := sum(not _RULE.fullmatch(lines[i]) for i in comments):
        notes.append(f"Skipped {count} comment line(s), the first on line {comments[0] + 1}.")
    for i in comments:
        lines[i] = ""
    return (_aligned(lines, width) if sep == SPACES else _delimited(lines, sep)), sep, heading


def _split(line: str, sep: str) -> list[str]:
    if sep == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=sep, skipinitialspace=True))
        ]
    except (csv.Error, StopIteration):
        return [line]


def _usual_width(rows: list[list[str]]) -> int:
    """The commonest number of cells among the rows that hold a number."""
    numeric = [row for row in rows if any(map(is_number, row))] or rows
    return Counter(len(row) for row in reversed(numeric)).most_common(1)[0][0]


def _is_row(line: str, sep: str, width: int) -> bool:
    """Whether a line that looks like a comment is a row whose first cell starts with #."""
    cells = _split(line, sep)
    glued = re.match(r'\s*"?(#[^\s#]|%)', line)
    return bool(glued) and len(cells) == width and (width > 1 or is_number(cells[0][1:]))


def _separator(sample: list[str], decimal: str | None) -> str:
    split = {
        sep: [_split(line, sep) for line in sample]
        for sep in ("\t", ";", "|", ",", SPACES, ONE_COLUMN)
    }
    widths = {sep: _usual_width(rows) for sep, rows in split.items()}
    body = [
        i
        for i in range(len(sample))
        if any(any(map(is_number, rows[i])) for rows in split.values())
    ]
    body = body or list(range(len(sample)))

    def regularity(sep: str) -> float:
        return float(np.mean([len(split[sep][i]) == widths[sep] for i in body]))

    def score(sep: str) -> float:
        cells = [cell for i in body for cell in split[sep][i] if not is_missing(cell)]
        numeric = np.mean([is_number(cell) for cell in cells] or [0])
        return round((0.5 + regularity(sep)) * (0.01 + numeric), 9) * (
            widths[sep] > 1 or sep == ONE_COLUMN
        )

    # These three never occur inside a number.
    for sep in sorted("\t;|", key=score, reverse=True):
        padding = (
            sep == "\t" and regularity(SPACES) > regularity(sep) and score(SPACES) > score(sep)
        )
        if (
            widths[sep] > 1
            and regularity(sep) >= 0.5
            and not padding
            and score(sep) > score(",") / 4
        ):
            return sep
    candidates = (
        [SPACES, ONE_COLUMN]
        if decimal == ","
        and widths[","] <= widths[SPACES] + 1
        and not any('"' in sample[i] for i in body)
        else [",", SPACES, ONE_COLUMN]
    )
    best = [sep for sep in candidates if score(sep) == max(map(score, candidates))]
    if len(best) == 1 or not any(character.isdigit() for character in sample[body[0]]):
        return best[0]

    # 1,5 is one number or two, and so is 1 500. The header, or a leading zero, may tell.
    if body[0] > 0 and (
        named := [sep for sep in best if len(split[sep][body[0] - 1]) == widths[sep]]
    ):
        return named[0]
    if any(re.search(r"\d[, ]0\d", sample[i]) for i in body):
        return best[-1]
    if best[0] == SPACES:  # spaces between thousands would come and go with the numbers' size
        return SPACES
    raise DataError(
        f"The file can be read two ways: {sample[body[0]].strip()[:40]!r} may be two columns, or "
        "one number with a decimal comma. Pass sep=',' or decimal=','."
    )


def _delimited(lines: list[str], sep: str) -> pd.DataFrame:
    width = 1 + max(line.count(sep) for line in lines)
    if width * len(lines) > 4 * 10**8:
        raise DataError(f"A line has {width:,} cells, which is over the limit. Check sep=.")
    try:
        cells = pd.read_csv(
            StringIO("\n".join(lines)), sep=sep, header=None, names=range(width), dtype=object,
            na_filter=False, skip_blank_lines=False, skipinitialspace=True,
        )  # fmt: skip
    except pd.errors.ParserError:
        line = next((i for i, text in enumerate(lines, 1) if text.count('"') % 2), 1)
        raise DataError(
            f"Line {line}: a quotation mark is never closed. Close or remove it."
        ) from None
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


def _aligned(lines: list[str], width: int) -> pd.DataFrame:
    """Split at spaces. Where a line has too few or too many words, go by their positions."""
    rows = {number: _split(line, SPACES) for number, line in enumerate(lines, 1) if line.strip()}
    numeric = [number for number, row in rows.items() if any(map(is_number, row))]
    odd = [number for number, row in rows.items() if len(row) != width]
    spans = _spans([lines[number - 1] for number in numeric[-SAMPLE_LINES:] if number not in odd])
    first = next((number for number in numeric if number not in odd), 0)
    above = max((number for number in rows if number < first), default=0)
    for number in odd:
        line = lines[number - 1]
        wide_gaps = re.split(r"\s{2,}|\t", line.strip())
        if len(wide_gaps) == width:
            rows[number] = wide_gaps
        elif number < first and (number != above or len(rows[number]) < width - 1):
            rows[number] = [line.strip()]  # a title
        elif number == above and number not in numeric and len(rows[number]) == width - 1:
            continue  # a header over row names
        elif len(spans) == width:
            rows[number] = _by_position(line, spans)
        elif number not in numeric:
            rows[number] = [line.strip()]
        else:
            raise DataError(
                f"Line {number} has {len(rows[number])} value(s), and most lines have {width}. "
                "Write NA for a missing value, and put text with spaces in quotation marks."
            )
    if above and len(spans) == width and not lines[above - 1][: spans[0][1]].strip():
        names = re.split(r"\s{2,}", lines[above - 1].strip())  # as pandas prints row numbers
        rows[above] = names if len(names) == width - 1 else rows[above]
    longest = max(map(len, rows.values()))
    padded = [row + [""] * (longest - len(row)) for row in rows.values()]
    return pd.DataFrame(padded, index=list(rows), dtype=object)


def _spans(lines: list[str]) -> list[tuple[int, int]]:
    """The stretches of character positions that these lines use, if they line up as columns."""
    used = {i for line in lines for i, character in enumerate(line) if character != " "}
    picture = "".join("x" if i in used else " " for i in range(max(used, default=0) + 1))
    padded = any("  " in line for line in lines)
    return [match.span() for match in re.finditer("x+", picture)] if padded else []


def _by_position(line: str, spans: list[tuple[int, int]]) -> list[str]:
    cells: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(line):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        cells[int(np.argmax(overlaps))].append(word[0].strip('"'))
    return ["  ".join(words) if all(map(is_number, words)) else " ".join(words) for words in cells]
