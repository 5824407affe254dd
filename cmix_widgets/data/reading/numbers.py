"""Read a column of text as numbers, whichever way they were written."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.errors import DataError

MISSING = frozenset({"", "na", "n/a", "nan", "#n/a", "<na>", "null"})
MOST_STRAYS = 0.2  # with a larger share of words than this, a column is text

_SPACES = " \u00a0\u202f\u2009'’"
_TIDY = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys(_SPACES))


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    mark, sign = re.escape(decimal), "[-+−–—‐‑]?"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{_SPACES}][0-9]{{3}})+)"
    digits = rf"(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE]{sign}[0-9]+)?"
    return re.compile(rf"{sign}(?:{digits}|(?i:inf|infinity))")


_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SHAPES = str.maketrans("23456789", "11111111")


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _WITH.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


@dataclass(frozen=True)
class Column:
    """A column's cells, indexed by line, and how each can be read."""

    name: str
    cells: pd.Series
    missing: np.ndarray
    readable: dict[str, np.ndarray]  # for each decimal mark

    @classmethod
    def of(cls, name: str, cells: pd.Series, also_missing: Collection[str]) -> "Column":
        # A million numbers come in a few hundred shapes, and only those need matching.
        shaped = "\0".join(cells).translate(_SHAPES).split("\0")
        codes, shapes = pd.factorize(np.array(shaped, dtype=object))
        missing = (
            np.array([is_missing(s) for s in shapes])[codes] | cells.isin(also_missing).to_numpy()
        )
        readable = {
            mark: np.array([bool(pattern.fullmatch(s)) for s in shapes])[codes] & ~missing
            for mark, pattern in _WITH.items()
        }
        return cls(name, cells, missing, readable)

    @property
    def numbers(self) -> np.ndarray:
        return self.readable["."] | self.readable[","]

    @property
    def is_numeric(self) -> bool:
        count, words = self.numbers.sum(), (~self.numbers & ~self.missing).sum()
        return bool(words <= count and words <= max(1, MOST_STRAYS * (count + words)))

    @property
    def has_units(self) -> bool:
        """Whether the cells look like 12% or $5 or 3 kg."""
        top = self.cells[~self.missing].head(50)
        return all(
            re.fullmatch(r"-?[$€£]\s?[-\d.,]+|[-\d.,]+\s?[^\d\s]{1,4}", cell) for cell in top
        )

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if some cell can be read with one only."""
        point, comma = self.readable["."].sum(), self.readable[","].sum()
        if (self.readable["."] == self.readable[","]).all():
            return None
        return "." if point >= comma else ","

    def values(self, decimal: str) -> np.ndarray:
        strays = self.cells[~self.readable[decimal] & ~self.missing]
        if len(strays):
            line, cell = strays.index[0], strays.iloc[0]
            others = f" (and {len(strays) - 1} more like it)" * (len(strays) > 1)
            if is_number(cell):
                raise DataError(
                    f"Line {line}: {cell!r} in column {self.name!r}{others} does not have the "
                    f"decimal mark {decimal!r}. Write all numbers one way, or check decimal=."
                )
            raise DataError(
                f"Line {line}: {cell[:40]!r} in column {self.name!r} is not a number{others}. "
                f"Correct it, or pass missing={[cell[:40]]} if it means that there is no value, "
                f"or text={[self.name]} if the column is not a measurement."
            )
        text = "\0".join(self.cells.mask(self.missing, "nan")).translate(_TIDY)
        text = text.replace("," if decimal == "." else ".", "").replace(decimal, ".")
        return np.array(text.split("\0"), dtype=float)

    def default_decimal(self, separator: str | None, notes: list[str]) -> str:
        """The decimal mark where nothing in the file settles it. Refuses a real ambiguity."""
        numbers = self.cells[self.numbers]
        marked = numbers[numbers.str.contains("[.,]")]
        if marked.empty:
            return "."
        # 1.234 in every row is how programs write three decimals. Among whole numbers, or
        # between semicolons, it may as well be a thousand and more.
        points = not marked.str.contains(",").any()
        if points and (separator == "," or (separator != ";" and len(marked) == len(numbers))):
            if separator != ",":
                notes.append(
                    f"Read {marked.iloc[0]} as a decimal; decimal=',' reads it as thousands."
                )
            return "."
        raise DataError(
            f"Column {self.name!r} can be read two ways: in {marked.iloc[0]!r} (line "
            f"{marked.index[0]}) the mark may be a decimal or a thousands separator. "
            "Pass decimal='.' or decimal=','."
        )
