"""What is the best fit when model and data are blurred by the same kernel? (Seo and Lindsay)

The smoothed log-likelihood is Σ ∫ K(t - xᵢ) log f*(t) dt, where f* is the mixture with the
kernel's variance h added to each component's. On a grid of t that is an ordinary weighted
likelihood whose variances are at least h, so the one engine maximises it.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.constraints import Limits
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..data.limits import MAX_ROWS
from ..data.table import Table, as_table
from ..results.findings import Finding, warn_about
from ..results.fit import Fit
from ..results.from_runs import fit_at
from ..search.preparation import prepare
from ..search.settings import Settings
from ..search.specification import Specification
from ..support import checks
from ..support.jobs import Progress
from .best_fit import best_fit

POINTS_PER_SD = 4
KERNEL_SDS = 7


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedFit(Fit):
    """A doubly smoothed fit. Its mixture is the model before smoothing.

    Attributes
    ----------
    smoothed_loglik : float
        What was maximised. `loglik` is the ordinary log-likelihood.
    bandwidth : float
        The kernel's variance.
    """

    smoothed_loglik: float = math.nan
    bandwidth: float = math.nan

    def __repr__(self) -> str:
        head = f"Smoothed log-likelihood {self.smoothed_loglik:.4f} (h = {self.bandwidth:g})"
        return f"{head}\n{super().__repr__()}"


def fit_smoothed(
    x: Any,
    n_components: int = 2,
    *,
    bandwidth: float = 0.01,
    starts: int = 50,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> SmoothedFit:
    """Maximise the doubly smoothed likelihood, in which one kernel smooths data and model.

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    n_components : int, default 2
        The number of components.
    bandwidth : float, default 0.01
        The normal kernel's variance h, in the data's units.
    starts : int, default 50
        The number of starts.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    SmoothedFit
    """
    table, bandwidth = as_table(x), checks.number("bandwidth", bandwidth)
    settings = Settings(starts, seed, progress=progress, n_jobs=n_jobs)
    if table.n_dims != 1:
        raise DataError(f"fit_smoothed is for one variable, and the data has {table.n_dims}.")
    plain = prepare(table, n_components, Specification(constraint=Limits()))
    variance = float(table.spread[0]) ** 2
    if not 1e-12 * variance <= bandwidth <= 1e4 * variance:
        raise ValueError(
            f"bandwidth is a variance, and must be from 1e-12 to 1e4 times the data's, which is "
            f"{variance:.3g}; got {bandwidth:g}. Try {variance / 100:.1g}."
        )
    points, weights = _blurred(table, math.sqrt(bandwidth))
    at_least_kernel = Specification(constraint=Limits(lower=bandwidth))
    blurred = best_fit(prepare(as_table(points, weights), n_components, at_least_kernel), settings)

    variances = np.maximum(blurred.mixture.covariances - bandwidth, 1e-9 * bandwidth)
    mixture = Mixture(blurred.mixture.weights, blurred.mixture.means + table.centre, variances)
    fit = fit_at(plain, mixture, blurred.n_iter, blurred.status)
    spike = Finding(
        "zero_variance",
        "A component's variance is estimated as zero, so it describes a single value and the "
        "ordinary log-likelihood means nothing. Try a larger bandwidth or fewer components.",
    )
    fit = replace(fit, estimator="smoothed", notes=(spike,) if blurred.enforced else ())
    result = SmoothedFit(**vars(fit), smoothed_loglik=blurred.loglik, bandwidth=bandwidth)
    warn_about(result.findings)
    return result


def _blurred(table: Table, sd: float) -> tuple[Array, Array]:
    """Evenly spaced points near the centred data, weighted by the kernel density estimate."""
    rows, counts = table.distinct
    places = (rows[:, 0] - table.centre[0]) / sd * POINTS_PER_SD
    nearest = np.round(places).astype(np.int64)
    offsets = np.arange(-KERNEL_SDS * POINTS_PER_SD, KERNEL_SDS * POINTS_PER_SD + 1)
    occupied = np.unique(nearest)
    if np.minimum(np.diff(occupied), len(offsets)).sum() + len(offsets) > MAX_ROWS:
        raise DataError(f"This bandwidth needs over {MAX_ROWS:,} grid points. Take a larger one.")
    grid = np.unique(occupied[:, None] + offsets)
    weights, centres = np.zeros(len(grid)), grid.searchsorted(nearest)
    for offset in offsets:
        kernel = np.exp(-0.5 * ((nearest + offset - places) / POINTS_PER_SD) ** 2)
        weights += np.bincount(centres + offset, counts * kernel, len(grid))
    return grid * sd / POINTS_PER_SD, weights / (POINTS_PER_SD * math.sqrt(2 * math.pi))
