"""Find the columns that follow from others, as a total does from its parts."""

import numpy as np

from ..core.arrays import Array

EXACT = 1e-10  # what is left of a standardised column's variance when it follows exactly
ROUNDED = 0.01  # the most that may be left when it follows up to rounding
SPARE_ROWS = 10  # beyond the number of columns, before rounding is believed to explain a fit
MOST_ROWS = 2000
MOST_STEPS = 20  # of rounding, that are looked for between a column's two closest values


def derived_columns(rows: Array) -> dict[int, tuple[int, ...]]:
    """For each such column of the distinct rows (n, p), those that it follows from.

    Of the columns in one relation, the last is taken to be the derived one.
    """
    rows = rows[:: 1 + len(rows) // MOST_ROWS]
    seen = ~np.isnan(rows)
    derived: dict[int, tuple[int, ...]] = {}
    kept: list[int] = []
    usable, covariance = np.ones(len(rows), dtype=bool), None
    # The fullest columns come first, so that as many rows as possible have all that are tested.
    for j in np.argsort(-seen.sum(axis=0), kind="stable").tolist():
        if covariance is None or (usable & ~seen[:, j]).any():
            usable &= seen[:, j]
            if usable.sum() <= (rows.shape[1] if usable.all() else len(kept) + SPARE_ROWS):
                break  # so few rows make any columns dependent
            covariance = np.atleast_2d(np.cov(np.nan_to_num(rows[usable] - rows[usable][0]).T))
        if covariance[j, j] == 0:
            continue
        kept = [k for k in kept if covariance[k, k] > 0]
        rounded = usable.sum() > len(kept) + SPARE_ROWS
        related = _relation(covariance, kept, j, rows if rounded else None)
        kept.append(j)
        if related:
            *sources, last = sorted([*related, j])
            derived[last] = tuple(sources)
            kept.remove(last)
    return derived


def _relation(
    covariance: Array, others: list[int], j: int, rounded_rows: Array | None
) -> list[int]:
    """The columns among `others` from which column j follows, or none.

    With `rounded_rows`, it need follow only up to their rounding.
    """
    spreads = np.sqrt(np.diag(covariance))
    among = covariance[np.ix_(others, others)] / np.outer(spreads[others], spreads[others])
    with_it = covariance[others, j] / (spreads[others] * spreads[j])
    slopes = np.linalg.solve(among + 1e-13 * np.eye(len(others)), with_it)
    left = 1 - with_it @ slopes
    allowed = EXACT
    if rounded_rows is not None and EXACT < left <= EXACT + ROUNDED:
        # Rounding to a step h adds an error of variance h² / 12.
        steps = np.array([_recording_step(rounded_rows[:, k]) / spreads[k] for k in (*others, j)])
        allowed += 2 * (steps**2 / 12) @ np.r_[slopes, 1] ** 2
    if left > allowed:
        return []
    matters = np.abs(slopes) > max(np.sqrt(max(left, 0)), 1e-4)
    return np.array(others)[matters].tolist()


def _recording_step(column: Array) -> float:
    """The step to which a column was rounded. Among few rows, no two may be that close."""
    differences = np.diff(np.unique(column[~np.isnan(column)]))
    if not differences.size:
        return 0.0
    for step in differences.min() / np.arange(1, MOST_STEPS + 1):
        if np.mean(np.abs(differences / step - np.round(differences / step)) < 0.1) > 0.9:
            break
    return float(step)
