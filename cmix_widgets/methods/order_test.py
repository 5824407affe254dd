"""Is another component more than chance would give? (McLachlan, 1987)"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Mask, outer
from ..core.batch import Batch, Moments, side_by_side
from ..core.constraints import Constraint
from ..core.e_step import posterior, weighted_moments
from ..core.engine import Runs
from ..core.fast.replicates import Replicates
from ..core.mixture import Mixture
from ..core.sample import Sample
from ..data.limits import MAX_COMPONENTS
from ..data.table import as_table
from ..results.acceptance import LooksSound
from ..results.tabulated import Report
from ..search.grid import Grid, Starts
from ..search.hierarchy import starts_for_each
from ..search.neighbours import halved
from ..search.options import specify
from ..search.preparation import prepare
from ..search.problem import Problem
from ..search.search import Search, StartPlan
from ..search.settings import Settings
from ..support import checks
from ..support.jobs import Progress
from ..support.wording import counted
from .best_fit import best_maxima

LEVEL = 0.05
# The data and every resample get this short search.
SHORT = Settings(
    max_iter=37,
    tol=3e-2,
    n_jobs=1,
    first_steps=3,
    margin=4,
    reduction=3,
    finalists=2,
    cheap_work=0,
    search_rows=np.inf,
)
NULL_STARTS = 20  # for the mixture from which the resamples are drawn
TREE_ROWS = 100
MOST_RESAMPLES, MOST_CELLS = 200, 4_000_000  # of one batch; its cells are rows × features


class OrderTest(Report):
    """`.table` has n_components, statistic and p_value, for each count against one more."""

    def __init__(self, table: pd.DataFrame, resamples: int, limit: str) -> None:
        self._table, self._resamples, self._limit = table, resamples, limit

    @property
    def n_components(self) -> int:
        """The first count that one more does not beat at the 5% level."""
        count, p_value = self._table[["n_components", "p_value"]].iloc[-1]
        return int(count + (p_value <= LEVEL))

    def _headline(self) -> str:
        found = counted(self.n_components, "component")
        if self._table["p_value"].iloc[-1] <= LEVEL:
            return f"The test needs at least {found}. {self._limit}"
        return (
            f"The test stops at {found}: in {self._resamples} resamples, chance explains one more."
        )


def order_test(
    data: Any,
    *,
    structure: str = "VV",
    constraint: Constraint | None = None,
    resamples: int = 199,
    max_components: int = 9,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> OrderTest:
    """The parametric bootstrap of 2 log LR for G against G + 1, from G = 1 until p exceeds 0.05.

    Each resample is drawn from the fit with G components. It gets the very search that the data
    gets, under the guard of `ratio="auto"`, and collapsed fits are passed over. That search is
    shorter than `cluster`'s. `progress` counts each G's batches.
    """
    resamples = checks.whole_number("resamples", resamples, least=round(1 / LEVEL) - 1)
    most = checks.whole_number("max_components", max_components, 2, MAX_COMPONENTS)
    settings, table = Settings(seed=seed, progress=progress, n_jobs=n_jobs), as_table(data)
    ratio = "auto" if constraint is None else None
    problem = prepare(table, 2, specify(table, ratio, None, structure, True, constraint=constraint))
    # Repeated rows are spelled out again, as they are in a resample.
    rows = problem.sample.columns.repeat(problem.sample.weights.astype(int), axis=1)
    n_dims, n_rows = rows.shape
    size = max(1, min(MOST_RESAMPLES, MOST_CELLS // (n_rows * (n_dims + 1) ** 2)))
    batches = [range(resamples)[i : i + size] for i in range(0, resamples, size)]
    carried, results = problem.sample.n_rows - 1, []
    for count in range(1, min(most, carried)):
        null = replace(problem, n_components=count)
        fitted = best_maxima(null, Settings(NULL_STARTS, settings.seed, tol=1e-3)).runs.batch[:1]
        observed = _statistics(null, fitted, rows[None])
        work = partial(_simulated, null, fitted, n_rows, settings.seed)
        simulated = np.concatenate(list(settings.run(work, batches)))
        results.append((count, observed[0], (1 + (simulated >= observed).sum()) / (1 + resamples)))
        if results[-1][-1] > LEVEL:
            break
    limit = "Raise max_components." if most < carried else "The distinct rows carry no more."
    columns = ["n_components", "statistic", "p_value"]
    return OrderTest(pd.DataFrame(results, columns=columns), resamples, limit)


def _simulated(null: Problem, fitted: Batch, n_rows: int, seed: int, numbers: range) -> Array:
    truth = Mixture(fitted.weights[0], fitted.means[0], fitted.matrices(fitted.eigenvalues)[0])
    drawn = truth.sample(len(numbers) * n_rows, seed=[seed, null.n_components, numbers.start])
    return _statistics(null, fitted, drawn.reshape(len(numbers), n_rows, -1).mT.copy())


def _statistics(null: Problem, fitted: Batch, tables: Array) -> Array:
    """2 log LR for each of the tables (R, p, n), which `fitted` describes or has generated."""
    centres, spreads = tables.mean(axis=2), tables.std(axis=2)
    tables = (tables - centres[..., None]) / spreads[..., None]
    count, every = null.n_components, np.arange(len(tables))
    weights = np.ones(tables.shape[2])
    null = replace(null, sample=Replicates.of([Sample(columns, weights) for columns in tables]))
    few = np.random.default_rng(0).permutation(len(weights))[: max(TREE_ROWS, 20 * count)]
    trees: dict[int, list[Starts]] = {count: [], count + 1: []}
    for owners, starts in starts_for_each(tables[..., few], weights[few], list(trees)):
        trees[starts.counts.shape[1]].append((starts, owners))

    # A null fit that stopped short of its maximum would inflate the statistic.
    truth = fitted.moments()[np.zeros_like(every)]
    truth.means[:] = (truth.means - centres[:, None]) / spreads[:, None]
    truth.scatters[:] /= outer(spreads)[:, None]
    fewer, _ = _best(null, [(truth, every), *trees[count]])
    splits = [(starts, every) for starts in _splits(tables[:, None], fewer.batch)]
    more, sound = _best(replace(null, n_components=count + 1), splits + trees[count + 1])
    return np.where(sound, 2 * (more.loglik - fewer.loglik), 0).clip(min=0)


def _best(problem: Problem, starts: list[Starts]) -> tuple[Runs, Mask]:
    """Each table's best run, and whether that looks sound."""
    # By chance a resample gives a small group fewer rows, and its fit must still be able to say so.
    acceptance = LooksSound(enough_rows=problem.sample.n_dims + 2)
    search = Search(Grid.of(problem, len(starts[0][1])), SHORT, acceptance=acceptance)
    found = search.run(StartPlan(starts))
    best = found[search.best_of_each(found)]
    return best.runs, search.accepted(best)


def _splits(columns: Array, batch: Batch) -> list[Moments]:
    """For each component in turn, every table's mixture with that one cut in two."""
    shares = posterior(columns, batch)[1] + 1e-200
    whole, (halves, _) = weighted_moments(columns, shares), halved(columns, shares)
    components = np.arange(shares.shape[1])
    return [side_by_side(whole[:, components != g], halves[:, g]) for g in components]
