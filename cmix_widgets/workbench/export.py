"""Write a table with its labels as CSV that is safe in a spreadsheet, with its model and code."""

from base64 import b64encode
from collections.abc import Mapping
from contextlib import ExitStack
from html import escape
from itertools import count
from os import PathLike
from os.path import lexists
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Integers, Mask
from ..data.reading.spelling import amount, is_number
from ..results.fit import Fit
from ..support.wording import series

MOST_LINKED_BYTES = 5_000_000  # a larger export is saved, but not offered as a link
# The end of each exported file's name, and what it holds.
PARTS = {".csv": "the labelled table", "-model.json": "the model", "-code.py": "the code"}
REPORT_PARTS = {
    "-fits.csv": "the fit table",
    "-profiles.csv": "the profiles",
    "-profiles.png": "the picture",
}
_CLOSING_CODE = """
# The exported labels, one for each row that was fitted, and the exported model.
labels, responsibilities, model = fit.labels, fit.responsibilities, fit.as_saved()
print(fit.summary())
"""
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


def save_new(frame: pd.DataFrame, path: str | PathLike[str] | None, **marks: str) -> Path:
    """Write to a file that does not exist yet; by default labelled.csv, labelled-2.csv, ..."""
    names = (Path("labelled.csv" if n == 1 else f"labelled-{n}.csv") for n in count(1))
    path = next(name for name in names if not name.exists()) if path is None else Path(path)
    _write_all({path: csv_bytes(frame, **marks)})
    return path


def export_parts(frame: pd.DataFrame, fit: Fit, code: str, **marks: str) -> dict[str, bytes]:
    """The contents of the files in PARTS. `code` must leave the fit in a variable `fit`."""
    table = csv_bytes(frame, **marks)
    contents = table, fit.as_saved().to_json().encode(), (code + _CLOSING_CODE).encode()
    return dict(zip(PARTS, contents, strict=True))


def save_parts(
    parts: Mapping[str, bytes], folder: str | PathLike[str], stem: str = "labelled"
) -> list[Path]:
    """Write them under the first of the names stem, stem-2, ... that is free for all."""
    stems = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    sets = ([Path(folder, name + ending) for ending in parts] for name in stems)
    paths = next(paths for paths in sets if not any(map(lexists, paths)))
    _write_all(dict(zip(paths, parts.values(), strict=True)))
    return paths


def _write_all(contents: Mapping[Path, bytes]) -> None:
    """Every file, or none: a table that was cut off by a full disk would read as a whole one."""
    with ExitStack() as undo:
        for path, content in contents.items():
            file = path.open("xb")
            undo.callback(path.unlink, missing_ok=True)
            with file:
                file.write(content)
        undo.pop_all()


def download_links(
    parts: Mapping[str, bytes], saved: list[Path] | None, held: str = "", stem: str = "labelled"
) -> str:
    """HTML with a link to each part. One that is large, and has been saved, needs none.

    `held` says which fit they hold.
    """
    if saved:
        stem = saved[0].name.removesuffix(next(iter(parts)))
    links = [
        f'<a download="{escape(stem + ending)}" href="data:application/octet-stream;base64,'
        f'{b64encode(content).decode()}">{(PARTS | REPORT_PARTS)[ending]}</a>'
        for ending, content in parts.items()
        if not saved or len(content) <= MOST_LINKED_BYTES
    ]
    said = f"Saved {escape(series(p.name for p in saved))} beside the notebook. " if saved else ""
    return f"<p>{said}{f'Download {series(links)}. ' if links else ''}{escape(held)}</p>"


def csv_bytes(frame: pd.DataFrame, sep: str = ",", decimal: str = ".") -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which marks it as text."""
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.apply(_written)
    header = [_inert(str(name)) for name in frame]
    text = frame.to_csv(sep=sep, decimal=decimal, index=False, header=header, lineterminator="\r\n")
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
