"""Read a column of text as numbers, whichever way they were written."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.errors import DataError
from .hints import hint
from .spelling import FAILED, NUMBER_WITH, SHAPES, TIDY, Typed, amount, is_missing, is_number
from .spelling import MISSING as MISSING

MOST_STRAYS = 0.2  # with a larger share of words than this, a column is text
_MOST_QUOTED = 200  # characters of stray words that a message offers for missing=


@dataclass(frozen=True)
class Column:
    """A column's cells, indexed by line, and how each can be read."""

    name: str
    cells: pd.Series
    missing: np.ndarray
    readable: dict[str, np.ndarray]  # for each decimal mark
    typed: np.ndarray  # a workbook's own numbers, which no decimal mark concerns
    failed: np.ndarray  # the missing cells that are #DIV/0! and its kind
    also_missing: Collection[str]

    @classmethod
    def of(
        cls, name: str, cells: pd.Series, also_missing: Collection[str], workbook: bool = False
    ) -> "Column":
        # A million numbers come in a few hundred shapes, and only those need matching.
        codes, shapes = pd.factorize(shapes_of(cells))
        typed = np.zeros(len(cells), bool)
        if workbook:
            typed[:] = [isinstance(cell, Typed) for cell in cells]
        missing = (
            np.array([is_missing(s) for s in shapes])[codes] | cells.isin(also_missing).to_numpy()
        )
        failed = np.array([bool(FAILED.fullmatch(s)) for s in shapes])[codes]
        readable = {
            mark: (np.array([bool(pattern.fullmatch(s)) for s in shapes])[codes] | typed) & ~missing
            for mark, pattern in NUMBER_WITH.items()
        }
        return cls(name, cells, missing, readable, typed, failed, also_missing)

    @property
    def numbers(self) -> np.ndarray:
        return self.readable["."] | self.readable[","]

    @property
    def words(self) -> np.ndarray:
        return ~self.numbers & ~self.missing

    @property
    def is_numeric(self) -> bool:
        return few_strays(self.words.sum(), self.numbers.sum())

    @property
    def has_units(self) -> bool:
        """Whether some of the first words look like 12% or $5 or 3 kg or (1.39)."""
        return any(map(amount, self.cells[self.words].head(50)))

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
            raise DataError(self._about(strays, decimal))
        values = _floats(self.cells.mask(self.missing | self.typed, "nan"), decimal)
        typed = self.typed & ~self.missing
        values[typed] = self.cells[typed].to_numpy(float)
        for code in filter(is_number, self.also_missing):  # -99.9 is also -99.90 and -99,9
            fits = [
                m for m in (decimal, ".", ",") if NUMBER_WITH[m].fullmatch(code.translate(SHAPES))
            ]
            values[values == _floats([code], "." if isinstance(code, Typed) else fits[0])] = np.nan
        return values

    def default_decimal(self, separator: str | None, notes: list[str]) -> str:
        """The decimal mark where nothing in the file settles it. Refuses a real ambiguity."""
        numbers = self.cells[self.numbers & ~self.typed]
        marked = numbers[numbers.str.contains("[.,．，]")]
        if marked.empty:
            return "."
        # 1.234 in every row is how programs write three decimals. Among whole numbers, or
        # between semicolons, it may as well be a thousand and more.
        points = not marked.str.contains("[,，]").any()
        if points and (separator == "," or (separator != ";" and len(marked) == len(numbers))):
            if separator != ",":
                fact = f"Read {marked.iloc[0]} as a decimal"
                notes.append(hint(fact, "; decimal=',' reads it as thousands.", ("decimal", ",")))
            return "."
        fact = (
            f"Column {self.name!r} can be read two ways: in {marked.iloc[0]!r} (line "
            f"{marked.index[0]}) the mark may be a decimal or a thousands separator"
        )
        advice = ". Pass decimal='.' or decimal=','."
        raise DataError(hint(fact, advice, ("decimal", "."), ("decimal", ",")))

    def _about(self, strays: pd.Series, decimal: str) -> str:
        line, cell = strays.index[0], strays.iloc[0]
        others = f" (and {len(strays) - 1:,} more like it)" if len(strays) > 1 else ""
        if is_number(cell):
            fact = (
                f"Line {line}: {cell!r} in column {self.name!r}{others} does not have the "
                f"decimal mark {decimal!r}. Write all numbers one way"
            )
            return hint(fact, ", or check decimal=.", ("decimal", None))
        fact = f"Line {line}: {cell[:40]!r} in column {self.name!r} is not a number{others}"
        advice = f"text={[self.name]} if the column is not a measurement."
        offers = [("text", [self.name])]
        # Advice must work as it stands, so the list is whole or it is not given.
        codes = [*self.also_missing, *self.cells[self.words].unique()[:_MOST_QUOTED]]
        if len(repr(codes)) <= _MOST_QUOTED:
            advice = f"missing={codes} if that means that there is no value, or {advice}"
            offers.insert(0, ("missing", codes))
        return hint(fact, f". Correct it, or pass {advice}", *offers)


def few_strays(words: int, numbers: int) -> bool:
    return bool(words <= numbers and words <= max(1, MOST_STRAYS * (numbers + words)))


def shapes_of(cells: pd.Series) -> np.ndarray:
    """The cells with most digits turned into 1, which changes nothing in how they are read."""
    return np.array("\0".join(cells).translate(SHAPES).split("\0"), dtype=object)


def _floats(cells: Collection[str], decimal: str) -> np.ndarray:
    text = "\0".join(cells).translate(TIDY)
    text = text.replace("," if decimal == "." else ".", "").replace(decimal, ".")
    return np.array(text.split("\0"), dtype=float)
