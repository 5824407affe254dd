"""Is another component more than chance would give? (McLachlan, 1987)"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, Integers, Mask, outer
from ..core.batch import Moments
from ..core.engine import Runs, Stopping, run
from ..core.fast.e_step import expect
from ..core.fast.replicates import Replicates
from ..core.mixture import Mixture
from ..core.model import Model
from ..core.sample import Sample
from ..core.soundness import fewest_rows, looks_sound
from ..core.wording import counted
from ..data.limits import MAX_COMPONENTS
from ..data.table import as_table
from ..results.tabulated import Report
from ..search import checks
from ..search.hierarchy import starts_for_each
from ..search.jobs import Progress
from ..search.options import Effort, ModelOptions
from ..search.posing import pose

LEVEL = 0.05
SCREENING, FINISHING = Stopping(5, 1e-2), Stopping(30, 3e-2, leap_after=2)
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
    effort, table = Effort(seed=seed, progress=progress, n_jobs=n_jobs), as_table(data)
    problem = pose(table, 2, ModelOptions("auto", structure=structure))
    # Repeated rows are spelled out again, as they are in a resample.
    rows = problem.sample.columns.repeat(problem.sample.weights.astype(int), axis=1)
    n_dims, n_rows = rows.shape
    size = max(1, min(MOST_RESAMPLES, MOST_CELLS // (n_rows * (n_dims + 1) ** 2)))
    batches = [range(resamples)[i : i + size] for i in range(0, resamples, size)]
    carried, results = problem.sample.n_rows - 1, []
    for count in range(1, min(most, carried)):
        observed, null = _statistics(problem.model, count, rows[None])
        one = null.batch[0]
        truth = Mixture(one.weights, one.means, one.matrices(one.eigenvalues))
        work = partial(_simulated, problem.model, truth, n_rows, effort.seed)
        simulated = np.concatenate(list(effort.run(work, batches)))
        results.append((count, observed[0], (1 + (simulated >= observed).sum()) / (1 + resamples)))
        if results[-1][-1] > LEVEL:
            break
    limit = "Raise max_components." if most < carried else "The distinct rows carry no more."
    columns = ["n_components", "statistic", "p_value"]
    return OrderTest(pd.DataFrame(results, columns=columns), resamples, limit)


def _simulated(model: Model, truth: Mixture, n_rows: int, seed: int, numbers: range) -> Array:
    count = truth.n_components
    drawn = truth.sample(len(numbers) * n_rows, seed=[seed, count, numbers.start])
    return _statistics(model, count, drawn.reshape(len(numbers), n_rows, -1).mT.copy())[0]


def _statistics(model: Model, count: int, tables: Array) -> tuple[Array, Runs]:
    """2 log LR for each of the tables (R, p, n), and its fit with `count` components."""
    tables = (tables - tables.mean(axis=2, keepdims=True)) / tables.std(axis=2, keepdims=True)
    n_rows = tables.shape[2]
    every = Replicates.of([Sample(columns, np.ones(n_rows)) for columns in tables])
    few = np.random.default_rng(0).permutation(n_rows)[: max(TREE_ROWS, 20 * count)]
    trees = list(starts_for_each(tables[..., few], np.ones(len(few)), [count, count + 1]))
    null, _ = _best(every, model, [tree for tree in trees if tree[1].counts.shape[1] == count])
    splits = [(every.owners, split) for split in _splits(expect(every, null.batch)[1])]
    larger = [tree for tree in trees if tree[1].counts.shape[1] > count]
    more, sound = _best(every, model, larger + splits)
    return np.where(sound, 2 * (more.loglik - null.loglik), 0).clip(min=0), null


def _best(
    every: Replicates, model: Model, entries: list[tuple[Integers, Moments]]
) -> tuple[Runs, Mask]:
    """For each sample, its most promising start taken to the end, and whether that is sound."""
    # By chance a resample gives a small group fewer rows, and its fit must still be able to say so.
    fewest = min(fewest_rows(model.structure, every.n_dims), every.n_dims + 2)
    owners = np.concatenate([samples for samples, _ in entries])
    starts = Moments.join([moments for _, moments in entries])

    def leaders(runs: Runs, owners: Integers) -> Integers:
        order = np.lexsort((-runs.loglik, ~looks_sound(runs, every.size, fewest), owners))
        return order[np.unique(owners[order], return_index=True)[1]]

    tried = run(every.for_members(owners), model, model.start(starts), SCREENING)
    ended = run(every, model, tried.batch[first := leaders(tried, owners)], FINISHING)
    again = looks_sound(tried, every.size, fewest) & ~looks_sound(ended, every.size, fewest)[owners]
    again[first] = False
    if again.any():  # where the leader collapsed, the others are finished
        rest = run(every.for_members(owners[again]), model, tried.batch[again], FINISHING)
        ended[np.unique(owners[again])] = rest[leaders(rest, owners[again])]
    return ended, looks_sound(ended, every.size, fewest)


def _splits(moments: Moments) -> Iterator[Moments]:
    """For each component in turn, every mixture with that one halved along its longest axis."""
    count = moments.counts.shape[1]
    variances, axes = np.linalg.eigh(moments.scatters)
    shifts = axes[..., -1] * np.sqrt(2 / np.pi * variances[..., -1:].clip(min=0))  # a half's mean
    for g in range(count):
        split, halves = moments[:, [*range(count), g]], [g, count]
        split.counts[:, halves] /= 2
        split.means[:, halves] += shifts[:, [g]] * np.array([[-1], [1]])
        split.scatters[:, halves] -= outer(shifts[:, [g]])
        yield split
