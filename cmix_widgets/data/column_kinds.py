"""Tell the columns that measure something from text, dates, identifiers and codes."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Array
from .identifiers import name_in_words, why_identifier
from .table import holds_numbers, numbers_in

SCALE_POINTS = 5  # a column of whole numbers with fewer different values is a code
REPEATS = 10  # so is one of fractions, if it has this many rows for each value
LONGEST_SCALE = 10
MOST_CODES = 60  # the different values that a column may have, if its name calls it a code
FEWEST_DATES = 10  # fewer numbers may be valid dates, or in order, by chance
UNIX_TIMES = 0.9e9, 2.2e9  # seconds since 1970, from 1998 to 2039
DAY = 86_400  # seconds. Times that span less may be what an experiment measured
PER_SECOND = 1, 1e3, 1e6, 1e9
_TIME_NAME = re.compile(r"time|date|\b(ts|epoch|created|updated)\b")
_CODE_NAME = re.compile(
    r"(.* )?(class|label|group|cluster|category|type|region|site|species|country|state|batch|wave)"
)
_DATE_NAME = re.compile(r"(.* )?(year|date)|month|day|weekday|quarter")
_RATE_NAME = re.compile(r".*\b(per|by|in|of|a|each|last|past)\b.*")  # as in "visits per year"


@dataclass(frozen=True)
class Unfit:
    """Why a column is no measurement."""

    kind: str  # "text", "date", "empty", "identifier" or "code"
    reason: str  # a phrase with no subject, so that it serves for several columns


def unfit_columns(frame: pd.DataFrame) -> dict[int, Unfit]:
    """By position, the columns that a normal mixture should not be fitted to."""
    unfit, levels = {}, {}
    for j, (name, column) in enumerate(frame.items()):
        if found := _not_numbers(str(name), column):
            unfit[j] = found
            continue
        numbers = numbers_in(column.dropna().to_frame())[:, 0]
        # A lone column is what the caller wants grouped, and is often sorted.
        if frame.shape[1] > 1 and (found := _dates_as_numbers(str(name), numbers)):
            unfit[j] = found
        else:
            levels[j] = np.unique(numbers)
    scales = [values for values in levels.values() if _is_scale(values)]
    for j, values in levels.items():
        name, n_rows = name_in_words(str(frame.columns[j])), frame.iloc[:, j].count()
        if found := _code(name, values, n_rows, scales):
            unfit[j] = found
    return dict(sorted(unfit.items()))


def _not_numbers(name: str, column: pd.Series) -> Unfit | None:
    if column.isna().all():
        return Unfit("empty", "empty")
    if reason := why_identifier(name, column):
        return Unfit("identifier", f"an identifier: {reason}")
    if holds_numbers(column):
        return None
    if pd.api.types.infer_dtype(column, skipna=True).startswith(("date", "time", "period")):
        return Unfit("date", "dates or times")
    cells = column.dropna().astype(str)
    words = cells[pd.to_numeric(cells, errors="coerce").isna()]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return Unfit("text", "categories")
    if 0 < len(words) < len(cells) / 2:
        return Unfit("text", f"text among the numbers, such as {words.iloc[0][:30]!r}")
    return Unfit("text", "text" if len(words) else "numbers stored as text")


def _dates_as_numbers(name: str, values: Array) -> Unfit | None:
    """Digits such as 20240131, the clock of a time series, or Unix times."""
    if len(values) < FEWEST_DATES or not np.isfinite(values).all() or np.ptp(values) == 0:
        return None
    whole = (values == values.round()).all()
    if whole and 1900_00_00 < values.min() < values.max() < 2100_00_00:
        digits = np.unique(values).astype(int).astype(str)
        if pd.to_datetime(digits, format="%Y%m%d", errors="coerce").notna().all():
            return Unfit("date", "dates written as numbers")
    steps, named = np.diff(values), _TIME_NAME.search(name_in_words(name))
    if named and np.ptp(steps) < 0.01 * steps.min():
        return Unfit("date", "times at equal steps")
    first, last = UNIX_TIMES
    in_range = any(
        first * k < values.min() < values.max() - DAY * k < (last - DAY) * k for k in PER_SECOND
    )
    if in_range and (named or (whole and steps.min() >= 0)):
        return Unfit("date", "times written as numbers")
    return None


def _is_scale(values: Array) -> bool:
    whole = (values == values.round()).all()
    return bool(
        whole and len(values) >= SCALE_POINTS and 0 <= values[0] < values[-1] <= LONGEST_SCALE
    )


def _code(name: str, values: Array, n_rows: int, scales: list[Array]) -> Unfit | None:
    """`values` are a column's different values, in order."""
    if len(values) == 1:
        return None  # the fit reports a constant column itself
    few = Unfit("code", f"only {len(values)} different values, like a code")
    if len(values) == 2:
        return few
    if (values != values.round()).any():  # as are doses, and codes that were standardised
        return few if len(values) < SCALE_POINTS and n_rows >= REPEATS * len(values) else None
    if not _RATE_NAME.fullmatch(name):
        if _DATE_NAME.fullmatch(name) and (len(values) <= MOST_CODES or values[0] >= 1000):
            return Unfit("code", "named like a date")
        if _CODE_NAME.fullmatch(name) and len(values) <= MOST_CODES:
            return Unfit("code", "named like a code")
    # Beside other questions on the same scale, it is one whose ends nobody chose.
    alike = sum(scale[0] <= values[0] and values[-1] <= scale[-1] for scale in scales)
    return few if len(values) < SCALE_POINTS and alike < 2 else None
