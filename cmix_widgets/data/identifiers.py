"""Tell the columns that name or count the rows from those that measure them.

Leaving a measurement out is worse than offering an identifier, so each rule needs strong evidence.
"""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype

from .table import holds_numbers

_THINGS = (
    "subject|subj|patient|participant|respondent|person|student|employee|customer|client|user|"
    "account|household|sample|specimen|case|record|row|obs|observation|order|invoice|item|serial"
)
# These are matched against a name's words, in lower case and joined by single spaces.
_LABEL = re.compile(
    r"(.* )?(id|identifier|uid|uuid|zip|zipcode|postcode|plz|isbn|barcode|code|编号|編號|番号)"
    rf"|(id )?({_THINGS}) ?(id|key|no|nr|num|number)|id ({_THINGS})|(tele)?phone (no|number)"
)
_PERHAPS_LABEL = re.compile(rf"{_THINGS}|no|nr|number|index|idx|key|unnamed 0|")
_FEWEST_COUNTED, _FEWEST_SHUFFLED = 6, 20  # fewer rows may be consecutive by chance


def identifier_columns(frame: pd.DataFrame) -> dict[Hashable, str]:
    """The columns of numbers or digits that are identifiers, each with the reason."""
    reasons = {name: why_identifier(str(name), column) for name, column in frame.items()}
    return {name: reason for name, reason in reasons.items() if reason}


def why_identifier(name: str, column: pd.Series) -> str | None:
    """A clause such as "it counts the rows", or None for a measurement or a column of words."""
    column = column.dropna()
    if column.empty or is_bool_dtype(column):
        return None
    if not holds_numbers(column):
        return why_not_a_float(name, map(str, column))
    values = column.to_numpy(float)
    if not (np.isfinite(values) & (values >= 0) & (values == values.round())).all():
        return None
    if len(values) >= _FEWEST_COUNTED and (np.diff(values) == 1).all():
        return "it counts the rows"
    if named_as_identifier(name):
        return "its name says so"
    steps, words = np.diff(np.sort(values)), name_in_words(name)
    if len(values) < _FEWEST_COUNTED or not steps.all():
        return None
    if _PERHAPS_LABEL.fullmatch(words) and (np.diff(values) > 0).all():
        return "it numbers the rows"
    if len(values) >= _FEWEST_SHUFFLED and (steps == 1).all() and "rank" not in words:
        return "it numbers the rows"
    return None


def why_not_a_float(name: str, cells: Iterable[str]) -> str | None:
    """Why these cells, if all are strings of digits, would be spoiled by reading them as floats."""
    digits = []
    for cell in cells:
        if not cell.isdecimal():
            return None
        digits.append(cell)
    if any(len(cell) > 15 and len(cell.strip("0")) > 15 for cell in digits):
        return "it has more digits than a float holds"
    padded = [len(cell) for cell in digits if cell[0] == "0" and len(cell) > 1]
    if not padded:
        return None
    # An odd 05 among 7, 12 and 7 is a slip of the hand.
    slip = min(map(len, digits)) < min(padded) and len(set(digits)) < len(digits)
    return None if slip and not named_as_identifier(name) else "it has leading zeros"


def named_as_identifier(name: str) -> bool:
    return bool(_LABEL.fullmatch(name_in_words(name)))


def name_in_words(name: str) -> str:
    """Its words, in lower case and joined by single spaces."""
    spaced = re.sub(r"(?<=[a-z])(?=I[Dd]|[A-Z][a-z])", " ", name)  # patientID, ZipCode
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
