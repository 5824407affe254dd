"""Examples 1 to 3 of Huang, Peng and Zhang."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..data.dataset import Dataset
from ..data.datasets.simulated import simulate
from ..methods.prune import prune
from ..methods.select import select
from ..support.jobs import Progress
from .replicates import Rows, gather, seeds

# Each example with the numbers of components from which the paper starts.
PAPER_DESIGN = {
    "huang_1": (10, 50),
    "huang_2": (10, 50),
    "huang_3_two": (25,),
    "huang_3_five": (150,),
}
SEARCHED = range(1, 11)


def order_selection(
    *,
    design: Mapping[str, Iterable[int]] = PAPER_DESIGN,
    penalties: Iterable[str] = ("log", "scad"),
    searches: bool = True,
    scikit_learn: bool = False,
    replicates: int = 100,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """How often each method finds the true number of components, too few, or too many.

    Parameters
    ----------
    design : mapping, optional
        For each example, the numbers of components to start from. The default is the paper's.
    penalties : iterable of str
        As for `prune`.
    searches : bool, default True
        Add AIC and BIC searches over 1 to 10 components.
    scikit_learn : bool, default False
        Add its BIC search and its Bayesian mixture.
    replicates : int, default 100
        The number of samples of each example.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        A row for each example and method.
    """
    counts = {example: tuple(starting) for example, starting in design.items()}
    work = partial(_orders, counts, tuple(penalties), searches, scikit_learn)
    rows = gather(work, counts, seeds(seed, replicates), progress=progress, n_jobs=n_jobs)
    rows = rows.assign(right=rows["error"] == 0, fewer=rows["error"] < 0, more=rows["error"] > 0)
    groups = rows.groupby(["example", "method"], sort=False)
    return groups[["right", "fewer", "more"]].sum().reset_index()


def scikit_learn_bic_order(rows: Array, seed: int) -> int:
    """The count from 1 to 10 that BIC chooses, with ten starts each and default settings."""
    from sklearn.mixture import GaussianMixture

    models = [GaussianMixture(count, n_init=10, random_state=seed) for count in SEARCHED]
    return SEARCHED[int(np.argmin([model.fit(rows).bic(rows) for model in models]))]


def _orders(
    design: dict[str, tuple[int, ...]],
    penalties: tuple[str, ...],
    searches: bool,
    scikit_learn: bool,
    example: str,
    seed: int,
) -> Rows:
    data = simulate(example, seed=seed)
    assert data.truth is not None
    orders = {
        f"{penalty} from {count}": prune(
            data, count, penalty=penalty, seed=seed, n_jobs=1
        ).fit.n_components
        for penalty in penalties
        for count in design[example]
    }
    if searches:
        found = select(
            data, SEARCHED, structures="VV", starts=10, max_iter=100, tol=1e-2, seed=seed
        )
        orders["BIC search"] = found.best.n_components
        orders["AIC search"] = min(found.fits.values(), key=lambda fit: fit.aic).n_components
    if scikit_learn:
        orders |= _scikit_learn_orders(data, seed % 2**32)
    true = data.truth.n_components
    return [{"example": example, "method": m, "error": order - true} for m, order in orders.items()]


def _scikit_learn_orders(data: Dataset, seed: int) -> dict[str, int]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import BayesianGaussianMixture

    rows = np.asarray(data)
    bayesian = BayesianGaussianMixture(n_components=10, max_iter=1000, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return {
            "scikit-learn BIC search": scikit_learn_bic_order(rows, seed),
            # It never removes a component, so count those that keep 1% of the weight.
            "scikit-learn Bayesian": int((bayesian.fit(rows).weights_ > 0.01).sum()),
        }
