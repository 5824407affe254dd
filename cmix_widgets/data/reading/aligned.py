"""Cut lines whose cells are set apart by spaces."""

import re

import numpy as np
import pandas as pd

from ...core.errors import DataError
from ...support.wording import counted
from .separator import SAMPLE_LINES, SPACES, WORD, split, usual_width
from .spelling import is_amount, is_number


def aligned_cells(lines: list[str], width: int) -> pd.DataFrame:
    """Split at spaces. Where a line has too few or too many words, go by their positions."""
    rows = {number: split(line, SPACES) for number, line in enumerate(lines, 1) if line.strip()}
    numeric = [number for number, row in rows.items() if any(map(is_number, row))]
    odd = [number for number, row in rows.items() if len(row) != width]
    spans = _spans([lines[number - 1] for number in numeric[-SAMPLE_LINES:] if number not in odd])
    first = next((number for number in numeric if number not in odd), 0)
    above = max((number for number in rows if number < first), default=0)
    headed = any(
        len(re.split(r"\s{2,}", line.strip())) == width for line in lines[: max(above - 1, 0)]
    )
    for number in odd:
        line = lines[number - 1]
        wide_gaps = re.split(r"\s{2,}|\t", line.strip())
        if len(wide_gaps) == width:
            rows[number] = wide_gaps
        elif number < first and (number != above or len(rows[number]) < width - 1):
            rows[number] = [line.strip()]  # a title
        elif number == above and number not in numeric and len(rows[number]) == width - 1:
            continue  # a header over row names
        elif number < first and headed and "  " not in line.strip():
            rows[number] = [line.strip()]  # a remark below the header
        elif len(spans) == width:
            rows[number] = _by_position(line, spans)
        elif number not in numeric:
            rows[number] = [line.strip()]
        else:
            count = len(rows[number])
            raise DataError(
                f"Line {number} has {counted(count, 'value')}, and most lines have {width}. Write "
                "NA for a missing value, and put text with spaces in quotation marks."
            )
    if above and len(spans) == width and not lines[above - 1][: spans[0][1]].strip():
        names = re.split(r"\s{2,}", lines[above - 1].strip())  # as pandas prints row numbers
        rows[above] = names if len(names) == width - 1 else rows[above]
    longest = max(map(len, rows.values()))
    padded = [row + [""] * (longest - len(row)) for row in rows.values()]
    return pd.DataFrame(padded, index=list(rows), dtype=object)


def aligned_width(sample: list[str], words: int) -> int:
    """The number of columns. Between wide gaps, the two words of 5562 g are one cell."""
    rows = [re.split(r"\s{2,}", line.strip()) for line in sample]
    width = usual_width(rows)
    units = sum(" " in cell and is_amount(cell) and not is_number(cell) for cell in rows[-1])
    headed = any(len(row) == width and not any(map(is_amount, row)) for row in rows)
    return width if width > 1 and width + units == words and headed else words


def _spans(lines: list[str]) -> list[tuple[int, int]]:
    """The stretches of character positions that these lines use, if they line up as columns."""
    used = {i for line in lines for i, character in enumerate(line) if character != " "}
    picture = "".join("x" if i in used else " " for i in range(max(used, default=0) + 1))
    padded = any("  " in line for line in lines)
    return [match.span() for match in re.finditer("x+", picture)] if padded else []


def _by_position(line: str, spans: list[tuple[int, int]]) -> list[str]:
    cells: list[list[str]] = [[] for _ in spans]
    for word in WORD.finditer(line):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        cells[int(np.argmax(overlaps))].append(word[0].strip('"'))
    return ["  ".join(words) if all(map(is_number, words)) else " ".join(words) for words in cells]
