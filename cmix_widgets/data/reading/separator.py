"""Work out what stands between the cells of a text file."""

import csv
import re
from collections import Counter

import numpy as np

from ...core.errors import DataError
from .hints import hint
from .spelling import is_amount, is_missing, is_number

SAMPLE_LINES = 300
SPACES, ONE_COLUMN = " ", "\x1f"
WORD = re.compile(r'"[^"]*"|\S+')


def split(line: str, sep: str) -> list[str]:
    if sep == SPACES:
        return [word.strip('"') for word in WORD.findall(line)]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=sep, skipinitialspace=True))
        ]
    except (csv.Error, StopIteration):
        return [line]


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of cells among the rows that hold a number."""
    numeric = [row for row in rows if any(map(is_amount, row))] or rows
    return Counter(len(row) for row in reversed(numeric)).most_common(1)[0][0]


def guess_separator(sample: list[str], decimal: str | None) -> str:
    """The separator that cuts these lines into the most regular rows of numbers."""
    cuts = {sep: _Cut(sample, sep) for sep in ("\t", ";", "|", ",", SPACES, ONE_COLUMN)}
    body = sorted({i for cut in cuts.values() for i in cut.numeric_lines()})
    body = body or list(range(len(sample)))
    regularity = {sep: cut.regularity(body) for sep, cut in cuts.items()}
    score = {sep: cut.score(body) for sep, cut in cuts.items()}

    tabs_only_pad = regularity[SPACES] > regularity["\t"] and score[SPACES] > score["\t"]
    # These three never occur inside a number.
    for sep in sorted(";|" if tabs_only_pad else "\t;|", key=score.__getitem__, reverse=True):
        if cuts[sep].width > 1 and regularity[sep] >= 0.5 and score[sep] > score[","] / 4:
            return sep

    if decimal != "," and _header_has_commas(sample, body, cuts):
        return ","

    quoted = any('"' in sample[i] for i in body)
    only_decimals = decimal == "," and cuts[","].width <= cuts[SPACES].width + 1 and not quoted
    candidates = [SPACES, ONE_COLUMN] if only_decimals else [",", SPACES, ONE_COLUMN]
    best = [cuts[sep] for sep in candidates if score[sep] == max(score[s] for s in candidates)]
    if len(best) == 1 or not re.search(r"(?<![^\W\d])\d", sample[body[0]]):  # not the 1 of x1
        return best[0].sep
    return _tie_broken(best, sample, body)


class _Cut:
    """Some lines, cut at one separator."""

    def __init__(self, lines: list[str], sep: str) -> None:
        self.sep, self.rows = sep, [split(line, sep) for line in lines]
        self.width = usual_width(self.rows)

    def numeric_lines(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if any(map(is_amount, row))]

    def regularity(self, body: list[int]) -> float:
        return float(np.mean([len(self.rows[i]) == self.width for i in body]))

    def score(self, body: list[int]) -> float:
        if self.width == 1 and self.sep != ONE_COLUMN:
            return 0.0
        cells = [cell for i in body for cell in self.rows[i] if not is_missing(cell)]
        # 5 m is one value among its like, but two beside 6 f.
        whole_lines = self.sep == ONE_COLUMN and not all(map(is_amount, cells))
        numeric = sum(map(is_number if whole_lines else is_amount, cells)) / max(len(cells), 1)
        return round((0.5 + self.regularity(body)) * (0.01 + numeric), 9)


def _header_has_commas(sample: list[str], body: list[int], cuts: dict[str, _Cut]) -> bool:
    """Whether a header such as a,b settles it, though remarks or units blur the scores."""
    commas = cuts[","]
    rows = [i for i in commas.numeric_lines() if len(commas.rows[i]) == commas.width]
    rows = rows or body
    headed = commas.width > 1 and any(
        len(row) == commas.width and ", " not in line and not any(map(is_number, row))
        for line, row in zip(sample[: rows[0]], commas.rows, strict=False)
    )
    below = [i for i in body if i >= rows[0]]
    if not headed or commas.regularity(below) < 0.95:
        return False
    after_words = all(re.search(r"\D,", sample[i]) for i in rows)  # these are no decimal marks
    return after_words or commas.score(below) >= max(cut.score(below) for cut in cuts.values())


def _tie_broken(best: list[_Cut], sample: list[str], body: list[int]) -> str:
    """1,5 is one number or two, and so is 1 500. The header, or a leading zero, may tell."""
    for cut in best:
        if body[0] > 0 and len(cut.rows[body[0] - 1]) == cut.width:
            return cut.sep
    if any(re.search(r"\d[, ]0\d", sample[i]) for i in body):
        return best[-1].sep
    if best[0].sep == SPACES:  # spaces between thousands would come and go with the numbers' size
        return SPACES
    fact = (
        f"The file can be read two ways: {sample[body[0]].strip()[:40]!r} may be two columns, or "
        "one number with a decimal comma"
    )
    raise DataError(hint(fact, ". Pass sep=',' or decimal=','.", ("sep", ","), ("decimal", ",")))
