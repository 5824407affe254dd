"""Tell the last rows of totals and means from rows that are only called so, as a firm may be."""

import math
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from .spelling import TIDY, amount, is_amount

SUMMARY = re.compile(r"(grand )?(total|sum|summe|gesamt|mean|average)s?:?", re.IGNORECASE)
_MOST = 10


def without_summaries(
    body: pd.DataFrame, missing: Collection[str], notes: list[str]
) -> pd.DataFrame:
    """Drop the last rows whose labels and numbers both say that they sum up the others."""
    if body.shape[1] < 2:
        return body
    labels, end = body.iloc[:, 0], len(body)
    while end > max(2, len(body) - _MOST) and SUMMARY.fullmatch(label := labels.iloc[end - 1]):
        if (labels == label).sum() > 1:
            break  # a label that other rows have too is a category
        end -= 1
    kept = list(range(end))
    for i in range(end, len(body)):
        line, label = body.index[i], labels.iloc[i]
        if _sums_up(body.iloc[i].tolist(), body.iloc[kept], missing):
            notes.append(f"Skipped line {line}, a summary row labelled {label!r}.")
        else:
            notes.append(
                f"Kept line {line}, labelled {label!r}: its numbers do not sum up the rows above."
            )
            kept.append(i)
    return body if len(kept) == len(body) else body.iloc[kept]


def _sums_up(row: list[str], above: pd.DataFrame, missing: Collection[str]) -> bool:
    label, places = row[0].lower(), [j for j, cell in enumerate(row) if amount(cell)]
    among_numbers = all(map(is_amount, filter(None, above.iloc[:300, 0])))
    if not places or among_numbers or label.startswith("grand"):
        return True  # it cannot be the name of a row
    found = [_statistics(row[j], above.iloc[:, j].tolist(), missing) for j in places]
    claimed = "mean" if label.startswith(("mean", "average")) else "sum"
    # A row of totals may hold means too, and ratios, which cannot be checked.
    return any(claimed in names for names in found) and 2 * sum(map(bool, found)) >= len(found)


def _statistics(cell: str, column: list[str], missing: Collection[str]) -> set[str]:
    """Which of "sum" and "mean" the cell is, up to rounding, with either decimal mark."""
    found = set()
    for mark in ".,":
        parts = np.array([_value(part, mark) for part in column if part not in missing])
        if not (parts := parts[np.abs(parts) < 1e300]).any():
            continue
        value, total = _value(cell, mark), float(parts.sum())
        slack = _half_step(cell, mark) + 1e-9 * abs(total)
        # Whole numbers are taken to be exact. The errors of rounded ones add up like a random walk.
        step = min(_half_step(part, mark) for part in column[:300])
        drift = step * math.sqrt(len(parts)) if step < 0.5 else 0.0
        if abs(value - total) <= slack + drift:
            found.add("sum")
        if abs(value - total / len(parts)) <= slack + drift / len(parts):
            found.add("mean")
    return found


def _value(cell: str, mark: str) -> float:
    plain = cell if cell.isascii() else cell.translate(TIDY)
    plain = plain.replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        return float(plain)
    except ValueError:
        found = amount(plain)
        return float(found[0].translate(TIDY)) if found else math.nan


def _half_step(cell: str, mark: str) -> float:
    decimals = re.search(rf"[{mark}](\d+)", cell)
    return 0.5 * 0.1 ** len(decimals[1]) if decimals else 0.5
