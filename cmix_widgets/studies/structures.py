"""Sections 4.2, 4.3 and 4.5 of Browne, Subedi and McNicholas."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..core.engine import DEGENERATE
from ..data.dataset import Dataset
from ..data.datasets.simulated import simulate
from ..data.table import as_table
from ..methods.compare import adjusted_rand_index
from ..methods.select import select
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..search.options import checked_structures, specify
from ..search.preparation import prepare
from ..search.single_runs import run_from
from ..search.starts import kmeans_start, random_starts
from ..support import checks
from ..support.jobs import Progress
from .replicates import Rows, gather, seeds

SIDES = ("neither", "lower", "upper", "both")


def robustness(
    *,
    examples: Iterable[str] = ("heavy_tails", "no_noise", "noise"),
    n_components: Iterable[int] = range(1, 7),
    structures: Iterable[str] | None = None,
    replicates: int = 20,
    as_published: bool = False,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Do bounds keep BIC at the true two groups when the tails are heavy or there is noise?

    Parameters
    ----------
    examples : iterable of str
        Names for `datasets.simulate`.
    n_components, structures : iterable
        As for `select`.
    replicates : int, default 20
        The number of samples of each example.
    as_published : bool, default False
        Follow the paper: standardise the columns, and run EM once for each model, from k-means.
        Otherwise each model gets a search from ten starts, on the raw columns.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        `two` counts the samples on which BIC chose two components, `components` is the mean number
        chosen, and `ari` the mean adjusted Rand index on the rows that are not noise.

    References
    ----------
    Browne, Subedi and McNicholas, "Constrained optimization for a subset of the Gaussian
    parsimonious clustering models".
    """
    names = tuple(checked_structures(structures))
    choose = partial(_from_kmeans if as_published else _searched, tuple(n_components), names)
    work = partial(_robustness, choose)
    rows = gather(work, examples, seeds(seed, replicates), progress=progress, n_jobs=n_jobs)
    groups = rows.groupby(["example", "constraint"], sort=False)
    return groups.agg(
        samples=("two", "size"), two=("two", "sum"), components=("G", "mean"), ari=("ari", "mean")
    ).reset_index()


def initialisations(
    data: Any,
    *,
    n_components: Iterable[int] = range(2, 7),
    structures: Iterable[str] = ("VV",),
    starts: int = 50,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Plain EM and the three dynamic initialisations, unconstrained, from the same random starts.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    n_components, structures : iterable
        Every combination is run.
    starts : int, default 50
        The number of random starts.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        `highest` counts the starts from which a variant ended within 0.001 of the best of the four,
        so ties count for each. `degenerate` counts the starts from which it collapsed.

    References
    ----------
    Browne, Subedi and McNicholas, "Constrained optimization for a subset of the Gaussian
    parsimonious clustering models".
    """
    starts, seed = checks.whole_number("starts", starts), checks.fixed_seed(seed)
    work = partial(_initialisations, data, starts, seed)
    return gather(work, structures, n_components, progress=progress, n_jobs=n_jobs)


def _searched(counts: tuple[int, ...], structures: Any, data: Dataset, **constraint: Any) -> Fit:
    return select(data, counts, structures=structures, starts=10, n_jobs=1, **constraint).best


def _from_kmeans(counts: tuple[int, ...], structures: Any, data: Dataset, **constraint: Any) -> Fit:
    table, fits = as_table(data.standardised()), []
    for count, structure in product(counts, structures):
        problem = prepare(table, count, specify(table, structure=structure, **constraint))
        start = kmeans_start(problem.sample, count, np.random.default_rng(0))
        fits.append(fit_of(problem, run_from(problem, start, tol=1e-3)))
    return min(fits, key=lambda fit: (fit.status == "degenerate", fit.bic))


def _robustness(choose: Callable[..., Fit], example: str, seed: int) -> Rows:
    data, rows = simulate(example, seed=seed), []
    classes = np.asarray(data.classes)
    constraints: dict[str, Any] = {"bounds": {"bounds": "data"}, "none": {"ratio": math.inf}}
    for name, constraint in constraints.items():
        best = choose(data, **constraint)
        ari = adjusted_rand_index(classes[classes >= 0], best.labels[classes >= 0])
        found = {"G": best.n_components, "two": best.n_components == 2, "ari": ari}
        rows.append({"example": example, "constraint": name, **found})
    return rows


def _initialisations(data: Any, starts: int, seed: int, structure: str, count: int) -> Rows:
    table, logliks = as_table(data), np.empty((len(SIDES), starts))
    for i, side in enumerate(SIDES):
        problem = prepare(table, count, specify(table, math.inf, structure=structure, dynamic=side))
        runs = run_from(problem, random_starts(problem.sample, count, seed, range(starts)))
        logliks[i] = np.where(
            runs.status == DEGENERATE, -np.inf, runs.loglik + problem.loglik_offset
        )
    highest = np.isfinite(logliks) & (logliks >= logliks.max(axis=0) - 1e-3)
    return [
        {"structure": structure, "n_components": count, "dynamic": side}
        | {"highest": highest[i].sum(), "degenerate": np.isinf(logliks[i]).sum()}
        for i, side in enumerate(SIDES)
    ]
