"""Decide whether a column is numbers or text, and take units and brackets off its numbers."""

import re

import pandas as pd

from ...support.wording import listed
from ..identifiers import named_as_identifier, why_not_a_float
from .hints import hint
from .numbers import Column, few_strays, shapes_of
from .spelling import amount, is_unit

_MOST_LEVELS = 10
_FEWEST_CODES = 3  # one or two may be typing errors, or stand for a missing value


def as_numbers(column: Column, insist: bool, notes: list[str]) -> Column | None:
    """The column with bare numbers in its cells, or None if it is to stay text."""
    name = column.name
    if not insist and column.words.any() and named_as_identifier(name):
        return None
    told: list[str] = []
    bare = _undressed(column, told) if column.has_units else column
    if bare is None:
        notes += told
        return column if insist else None
    if not insist and (not bare.is_numeric or _has_serial_codes(bare)):
        if bare.numbers.any():
            notes.append(f"Column {name!r} mixes numbers and words, and was kept as text.")
        return None
    if not insist and (reason := why_not_a_float(name, bare.cells[bare.numbers])):
        fact = f"Column {name!r} was kept as text, since {reason}"
        notes.append(hint(fact, f"; numbers={[name]} reads it as numbers.", ("numbers", [name])))
        return None
    notes += told
    if column.failed.any():
        failed = column.cells[column.failed]
        notes.append(
            f"Read {listed(failed.unique(), 3)} in column {name!r} as missing "
            f"({'lines' if len(failed) > 1 else 'line'} {listed(failed.index, 5)})."
        )
    return bare


def _has_serial_codes(column: Column) -> bool:
    """Whether whole numbers stand among codes like c168 or 207a, as stations and invoices do."""
    words = column.cells[column.words].drop_duplicates()
    if len(words) < _FEWEST_CODES or not column.cells[column.numbers].str.isdecimal().all():
        return False
    if words.str.fullmatch(r"[0-9]+[a-z]", case=False).all():
        return bool(words.str[-1].nunique() > 1)  # the same letter throughout may be a unit
    return bool(words.str.fullmatch(r"[a-z]{1,4}[-_]?[0-9]+", case=False).all())


def _undressed(column: Column, notes: list[str]) -> Column | None:
    """Without a unit that all cells share, and with minus signs in front. None if units differ."""
    words = column.cells[column.words]
    codes, shapes = pd.factorize(shapes_of(words))
    dressed = pd.Series([amount(shape) is not None for shape in shapes]).to_numpy()[codes]
    if not few_strays((~dressed).sum(), dressed.sum() + column.numbers.sum()):
        return column
    words = words[dressed]
    codes, distinct = pd.factorize(words.to_numpy())
    numbers, units = [], {}
    for cell in distinct:
        number, unit = amount(cell) or (cell, "")
        numbers.append(number)
        units[re.sub(r"(?<=[a-z]{3})s$", "", unit)] = unit  # 1 year, 2 years
    strays, known = (~dressed).sum(), all(is_unit(unit) for unit in units.values() if unit)
    if not known and (strays or words.str.fullmatch(r"\d+[A-Z]").all()):
        return column  # 2D and 3D are labels
    if any(units) and strays > 1 and len(distinct) <= _MOST_LEVELS:
        return column  # and so are 5 mg, 10 mg and placebo
    plain = column.cells[column.numbers]
    if any(units) and plain.str.contains("[1-9]").any():  # zero needs no unit
        if few_strays(len(words), len(plain)):
            return column  # the odd cell with a unit is reported by its line
        units[""] = ""
    if len(units) > 1:
        found = listed((repr(unit) if unit else "none" for unit in units.values()), 4)
        notes.append(
            f"Column {column.name!r} was kept as text, since it mixes units ({found}). "
            "Write all its values in one unit."
        )
        return None
    if plain.empty and words.str.fullmatch(r"\(\d+\)").all():
        return column  # (1), (2), (3) are labels
    (unit,) = units.values()
    how = f"without their unit {unit!r}" if unit else "with negatives in brackets or a last minus"
    fact = f"Read column {column.name!r} as numbers {how}: {distinct[0]!r} is {numbers[0]}"
    notes.append(hint(fact, f". text={[column.name]} keeps it as text.", ("text", [column.name])))
    cells = column.cells.copy()
    cells.loc[words.index] = pd.Series(numbers, dtype=object).to_numpy()[codes]
    return Column.of(column.name, cells, column.also_missing, bool(column.typed.any()))
