"""Fit around columns that are ignored, constant, or follow from the others.

The engine sees only the other columns, which are called free. The rest are put back with the same
distribution in every component, given the free ones, so that they move no label.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Array, Mask
from ..core.batch import Moments
from ..core.missing import LOG_2PI
from ..data.table import Table
from .problem import Problem

THIN = 1e-8  # the variance of a column that the others determine exactly, in the engine's units


@dataclass(frozen=True, eq=False, repr=False)
class ReducedProblem(Problem):
    """A problem whose sample has only the columns that are `free`."""

    free: Mask  # (p,)
    slopes: Array  # (p, q): every column's regression on the free ones
    thin_loglik: float  # what the other columns add to the log-likelihood
    variances: Array | float = THIN  # (p,): theirs about that regression

    @property
    def free_columns(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.free).tolist())

    @property
    def stretch(self) -> Array:
        return super().stretch[self.free]

    @cached_property
    def loglik_offset(self) -> float:
        return super().loglik_offset + self.thin_loglik

    def means_in_data_units(self, means: Array) -> Array:
        return super().means_in_data_units(means @ self.slopes.T)

    def covariances_in_data_units(self, covariances: Array) -> Array:
        whole = self.slopes @ covariances @ self.slopes.T + np.diag(self.variances * ~self.free)
        return super().covariances_in_data_units(whole)

    def moments_of(self, init: Any) -> Moments:
        whole, free = super().moments_of(init), self.free
        return Moments(
            whole.counts, whole.means[..., free], whole.scatters[..., free, :][..., free]
        )


def free_columns(table: Table, *, automatic: bool) -> Mask:
    """Under the automatic rule, a constant or derived column would collapse every component."""
    free = np.ones(table.n_dims, dtype=bool)
    free[list(table.preprocessing.ignored)] = False
    if automatic and (table.spread[free] > 0).any():
        free &= table.spread > 0
        free[list(table.derived)] = False
    return free


def with_other_columns(inner: Problem, table: Table, free: Mask) -> Problem:
    """The problem of the whole table, from that of its free columns."""
    step = table.units(True)
    step[free] = inner.step
    rows, weights = table.distinct
    x, slopes = (rows - table.centre) / step, np.eye(table.n_dims)[:, free]
    # With missing cells, a total would tell what its missing part is, and so move labels.
    derived = [j for j in table.derived if not np.isnan(x[:, [j, *np.flatnonzero(free)]]).any()]
    if derived:
        slopes[derived] = np.linalg.lstsq(x[:, free], x[:, derived])[0].T
    squares = (x - np.nan_to_num(x[:, free]) @ slopes.T) ** 2
    variances = np.maximum(weights @ np.nan_to_num(squares) / (weights @ ~np.isnan(squares)), THIN)
    logs = -0.5 * (LOG_2PI + np.log(variances) + squares / variances)[:, ~free]
    loglik = inner.sample.size * float(np.average(np.nansum(logs, axis=1), weights=weights))
    whole = table, inner.n_components, inner.sample, inner.model, step, inner.scale
    return ReducedProblem(*whole, free, slopes, loglik, variances)
