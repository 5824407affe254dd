"""Fit around columns that are constant, or that follow exactly from the others.

With no bound on a shared shape, such a column would collapse every component. So the engine sees
the other columns alone, and this one is put back with the same thin spread in each component.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Array, Mask
from ..core.batch import Moments
from ..core.missing import LOG_2PI
from .problem import Problem

EXPLAINED = 1e-10  # what is left of a standardised column's variance when it follows from others
THIN = 1e-8  # the variance that such a column is given about its value


@dataclass(frozen=True, eq=False, repr=False)
class ReducedProblem(Problem):
    """A problem whose sample has only the columns that are `free`."""

    free: Mask  # (p,)
    slopes: Array  # (p, q): every column as a combination of the free ones
    thin_loglik: float  # what the other columns add to the log-likelihood

    @cached_property
    def loglik_offset(self) -> float:
        return super().loglik_offset + self.thin_loglik

    def means_in_data_units(self, means: Array) -> Array:
        return super().means_in_data_units(means @ self.slopes.T)

    def covariances_in_data_units(self, covariances: Array) -> Array:
        whole = self.slopes @ covariances @ self.slopes.T + np.diag(THIN * ~self.free)
        return super().covariances_in_data_units(whole)

    def moments_of(self, init: Any) -> Moments:
        whole, free = super().moments_of(init), self.free
        return Moments(
            whole.counts, whole.means[..., free], whole.scatters[..., free, :][..., free]
        )


def without_redundant_columns(problem: Problem) -> Problem:
    sample = problem.sample
    # A column that follows from others can still tell the value of a missing cell.
    enough_rows, x = sample.n_rows > sample.n_dims and not sample.n_missing, sample.zeroed
    free = _free_columns(replace(sample, columns=x).covariance, enough_rows=enough_rows)
    if free.all():
        return problem
    slopes = np.eye(sample.n_dims)[:, free]
    slopes[~free] = np.linalg.lstsq(x[free].T, x[~free].T)[0].T
    left = sample.columns[~free] - slopes[~free] @ x[free]
    thin = -0.5 * np.nansum(LOG_2PI + np.log(THIN) + left**2 / THIN, axis=0)
    reduced = replace(problem, sample=replace(sample, columns=sample.columns[free]))
    thin_loglik = sample.size * float(np.average(thin, weights=sample.weights))
    return ReducedProblem(**vars(reduced), free=free, slopes=slopes, thin_loglik=thin_loglik)


def _free_columns(covariance: Array, *, enough_rows: bool) -> Mask:
    """Each column in turn, unless the earlier ones explain it. Too few rows explain anything."""
    left, free = covariance.copy(), np.zeros(len(covariance), dtype=bool)
    for j in range(len(left)):
        free[j] = left[j, j] > EXPLAINED
        if free[j] and enough_rows:
            left -= np.outer(left[j], left[j]) / left[j, j]
    return free
