"""Step runs of different structures and counts together, a few steps at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Integers, Stacked
from ..core.batch import Batch, Moments
from ..core.constraints import Guard
from ..core.engine import Runs, Stopping, run
from ..core.fast.assorted import Assorted
from ..core.model import Model
from ..core.sample import Sample
from ..core.structures.structure import Structure
from .jobs import run_jobs

Mixtures = TypeVar("Mixtures", Batch, Moments)
# Batches are cut by their work, counted in components × rows. A matrix counts as many rows.
ROWS_PER_ENTRY = 6
BATCH_WORK = 150_000
MOST_ENTRIES = 1_000_000  # of a batch's matrices


@dataclass(frozen=True, eq=False)
class Entries(Stacked):
    """Runs of any structure. Those with fewer components are filled up with ones of weight 0."""

    runs: Runs
    kinds: Integers  # each one's structure, by its place in the contest's list
    counts: Integers
    verdicts: Integers  # of a full check of soundness: 1 if passed, -1 if failed, 0 if not made

    @property
    def models(self) -> Integers:
        """A number for each pair of a kind and a count."""
        return self.kinds * (self.runs.batch.weights.shape[1] + 1) + self.counts

    def __len__(self) -> int:
        return len(self.kinds)

    def batch_of(self, entry: int) -> Batch:
        return self.runs.batch[entry : entry + 1, : self.counts[entry]]


def heat(
    sample: Sample,
    structures: Sequence[Structure],
    mixtures: Batch | Moments,
    kinds: Integers,
    stopping: Stopping,
    n_jobs: int | None,
) -> Entries:
    """Climb from starts or from earlier runs. The entries come back in the order given."""
    weights = mixtures.counts if isinstance(mixtures, Moments) else mixtures.weights
    counts = (weights > 0).sum(axis=1)
    groups = [group[kinds[group].argsort(kind="stable")] for group in _grouped(sample, counts)]
    tasks = [(mixtures[group, : counts[group].max()], kinds[group]) for group in groups]
    work = partial(_climb, sample, tuple(structures), stopping)
    parts = [
        replace(runs, batch=filled_up(runs.batch, weights.shape[1]))
        for runs in run_jobs(work, tasks, n_jobs=n_jobs)
    ]
    return Entries(Runs.join(parts)[np.concatenate(groups).argsort()], kinds, counts, 0 * kinds)


def filled_up(mixtures: Mixtures, width: int) -> Mixtures:
    """With further components of weight 0, which repeat the first, up to this many."""
    count = mixtures.means.shape[1]
    if count == width:
        return mixtures
    wide = mixtures[:, np.arange(width) * (np.arange(width) < count)]
    (wide.counts if isinstance(wide, Moments) else wide.weights)[:, count:] = 0
    return wide


def _grouped(sample: Sample, counts: Integers) -> list[Integers]:
    """Batches of like counts: large enough to hide NumPy's overhead, with little filling."""
    order, entries = counts.argsort(kind="stable"), sample.n_dims**2
    cost = sample.n_rows + ROWS_PER_ENTRY * entries
    groups: list[list[Integers]] = [[]]
    for count in np.unique(counts):
        alike = order[counts[order] == count]
        filling = sum((count - counts[part]).sum() for part in groups[-1])
        if filling * cost > BATCH_WORK:
            groups.append([])
        groups[-1].append(alike)
    joined = [np.concatenate(group) for group in groups]
    most = min(MOST_ENTRIES // entries, 40 * BATCH_WORK // sample.n_rows + 1)
    return [
        part
        for group in joined
        for part in np.array_split(group, min(len(group), 1 + counts[group].sum() // most))
    ]


def _climb(
    sample: Sample,
    structures: tuple[Structure, ...],
    stopping: Stopping,
    task: tuple[Any, Integers],
) -> Runs:
    mixtures, kinds = task
    clips = np.array([Guard.of(structure).clips for structure in structures])[kinds]
    model = Model(Assorted(structures, kinds), Guard(clips))  # type: ignore[arg-type]
    batch = model.start(mixtures) if isinstance(mixtures, Moments) else mixtures
    return run(sample, model, batch, stopping)
