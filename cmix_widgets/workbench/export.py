"""Write a table with its labels as CSV that is safe to open in a spreadsheet."""

from base64 import b64encode
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Integers, Mask
from ..data.reading.spelling import amount, is_number

MOST_LINKED_BYTES = 5_000_000  # a larger export is saved, but not offered as a link
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def labelled(frame: pd.DataFrame, used: Mask, labels: Integers, shares: Array) -> pd.DataFrame:
    """Every row of `frame` with its label and responsibilities; those not `used` have none."""
    label = pd.array(np.full(len(frame), pd.NA), dtype="Int64")
    label[used] = labels
    added: dict[str, Any] = {"label": label}
    for g, share in enumerate(shares.T):
        added[f"responsibility_{g}"] = np.full(len(frame), np.nan)
        added[f"responsibility_{g}"][used] = share
    prefix = ""
    while any(prefix + name in frame.columns for name in added):
        prefix += "fit_"
    return frame.assign(**{prefix + name: values for name, values in added.items()})


def save_new(frame: pd.DataFrame, path: str | PathLike[str] | None) -> Path:
    """Write to a file that does not exist yet; by default labelled.csv, labelled-2.csv, ..."""
    content = csv_bytes(frame)
    names = (Path("labelled.csv" if n == 1 else f"labelled-{n}.csv") for n in count(1))
    path = next(name for name in names if not name.exists()) if path is None else Path(path)
    with path.open("xb") as file:
        file.write(content)
    return path


def saved_message(path: Path) -> str:
    """HTML that says where an export is, with a link to download it."""
    link = ""
    if path.stat().st_size <= MOST_LINKED_BYTES:
        address = f"data:text/csv;base64,{b64encode(path.read_bytes()).decode()}"
        link = f' <a download="{path.name}" href="{address}"><u>Download it</u></a>.'
    return f"<p>Saved {path.name} beside the notebook.{link}</p>"


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which marks it as text."""
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.apply(_written)
    text = frame.to_csv(
        index=False, header=[_inert(str(name)) for name in frame], lineterminator="\r\n"
    )
    return text.encode("utf-8-sig")  # Excel takes a file without the mark for a local code page


def _written(column: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(column):
        return column.astype(object).map(_inert)
    if pd.api.types.is_float_dtype(column):
        values = column.dropna()
        if ((values == values.round()) & (values.abs() < 2**53)).all():
            return column.astype("Int64")  # 7, and not 7.0
    return column


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str) or not cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return cell
    # A signed number, with a unit or without, calls nothing. Nor does a dash.
    return cell if is_number(cell) or amount(cell) or not cell.strip("-") else f"'{cell}"
