"""Which local maxima does the likelihood have, and how often is each found?"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Integers
from ..core.batch import Moments
from ..core.constraints import Constraint
from ..core.engine import CONVERGED, DEGENERATE, STATUSES, Runs
from ..core.fast.e_step import log_densities
from ..core.sample import Sample
from ..core.structures import structure_named
from ..data.table import as_table
from ..results.fit import Fit
from ..results.from_runs import constraint_eigenvalues, fit_of
from ..results.tabulated import LazyFits, Report
from ..search.options import Bounds, Ratio, specify
from ..search.preparation import prepare
from ..search.problem import Problem
from ..search.settings import MAX_ITER, TOL, Settings
from ..search.single_runs import batch_size, batches, finish, run_from
from ..search.starts import random_starts, tight_groups, tight_starts
from ..support import checks
from ..support.jobs import Progress, run_jobs
from ..support.wording import counted
from .recorded_run import Trace

# Two runs have reached the same maximum when both of these hold. Neither looks at labels.
SAME_LOGLIK = 1e-3  # the log-likelihoods differ by less than this
SAME_DENSITY = 0.05  # and so does the log-density at each of up to PROBE_ROWS rows
PROBE_ROWS = 100
PLAIN_STEPS = 200  # before acceleration, so that a run ends where plain EM would
SECOND_LOOK = 150  # further steps, which tell a stall on a plateau from a peak
BATCH = 500


class Maxima(Report):
    """Distinct local maxima, best first.

    Attributes
    ----------
    table : DataFrame
        A row for each: loglik, ratio, enforced (whether it is on the bound), hits (how many random
        starts ended there) and smallest (its smallest component's rows, counting fractions).
    starts : int
        The number of random starts.
    """

    _groups: Sequence[Integers] = ()  # the tight ones. Their starts are numbered up to -1

    def __init__(
        self,
        problem: Problem,
        seed: int,
        max_iter: int,
        tol: float,
        groups: Sequence[Integers] = (),
    ) -> None:
        self._groups = groups
        self._problem, self._seed, self._max_iter, self._tol = problem, seed, max_iter, tol
        self._runs: Runs | None = None  # for each maximum, the run that reached it soonest
        self._start_numbers: Integers = np.empty(0, dtype=np.intp)
        self._hits: Integers = np.empty(0, dtype=np.intp)
        self._probes: Array = np.empty(
            (0, min(PROBE_ROWS, problem.sample.n_rows)), dtype=np.float32
        )
        self._counts = np.zeros(3, dtype=int)  # runs by status
        self._before_short_batch: Maxima | None = None

    @property
    def starts(self) -> int:
        return int(self._counts.sum())

    @property
    def degenerate(self) -> int:
        """How many runs collapsed. They are not maxima."""
        return int(self._counts[DEGENERATE])

    @property
    def unconverged(self) -> int:
        """How many runs ran out of steps, or stalled on a plateau. They are not maxima."""
        return self.starts - int(self._counts[CONVERGED]) - self.degenerate

    def __len__(self) -> int:
        return len(self._hits)

    @property
    def fits(self) -> Sequence[Fit]:
        """The maxima as fits, in the table's order."""
        return LazyFits(len(self), self._fit)

    @property
    def frontier(self) -> list[Fit]:
        """The maxima that some ratio bound would choose: none with a smaller ratio is higher."""
        ratios = self._table["ratio"]
        # Maxima on one bound differ in ratio by rounding alone.
        smaller = ratios < ratios.cummin().shift(fill_value=np.inf) * (1 - 1e-6)
        return [self._fit(i) for i in np.flatnonzero(smaller).tolist()]

    def replay(self, index: int) -> Trace:
        """Plain EM from a start that led to the maximum in row `index` of the table."""
        number = int(self._start_numbers[self._order[index]])
        start = _starts(self._problem, self._seed, self._groups, range(number, number + 1))
        return Trace(self._problem, start, self._max_iter, self._tol)

    def more(
        self,
        starts: int,
        *,
        progress: Progress = False,
        n_jobs: int | None = None,
        on_update: Callable[["Maxima"], None] | None = None,
    ) -> "Maxima":
        """Add random starts.

        Parameters
        ----------
        starts : int
            How many more.
        progress, n_jobs, on_update
            As for `local_maxima`.

        Returns
        -------
        Maxima
            A new result: the one that asking for all the starts at once would have given.
        """
        # A run's rounding depends on its batch, so a short last batch is run again, filled up.
        result = self if self._before_short_batch is None else self._before_short_batch
        numbers = range(result.starts, self.starts + checks.whole_number("starts", starts))
        work = partial(
            _run_starts, self._problem, self._seed, self._groups, self._max_iter, self._tol
        )
        tight = range(-len(self._groups) if result._runs is None else 0, 0)
        tasks = [*batches(self._problem, tight, BATCH), *batches(self._problem, numbers, BATCH)]
        done = run_jobs(work, tasks, progress=progress, n_jobs=n_jobs)
        for task, (runs, probes) in zip(tasks, done, strict=True):
            result = result._merged(runs, probes, task.start)
            if on_update and result.starts:
                on_update(result)
        return result

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each ratio and log-likelihood in `ax` or a new Figure, which it returns."""
        from ..results.plots import curves

        return curves.maxima(self._table, ax)

    def _merged(self, runs: Runs, probes: Array, first: int) -> "Maxima":
        new = Maxima(self._problem, self._seed, self._max_iter, self._tol, self._groups)
        random = first >= 0
        if random and len(runs) < batch_size(self._problem, BATCH):
            new._before_short_batch = self
        new._counts = self._counts + random * np.bincount(runs.status, minlength=3)
        reached = np.flatnonzero(runs.status == CONVERGED)
        every = runs[reached] if self._runs is None else Runs.join([self._runs, runs[reached]])
        probes = np.concatenate([self._probes, probes[reached]])
        groups = _group(every.loglik, probes, known=len(self))
        by_speed = np.lexsort((every.steps, groups))
        quickest = by_speed[np.unique(groups[by_speed], return_index=True)[1]]
        new._runs, new._probes = every[quickest], probes[quickest]
        new._start_numbers = np.r_[self._start_numbers, first + reached][quickest]
        hits = np.r_[self._hits, np.full(len(reached), random)]
        new._hits = np.bincount(groups, hits).astype(np.intp)
        return new

    @cached_property
    def _order(self) -> Integers:
        assert self._runs is not None
        return self._runs.ranking()

    def _fit(self, index: int) -> Fit:
        assert self._runs is not None
        return fit_of(self._problem, self._runs, int(self._order[index]))

    @cached_property
    def _table(self) -> pd.DataFrame:
        assert self._runs is not None
        problem, runs = self._problem, self._runs[self._order]
        eigenvalues = constraint_eigenvalues(problem, runs.batch, runs.batch.eigenvalues)
        return pd.DataFrame(
            {
                "loglik": runs.loglik + problem.loglik_offset,
                "ratio": eigenvalues.max(axis=(1, 2)) / eigenvalues.min(axis=(1, 2)),
                "enforced": runs.batch.binding(),
                "hits": self._hits[self._order],
                "smallest": runs.batch.weights.min(axis=1) * problem.sample.size,
            }
        )

    def _headline(self) -> str:
        tight = f" and {counted(len(self._groups), 'tight group')}" if self._groups else ""
        return (
            f"{counted(len(self), 'distinct maximum', 'distinct maxima')} from "
            f"{counted(self.starts, 'start')}{tight}; {counted(self.unconverged, 'run')} did not "
            f"converge and {self.degenerate:,} collapsed."
        )


def local_maxima(
    data: Any,
    n_components: int,
    *,
    starts: int = 1000,
    tight: int = 0,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    constraint: Constraint | None = None,
    structure: str = "VV",
    scale: bool = False,
    sample_weight: Any = None,
    trim: float = 0.0,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
    on_update: Callable[[Maxima], None] | None = None,
) -> Maxima:
    """Run EM from many random starts and list the distinct maxima that it reaches.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    n_components : int
        The number of components.
    starts : int, default 1000
        The number of random starts.
    tight : int, default 0
        Up to this many more starts, each with one component on a few neighbouring rows: random
        starts seldom find such a maximum. They count neither in `starts` nor in `hits`.
    ratio : float, optional
        As for `fit`, but the default is 1e10, which forbids next to nothing.
    bounds, constraint, structure, scale, sample_weight, trim, max_iter, tol, seed, progress, n_jobs
        As for `fit`.
    on_update : callable, optional
        It is given the result so far after every batch of starts.

    Returns
    -------
    Maxima

    See Also
    --------
    monitor : The best fit under each of many bounds.
    """
    settings = Settings(starts, seed, max_iter, tol)
    if ratio is bounds is constraint is None and not structure_named(structure).ties:
        ratio = 1e10
    table = as_table(data, sample_weight)
    specification = specify(table, ratio, bounds, structure, scale, trim, constraint=constraint)
    problem = prepare(table, n_components, specification)
    most = checks.whole_number("tight", tight, least=0) * (problem.n_components > 1)
    groups = tight_groups(problem.sample, most)
    nothing_yet = Maxima(problem, settings.seed, settings.max_iter, settings.tol, groups)
    return nothing_yet.more(starts, progress=progress, n_jobs=n_jobs, on_update=on_update)


def _starts(problem: Problem, seed: int, groups: Sequence[Integers], numbers: range) -> Moments:
    if numbers.start < 0:
        chosen = [groups[number] for number in numbers]
        return tight_starts(problem.sample, problem.n_components, seed, chosen)
    return random_starts(problem.sample, problem.n_components, seed, numbers)


def _run_starts(
    problem: Problem,
    seed: int,
    groups: Sequence[Integers],
    max_iter: int,
    tol: float,
    numbers: range,
) -> tuple[Runs, Any]:
    sample = problem.sample
    start = _starts(problem, seed, groups, numbers)
    runs = run_from(problem, start, max_iter, tol, PLAIN_STEPS)
    rows = np.linspace(0, sample.n_rows - 1, min(PROBE_ROWS, sample.n_rows)).astype(int)
    probe = Sample(sample.columns[:, rows], sample.weights[rows])
    probes = log_densities(probe, runs.batch).clip(min=-1e4).astype(np.float32)
    runs.status[_stalled(problem, runs, probes, tol)] = STATUSES.index("max_iter")
    return runs, probes


def _stalled(problem: Problem, runs: Runs, probes: Any, tol: float) -> Integers:
    """The runs that stopped, and yet go on gaining under a far stricter rule.

    Where two components nearly coincide, EM's gains can die away at a point that is no maximum.
    """
    stopped = np.flatnonzero(runs.status == CONVERGED)
    if not len(stopped):
        return stopped
    groups = _group(runs.loglik[stopped], probes[stopped], known=0)
    ends = runs[stopped[np.unique(groups, return_index=True)[1]]]
    gain = finish(problem, ends.batch, SECOND_LOOK, 1e-5 * tol).objective - ends.objective
    return stopped[(gain > SAME_LOGLIK + 100 * tol)[groups]]


def _group(logliks: Array, probes: Array, known: int) -> Integers:
    """Number the distinct maxima. The first `known` runs are already known to be distinct."""
    groups = np.arange(len(logliks))
    levels = np.floor(logliks / SAME_LOGLIK).astype(int).tolist()
    at_level: dict[int, list[int]] = defaultdict(list)
    for i, level in enumerate(levels):
        near = [] if i < known else [j for step in (0, -1, 1) for j in at_level[level + step]]
        for j in near:
            level_with = abs(logliks[i] - logliks[j]) < SAME_LOGLIK
            if level_with and np.abs(probes[i] - probes[j]).max() < SAME_DENSITY:
                groups[i] = j
                break
        else:
            at_level[level].append(i)
    return np.unique(groups, return_inverse=True)[1]
