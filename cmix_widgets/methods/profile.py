"""What is the best fit at each exact ratio of standard deviations? (Yao)"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import wrightomega

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.constraints import ExactRatio, Limits
from ..core.engine import DEGENERATE, Runs
from ..core.errors import DataError
from ..data.table import as_table
from ..results.fit import Fit
from ..results.tabulated import Report
from ..search.moves import other_values
from ..search.preparation import prepare
from ..search.settings import MAX_ITER, TOL, Settings
from ..support import checks
from ..support.jobs import Progress
from ..support.wording import counted
from .profile_starts import ProfileStarts
from .ratio_path import RatioPath

SMALLEST_K = 1e-10
MOST_COMPONENTS = 10  # the M-step tries every pair
SAME_LOGLIK = 1e-5
MODE_TOL = 1e-11  # a mode is flat on top, so its position needs more digits than its value


def k_of(fit: Fit) -> float:
    """The smallest standard deviation of a fit over its largest."""
    return float(fit.ratio**-0.5)


def spaced_grid(size: int, smallest: float) -> Array:
    """Values of k up to 1 that are evenly spaced in `position`."""
    bend = _bend(smallest)
    positions = np.linspace(position(smallest, smallest), 1, size)
    grid = bend * wrightomega(positions / bend - np.log(bend))  # solves k + bend log k = position
    grid[0], grid[-1] = smallest, 1
    return np.asarray(grid)


def position(k: Any, smallest: float) -> Any:
    """A scale for k that is logarithmic near 0, where p(k) blows up, and linear near 1."""
    return k + _bend(smallest) * np.log(k)


def _bend(smallest: float) -> float:
    return 1 / max(-np.log(smallest), 1)


class Profile(Report):
    """The profile log-likelihood p(k).

    Attributes
    ----------
    table : DataFrame
        A row for each point of the grid: k and loglik.
    """

    def __init__(self, sweep: RatioPath, runs: Runs, grid: Array, starts: ProfileStarts) -> None:
        self._sweep, self._runs, self._grid, self._starts = sweep, runs, grid, starts
        self._bounded = replace(sweep, family=Limits)
        self._table = pd.DataFrame({"k": grid, "loglik": runs.loglik + sweep.problem.loglik_offset})
        self._modes = self._refined_modes()

    @property
    def modes(self) -> tuple[Fit, ...]:
        """The interior modes of p(k), refined off the grid, best first."""
        return self._modes

    def at(self, k: float) -> Fit:
        """The best fit whose smallest standard deviation is exactly `k` times its largest."""
        k = _checked_k("k", k)
        for i in np.flatnonzero(self._grid == k).tolist():
            return self._sweep.fit(k**-2, self._runs, i)
        return self._sweep.best_fit(k**-2, self._starts_near(k))

    def constrained(self, cut: float) -> Fit:
        """The best fit with k ≥ `cut`. Its `.enforced` says whether it lies on that boundary."""
        cut = _checked_k("cut", cut)
        starts = [self._starts_near(cut)]
        if (allowed := np.flatnonzero(self._grid >= cut)).size:
            starts.append(
                self._runs.batch[allowed[[self._runs.loglik[allowed].argmax()]]].moments()
            )
        starts += [self._sweep.problem.moments_of(m) for m in self._modes if k_of(m) >= cut][:1]
        return self._bounded.best_fit(cut**-2, Moments.join(starts))

    @cached_property
    def boundary_cut(self) -> float | None:
        """The cut below which a fit on the boundary beats every interior mode.

        It is 1 if there is no interior mode, and None if that takes a cut below 1e-10.
        """
        if not self._modes:
            return 1.0
        best = self._modes[0]

        def excess(log_k: float) -> float:
            return self.at(float(np.clip(np.exp(log_k), SMALLEST_K, 1))).loglik - best.loglik

        table = self._table[self._table["k"] < k_of(best)]
        higher = np.flatnonzero(table["loglik"] > best.loglik + SAME_LOGLIK)
        if higher.size:
            low, high = np.log(self._grid[higher[-1] : higher[-1] + 2])
        else:
            low, high = np.log([SMALLEST_K, self._grid[0]])
            if excess(low) <= 0:
                return None
        return float(np.exp(high if excess(high) >= 0 else brentq(excess, low, high, xtol=1e-6)))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw p(k) and its modes in `ax` or a new Figure, which it returns."""
        from ..results.plots import curves

        return curves.profile(self._table, [(k_of(m), m.loglik) for m in self._modes], ax)

    def _starts_near(self, k: float) -> Moments:
        above = int(self._grid.searchsorted(k))
        near = self._runs.batch[max(above - 2, 0) : above + 2].moments()
        return Moments.join([near, *self._starts.spikes(self._sweep.problem.sample, [k], 5)])

    def _refined_modes(self) -> tuple[Fit, ...]:
        """Free the ratio at each peak of the grid: a mode of p(k) is a mode of the likelihood."""
        logliks = np.pad(self._runs.loglik, 1, constant_values=-np.inf)
        peaks = np.flatnonzero((logliks[1:-1] >= logliks[:-2]) & (logliks[1:-1] >= logliks[2:]))
        # The bound stops a peak at the small end of the grid from running off to k = 0.
        ratios = self._grid[np.maximum(peaks - 2, 0)] ** -2
        precise = replace(self._bounded, max_iter=MAX_ITER, tol=MODE_TOL)
        runs = precise.run_from(ratios, self._runs.batch[peaks].moments())
        modes: list[Fit] = []
        for i in runs.ranking():
            fit = self._bounded.fit(ratios[i], runs, i)
            interior = not fit.enforced and runs.status[i] != DEGENERATE
            repeated = modes and modes[-1].loglik - fit.loglik < SAME_LOGLIK
            if interior and not repeated and k_of(fit) <= self._grid[-1] * (1 + 1e-9):
                modes.append(fit)
        return tuple(modes)

    def _shown(self) -> pd.DataFrame:
        rows = [(k_of(m), m.loglik, m.mixture.weights.min() * m.data.size) for m in self._modes]
        return pd.DataFrame(rows, columns=["k", "loglik", "smallest"]).rename_axis("mode")

    def _headline(self) -> str:
        return (
            f"Profile at {counted(len(self._grid), 'value')} of k, "
            f"with {counted(len(self._modes), 'interior mode')}."
        )


def profile(
    x: Any,
    n_components: int = 2,
    *,
    grid: int | Iterable[float] = 200,
    smallest: float = 1e-4,
    starts: int = 30,
    sample_weight: Any = None,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Profile:
    """The best log-likelihood at each k = smallest σ / largest σ.

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    n_components : int, default 2
        The number of components.
    grid : int or iterable of float, default 200
        The values of k, or how many to take from `smallest` to 1.
    smallest : float, default 1e-4
        The lowest k, if `grid` is a number.
    starts : int, default 30
        The number of starts at each k. Its neighbours' solutions are tried as well.
    sample_weight, max_iter, tol, seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    Profile
    """
    n_components = checks.whole_number("n_components", n_components, 2, MOST_COMPONENTS)
    if isinstance(grid, Integral):
        grid = spaced_grid(
            checks.whole_number("grid", grid, least=2), _checked_k("smallest", smallest)
        )
    ks = checks.checked_grid("grid", grid, SMALLEST_K, 1)
    settings = Settings(starts, seed, max_iter, tol, progress, n_jobs)
    problem = prepare(as_table(x, sample_weight), n_components)
    if problem.table.n_dims != 1:
        raise DataError(
            f"The profile is defined for one variable, and the data has {problem.table.n_dims}. "
            "Choose a column, or use cm.monitor."
        )
    maker = ProfileStarts(problem, settings.seed)
    sweep = RatioPath(problem, ExactRatio, ks**-2, settings.max_iter, settings.tol)
    runs = sweep.search(partial(maker.for_grid, ks, settings.starts), settings, [other_values], ())
    return Profile(sweep, runs, ks, maker)


def _checked_k(name: str, k: Any) -> float:
    return float(checks.checked_grid(name, [checks.number(name, k)], SMALLEST_K, 1)[0])
