"""How does the best fit change as the ratio bound is loosened?"""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.batch import Moments
from ..core.constraints import Limits
from ..core.engine import Runs
from ..core.sample import Sample
from ..data.table import as_table
from ..results.fit import Fit
from ..results.tabulated import Report
from ..search.moves import other_values, redraw, split_and_merge
from ..search.options import LARGEST_RATIO, checked_ratio, specify
from ..search.preparation import prepare
from ..search.settings import MAX_ITER, TOL, Settings
from ..search.starts import kmeans_start, random_starts
from ..support import checks
from ..support.jobs import Progress
from ..support.wording import counted
from .compare import KINDS, discrepancy
from .ratio_path import RatioPath

NEGLIGIBLE_FALL = 1e-4
PAPER_RATIOS = (*(2.0**k for k in range(10)), *(10.0**k for k in range(3, 11)))


class Monitoring(Report):
    """The best fit at each bound c.

    Attributes
    ----------
    table : DataFrame
        A row for each bound: c, loglik, ratio (the one reached) and enforced.
    fits : tuple of Fit
        In the table's order.
    """

    def __init__(self, sweep: RatioPath, runs: Runs) -> None:
        self._sweep, self._runs = sweep, runs
        self._fits = tuple(sweep.fit(c, runs, i) for i, c in enumerate(sweep.ratios))
        rows = [(fit.loglik, fit.ratio, fit.enforced) for fit in self._fits]
        self._table = pd.DataFrame(rows, columns=["loglik", "ratio", "enforced"])
        self._table.insert(0, "c", sweep.ratios)

    @property
    def fits(self) -> tuple[Fit, ...]:
        return self._fits

    def at(self, ratio: float) -> Fit:
        """The fit at any finite `ratio`. Off the grid, EM runs from the neighbouring solutions."""
        ratio = checks.number("ratio", checked_ratio(ratio), least=1)
        grid = self._sweep.ratios
        nearest = int(np.abs(np.log(grid / ratio)).argmin())
        if np.isclose(grid[nearest], ratio, rtol=1e-12, atol=0):
            return self._fits[nearest]
        near = slice(max(nearest - 1, 0), nearest + 2)
        return self._sweep.best_fit(ratio, self._runs.batch[near].moments())

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the log-likelihood at each bound in `ax` or a new Figure, which it returns."""
        from ..results.plots import curves

        return curves.monitoring(self._table, ax)

    def distinct(self, tolerance: float = 0.05, *, kind: str = "classification") -> "ShortList":
        """The essentially different solutions, in order of rising c.

        Parameters
        ----------
        tolerance : float, default 0.05
            A fit joins the first solution whose founding fit it differs from by less than this.
            Otherwise it founds a new one.
        kind : str, default "classification"
            As for `discrepancy`, which measures the difference.

        Returns
        -------
        ShortList
        """
        tolerance, kind = (
            checks.number("tolerance", tolerance),
            checks.choice("kind", kind, KINDS),
        )
        groups: list[list[int]] = []
        for i, fit in enumerate(self._fits):
            gaps = (discrepancy(fit.data, self._fits[group[0]], fit, kind=kind) for group in groups)
            home = next((g for g, gap in enumerate(gaps) if gap < tolerance or gap == 0), None)
            if home is None:
                groups.append([i])
            else:
                groups[home].append(i)
        return ShortList(self, groups)

    def _headline(self) -> str:
        return f"The best fit at each of {len(self._fits)} bounds c."


class ShortList(Report):
    """A sequence of essentially different fits.

    Each solution is represented by its first fit that the bound does not touch, or by its last fit
    if the bound touches all.

    Attributes
    ----------
    table : DataFrame
        A row for each: c_from, c_to, loglik, ratio, enforced and smallest.
    ranges : tuple of (float, float)
        The first and the last c at which each holds.
    """

    def __init__(self, monitoring: Monitoring, groups: list[list[int]]) -> None:
        fits, c = monitoring.fits, monitoring.table["c"]
        self._groups = groups
        self._fits = tuple(
            next((fits[i] for i in group if not fits[i].enforced), fits[group[-1]])
            for group in groups
        )
        self._ranges = tuple((float(c[group[0]]), float(c[group[-1]])) for group in groups)

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        return self._ranges

    @property
    def membership(self) -> list[int]:
        """For each c of the grid, the position in this list of the solution found there."""
        found = {i: position for position, group in enumerate(self._groups) for i in group}
        return [found[i] for i in sorted(found)]

    @cached_property
    def _table(self) -> pd.DataFrame:
        rows = [
            (*span, fit.loglik, fit.ratio, fit.enforced, fit.mixture.weights.min() * fit.kept.sum())
            for span, fit in zip(self._ranges, self._fits, strict=True)
        ]
        columns = ["c_from", "c_to", "loglik", "ratio", "enforced", "smallest"]
        return pd.DataFrame(rows, columns=columns)

    def __len__(self) -> int:
        return len(self._fits)

    def __getitem__(self, index: Any) -> Any:
        return self._fits[index]

    def __iter__(self) -> Any:
        return iter(self._fits)

    def _headline(self) -> str:
        return f"{counted(len(self), 'essentially different solution')}."


def monitor(
    data: Any,
    n_components: int,
    *,
    ratios: Iterable[float] = PAPER_RATIOS,
    starts: int = 200,
    structure: str = "VV",
    scale: bool = False,
    sample_weight: Any = None,
    trim: float = 0.0,
    init: Any = None,
    known: Iterable[Any] = (),
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Monitoring:
    """The best fit along a grid of ratio bounds.

    Each bound also starts from its neighbours' solutions, so the log-likelihood never falls as the
    bound c grows.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    n_components : int
        The number of components.
    ratios : iterable of float, optional
        The bounds. The default is the paper's 18, from 1 to 1e10.
    starts : int, default 200
        The number of starts at each bound.
    init : Mixture or Fit, optional
        Follow this one mixture through the bounds, with no search.
    known : iterable of Mixture or Fit, optional
        Further starts, tried at every bound.
    structure, scale, sample_weight, trim, max_iter, tol, seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    Monitoring

    References
    ----------
    García-Escudero, Gordaliza, Matrán and Mayo-Iscar, "Avoiding spurious local maximizers in
    mixture modeling", section 6.
    """
    grid = checks.checked_grid("ratios", ratios, 1, LARGEST_RATIO)
    settings = Settings(starts, seed, max_iter, tol, progress, n_jobs)
    table = as_table(data, sample_weight)
    problem = prepare(table, n_components, specify(table, grid[0], None, structure, scale, trim))
    sweep = RatioPath(problem, Limits, grid, settings.max_iter, settings.tol)
    if init is None:
        own = partial(_own_starts, problem.n_components, settings.starts, settings.seed)
        given = [problem.moments_of(fit) for fit in known]
        runs = sweep.search(own, settings, (other_values, split_and_merge, redraw), given)
    else:
        runs = sweep.run_from(grid, problem.moments_of(init)[[0] * len(grid)])
    for i in range(1, len(grid)):
        # What a tighter bound allows, this one does too.
        if runs.loglik[i] < runs.loglik[i - 1] - NEGLIGIBLE_FALL:
            runs[[i]] = sweep.run_from(grid[[i]], runs.batch[[i - 1]].moments())
        if runs.loglik[i] < runs.loglik[i - 1]:
            runs[[i]] = runs[[i - 1]]
    return Monitoring(sweep, runs)


def _own_starts(
    n_components: int, starts: int, seed: int, sample: Sample, numbers: range
) -> Moments:
    """Random starts, but for one k-means start at each bound."""
    moments = random_starts(sample, n_components, seed, numbers)
    for position, number in enumerate(numbers):
        if number % starts == 0:
            rng = np.random.default_rng([seed, number])
            moments[[position]] = kmeans_start(sample, n_components, rng)
    return moments
