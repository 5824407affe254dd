"""How many components survive a penalty on their log-weights? (Huang, Peng and Zhang)"""

from typing import Any

import numpy as np
import pandas as pd

from ..core.batch import Moments
from ..core.constraints import Constraint
from ..core.engine import Stopping
from ..core.weight_rules import LogPenalty, ScadPenalty
from ..data.table import as_table
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.tabulated import Report
from ..search.options import Bounds, Ratio, specify
from ..search.preparation import check_sample_size, prepare
from ..search.settings import Settings
from ..search.starts import kmeans_start
from ..support import checks
from ..support.jobs import Progress
from .default_bound import with_default_bound_checked
from .recorded_run import Trace
from .strengths import Trials, ranked

PENALTIES = {"log": LogPenalty, "scad": ScadPenalty}
STARTS = {"log": 1, "scad": 8}


class Pruning(Report):
    """A pruned fit, and the strengths that were tried.

    Attributes
    ----------
    fit : Fit
        The components that survived.
    penalty : str
        "log" or "scad".
    table : DataFrame
        A row for each λ: strength, n_components, loglik, bic and status. With `ratio="auto"` it
        also has sound, and λ is chosen among the sound rows.
    """

    def __init__(self, penalty: str, table: pd.DataFrame, trace: Trace) -> None:
        self._penalty, self._table, self._trace = penalty, table.drop(columns="start"), trace
        self._strength = float(ranked(table)["strength"].iloc[0])

    @property
    def penalty(self) -> str:
        return self._penalty

    @property
    def strength(self) -> float:
        """The λ that was given, or the one with the lowest BIC."""
        return self._strength

    @property
    def trace(self) -> Trace:
        """The run at that λ, with `.weights`, `.removed_at` and `.objectives`."""
        return self._trace

    @property
    def fit(self) -> Fit:
        return self._trace.fit

    @property
    def threshold(self) -> float:
        """`log` removes a component whose share falls to λD; `scad` one whose weight is 1e-4."""
        return self._trace.threshold

    def plot(self, kind: str = "weights", *, ax: Any = None) -> Any:
        """Draw the run, or the choice of λ.

        Parameters
        ----------
        kind : {"weights", "bic"}, default "weights"
            The weights at every step, or BIC at every λ.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..results.plots import curves

        if checks.choice("kind", kind, ("weights", "bic")) == "bic":
            return curves.strengths(self._table, (self._strength, self.fit.bic), ax)
        history = self._trace.weights
        left = np.flatnonzero(history[-1])[np.lexsort(self._trace[-1].mixture.means.T[::-1])]
        return curves.weights(history, left.tolist(), self.threshold, ax)

    def _shown(self) -> pd.DataFrame:
        return ranked(self._table).drop_duplicates("n_components").head(5).drop(columns="status")

    def _headline(self) -> str:
        return (
            f"The {self._penalty} penalty at strength {self._strength:.3g} keeps "
            f"{self.fit.n_components} of {len(self._trace.removed_at)} components "
            f"(BIC {self.fit.bic:.2f})."
        )


def prune(
    data: Any,
    n_components: int = 10,
    *,
    penalty: str = "log",
    strength: float | None = None,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    constraint: Constraint | None = None,
    scale: bool = False,
    sample_weight: Any = None,
    init: Any = None,
    starts: int | None = None,
    max_iter: int = 2000,
    tol: float = 1e-4,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Pruning:
    """Start from k-means with too many components, and let a penalty remove the needless ones.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    n_components : int, default 10
        The number of components to start with.
    penalty : {"log", "scad"}, default "log"
        The penalty on the weights.
    strength : float, optional
        Its λ. By default BIC chooses: on a coarse grid first, and then between grid values where
        the number of survivors changes.
    starts : int, optional
        Each λ is run from this many k-means starts, and keeps the run with the lowest BIC. The
        default is 1 for "log", and 8 for "scad", which depends far more on its start.
    ratio, bounds, constraint, scale, sample_weight, init, max_iter, tol, seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    Pruning

    See Also
    --------
    select : Fit every number of components in turn.
    """
    rule = PENALTIES[checks.choice("penalty", penalty, PENALTIES)]
    starts = STARTS[penalty] if starts is None else starts
    settings = Settings(starts if init is None else 1, seed, max_iter, tol)
    strength = None if strength is None else checks.number("strength", strength)
    rows = as_table(data, sample_weight)
    specification = specify(rows, ratio, bounds, scale=scale, constraint=constraint)
    problem = prepare(rows, n_components, specification)
    if strength is None:
        check_sample_size(rows, [("VV", 1), ("VV", n_components)])
    if init is None:
        rngs = (np.random.default_rng([settings.seed, k]) for k in range(settings.starts))
        start = Moments.join([kmeans_start(problem.sample, n_components, rng) for rng in rngs])
    else:
        start = problem.moments_of(init)
    trials = Trials(problem, rule, start, Stopping(settings.max_iter, settings.tol))
    table = trials.explore(progress, n_jobs) if strength is None else trials.at([strength], n_jobs)
    table, trace = trials.finished(table)
    chosen = {"penalty": penalty, "strength": ranked(table)["strength"].iloc[0]}
    found = trace.fit.made_by("prune", settings, started_with=n_components, **chosen)
    trace.fit = with_default_bound_checked(found, [found], specification)
    warn_about(trace.fit.findings)
    return Pruning(penalty, table, trace)
