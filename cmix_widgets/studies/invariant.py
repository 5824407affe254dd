"""Models I and II of Ranalli, Lindsay and Hunter, section 7."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.datasets.simulated import simulate
from ..methods.fit import fit
from ..methods.invariant.fit import fit_invariant
from ..methods.smoothed import fit_smoothed
from ..methods.standard_errors import standard_errors
from ..results.fit import Fit
from ..results.information import parameters
from ..support.jobs import Progress
from .replicates import Rows, gather, seeds

PARAMETERS = ("mean 1", "mean 2", "variance 1", "variance 2", "weight 1")


def estimator_comparison(
    *,
    examples: Iterable[str] = ("model_1", "model_2"),
    sizes: Iterable[int] = (100, 500),
    replicates: int = 500,
    draws: int = 500,
    starts: int = 30,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Bias and spread of every estimator, and its sandwich standard error beside that spread.

    Parameters
    ----------
    examples, sizes : iterable
        Names for `datasets.simulate`, and the numbers of rows.
    replicates : int, default 500
        The number of samples of each.
    draws, starts : int
        The draws of Monte Carlo, and the starts of constrained EM.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        Components are labelled by the order of their means. `sd` is the spread of the estimates
        over the samples, and `se` the median standard error over the `with_se` samples that have
        one.
    """
    work = partial(_estimates, draws, starts)
    rows = gather(work, examples, sizes, seeds(seed, replicates), progress=progress, n_jobs=n_jobs)
    groups = rows.groupby(["example", "n", "estimator", "parameter"], sort=False)
    return groups.agg(
        bias=("error", "mean"), sd=("error", "std"), se=("se", "median"), with_se=("se", "count")
    ).reset_index()


def _estimates(draws: int, starts: int, example: str, n: int, seed: int) -> Rows:
    data = simulate(example, n=n, seed=seed)
    assert data.truth is not None
    monte_carlo = fit_invariant(data, method="monte_carlo", draws=draws, seed=seed)
    fits = {
        "constrained EM": fit(data, 2, starts=starts, seed=seed),
        "exact": fit_invariant(data, seed=seed),
        "Monte Carlo": monte_carlo,
        "Monte Carlo, then EM": fit(data, 2, ratio=math.inf, init=monte_carlo),
        "ensemble": fit_invariant(data, method="ensemble", draws=min(draws, 50), seed=seed),
        "smoothed, h = 0.01": fit_smoothed(data, 2, bandwidth=0.01, starts=20, seed=seed),
        "smoothed, h = 0.1": fit_smoothed(data, 2, bandwidth=0.1, starts=20, seed=seed),
    }
    rows = []
    for name, estimate in fits.items():
        errors = parameters(estimate.mixture) - parameters(data.truth)
        for parameter, error, se in zip(
            PARAMETERS, errors, _sandwich(data, estimate), strict=False
        ):
            case = {"example": example, "n": n, "estimator": name, "parameter": parameter}
            rows.append(case | {"error": error, "se": se})
    return rows


def _sandwich(data: Dataset, estimate: Fit) -> Iterable[float]:
    missing = np.full(len(PARAMETERS), np.nan)
    if estimate.enforced:
        return missing
    try:
        return list(standard_errors(data, estimate)["se"])
    except ValueError:  # not a proper maximum
        return missing
