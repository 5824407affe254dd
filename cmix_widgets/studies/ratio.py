"""Tables 1 and 3 of García-Escudero, Gordaliza, Matrán and Mayo-Iscar."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ..data.datasets.simulated import simulate
from ..methods.compare import KINDS, discrepancy
from ..methods.fit import fit
from ..methods.maxima import local_maxima
from ..methods.monitor import monitor
from ..support import checks
from ..support.jobs import Progress
from .replicates import Rows, gather, seeds


def concordance(
    *,
    sizes: Iterable[int] = (100, 200),
    dims: Iterable[int] = (2, 6, 10),
    ratios: Iterable[float] = (1, 6, 100, 1e10),
    starts: int = 1000,
    tolerance: float = 0.2,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Table 1: how many random starts end near the truth, and how many at a spurious maximum.

    Parameters
    ----------
    sizes, dims, ratios : iterable
        The numbers of rows, the numbers of columns, and the bounds. Every combination is run.
    starts : int, default 1000
        The number of random starts.
    tolerance : float, default 0.2
        A start is concordant if its classification discrepancy from the generating mixture is below
        this. It is spurious if it is not, and its likelihood beats that of the maximum that EM
        reaches from the generating mixture.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        The concordant and the spurious starts of each combination.

    References
    ----------
    García-Escudero, Gordaliza, Matrán and Mayo-Iscar, "Avoiding spurious local maximizers in
    mixture modeling".
    """
    work = partial(_concordance, starts, tolerance, checks.fixed_seed(seed))
    return gather(work, sizes, dims, ratios, progress=progress, n_jobs=n_jobs)


def solution_counts(
    *,
    sizes: Iterable[int] = (100, 200),
    dims: Iterable[int] = (2, 6, 10),
    tolerances: Iterable[float] = (0.01, 0.05, 0.1),
    replicates: int = 5,
    starts: int = 200,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Table 3: the essentially different solutions along the paper's 18 values of c.

    Parameters
    ----------
    sizes, dims, tolerances : iterable
        The numbers of rows, the numbers of columns, and the tolerances of `distinct`.
    replicates : int, default 5
        The number of samples of each size.
    starts : int, default 200
        The number of starts at each bound.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        `first` is the count for the first sample, and `most` the largest over all samples.

    References
    ----------
    García-Escudero, Gordaliza, Matrán and Mayo-Iscar, "Avoiding spurious local maximizers in
    mixture modeling".
    """
    work = partial(_solution_counts, tuple(tolerances), starts)
    rows = gather(work, sizes, dims, seeds(seed, replicates), progress=progress, n_jobs=n_jobs)
    counts = rows.groupby(["n", "p", "kind", "tolerance"])["solutions"]
    return counts.agg(first="first", most="max").reset_index()


def _concordance(starts: int, tolerance: float, seed: int, n: int, p: int, c: float) -> Rows:
    data = simulate("two_groups", n=n, dims=p, seed=seed)
    true_loglik = fit(data, 2, ratio=c, init=data.truth).loglik
    maxima = local_maxima(data, 2, ratio=c, starts=starts, seed=seed, n_jobs=1)
    near = np.array([discrepancy(f.data, f, data.truth) < tolerance for f in maxima.fits], bool)
    hits, higher = maxima.table["hits"], maxima.table["loglik"] > true_loglik + 1e-6
    counts = {"concordant": hits[near].sum(), "spurious": hits[~near & higher].sum()}
    return [{"n": n, "p": p, "c": c, **counts, "unconverged": maxima.unconverged}]


def _solution_counts(tolerances: tuple[float, ...], starts: int, n: int, p: int, seed: int) -> Rows:
    path = monitor(simulate("two_groups", n=n, dims=p, seed=seed), 2, starts=starts, n_jobs=1)
    return [
        {
            "n": n,
            "p": p,
            "kind": kind,
            "tolerance": t,
            "solutions": len(path.distinct(t, kind=kind)),
        }
        for kind in KINDS
        for t in tolerances
    ]
