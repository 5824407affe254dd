"""Rows that cannot determine a covariance, as they are tied, too few, or in a flat slice."""

import numpy as np

from ..core.arrays import Array, outer
from ..core.e_step import weighted_moments
from ..core.structures.structure import Structure
from ..data.stray_values import PILE_LEVELS
from ..data.table import Table

TIED_SHARE = 0.95
FLAT = 1e-10  # an eigenvalue of standardised rows, relative to the largest


def tied_columns(table: Table, values: Array, weights: Array) -> dict[str, float]:
    """The columns in which nearly all of these rows have one value, with that value."""
    tied = {}
    # Among rows of equal weight, a value that nearly all rows share is the middle one.
    middle = np.partition(values, len(values) // 2, axis=0)[len(values) // 2]
    suspect = weights @ (values == middle) >= TIED_SHARE * weights.sum()
    for j in np.flatnonzero(
        (table.spread > 0) & (suspect | (np.ptp(weights) > 0 or table.n_missing > 0))
    ):
        seen = ~np.isnan(values[:, j])
        levels, codes = np.unique(values[seen, j], return_inverse=True)
        totals = np.bincount(codes, weights[seen])
        if (
            totals.sum() > min(2, weights.sum() - 1e-9)
            and totals.max() >= TIED_SHARE * totals.sum()
        ):
            tied[table.columns[j]] = float(levels[totals.argmax()])
    return tied


def spans_the_step(table: Table, covariance: Array, name: str, value: float) -> bool:
    """Whether a component is too wide to profit from ties at one point of a rating scale.

    A group may all give the top answer, and share its variance with groups that do not. Once the
    standard deviation is half the step between points, the densities at the points, times that
    step, add up to within 2% of 1, as probabilities would.
    """
    j = table.columns.index(name)
    column = table.values[table.weights > 0, j]
    others = np.setdiff1d(column[~np.isnan(column)], value)
    if not 0 < len(others) < PILE_LEVELS - 1:
        return False
    # Given the other columns, as it may be thin along a slanting axis.
    units = np.sqrt(np.diag(covariance))
    sd = units[j] / np.sqrt(np.linalg.pinv(covariance / outer(units), 1e-15, True)[j, j])
    return bool(sd >= np.abs(others - value).min() / 2)


def scarce_columns(table: Table, values: Array, weights: Array, structure: Structure) -> list[str]:
    """The columns that so few of these rows have that their component can fit those exactly.

    A mean fits one value exactly, and a regression on the other p - 1 columns fits p values.
    """
    if not structure.own_eigenvalues or structure.axes == "none" or structure.ties == "shape":
        return []  # a component cannot shrink along one column alone
    fitted_exactly = table.n_dims if structure.axes == "own" else 1
    seen = weights @ ~np.isnan(values)
    scarce = (seen > 0) & (seen <= fitted_exactly) & (seen < weights.sum())
    return [table.columns[j] for j in np.flatnonzero(scarce)]


def _standardised(table: Table, rows: Array) -> Array:
    """In their own spread: a tight cluster far from the others is not thereby flat."""
    rows = rows[:, table.spread > 0]
    rows = rows - rows[0]
    spread = rows.std(axis=0)
    return rows / np.where(spread > 0, spread, 1)


def flat_directions(table: Table, rows: Array, weights: Array) -> Array:
    """The directions, as columns, along which these rows do not vary. Complete rows tell that."""
    if not (complete := ~np.isnan(rows).any(axis=1)).all():
        rows, weights = rows[complete], weights[complete]
        if len(np.unique(rows, axis=0)) <= table.n_dims + 1:
            return np.empty((np.count_nonzero(table.spread), 0))
    scatter = weighted_moments(_standardised(table, rows).T, weights[None, None]).scatters[0, 0]
    eigenvalues, axes = np.linalg.eigh(scatter)
    return axes[:, eigenvalues <= FLAT * eigenvalues.max(initial=0)]
