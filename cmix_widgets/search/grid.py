"""The models that one search fits, and the candidate runs of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ..core import criteria
from ..core.arrays import Array, Integers, Stacked
from ..core.batch import Batch, Moments
from ..core.engine import Runs, Stopping
from ..core.fast.assorted import Assorted
from ..core.fast.em import run
from ..core.sample import Sample
from ..core.structures import MCLUST_STRUCTURES, structure_named
from ..core.structures.structure import Structure
from ..support.jobs import run_jobs
from .matching import started
from .packing import packed, unpacked
from .problem import Problem

Key = tuple[str, int]  # a structure's name and a number of components
Starts = tuple[Moments, Integers]  # with the model that takes each
Mixtures = TypeVar("Mixtures", Batch, Moments)
# Batches are cut by their work, counted in components × rows. A matrix counts as many rows.
ROWS_PER_ENTRY = 6
BATCH_WORK = 150_000
MOST_ENTRIES = 1_000_000  # of a batch's matrices


@dataclass(frozen=True, eq=False)
class Candidates(Stacked):
    """Runs of any models. Those with fewer components are padded with ones of weight 0."""

    runs: Runs
    models: Integers  # each one's place in the grid
    confirmed: Integers  # by the full check of acceptance: 1 if passed, -1 if failed, 0 if not made

    def __len__(self) -> int:
        return len(self.models)


@dataclass(frozen=True, eq=False)
class Grid:
    """M models of one sample, numbered from 0.

    They may differ in structure and count, or in a setting of the constraint or the weight rule.
    Such a setting is an array in `problem.model`, with one value for each model.
    """

    problem: Problem
    structures: tuple[Structure, ...]
    kinds: Integers  # (M,): each model's place in `structures`
    counts: Integers  # (M,): its number of components
    numbers: Mapping[Key, int] = field(default_factory=dict)  # the model that fits each key
    packs: bool = False  # whether its candidates' axes are held as in `packing.py`

    @classmethod
    def of(cls, problem: Problem, size: int = 1) -> "Grid":
        """So many models with the problem's own structure and count."""
        kinds, counts = np.zeros(size, dtype=np.intp), np.full(size, problem.n_components)
        return cls(problem, (problem.model.structure,), kinds, counts)

    @classmethod
    def of_keys(cls, problem: Problem, keys: Sequence[Key]) -> "Grid":
        """These structures and counts, under the problem's constraint."""
        same = _equivalents(keys, problem.sample.n_dims)
        distinct = list(dict.fromkeys(same.values()))
        names = list(dict.fromkeys(name for name, _ in distinct))
        constraint = problem.model.constraint.for_structures(
            [structure_named(name) for name, _ in distinct]
        )
        return cls(
            problem.constrained(constraint),
            tuple(map(structure_named, names)),
            np.array([names.index(name) for name, _ in distinct]),
            np.array([count for _, count in distinct]),
            {key: distinct.index(same[key]) for key in keys},
        )

    @property
    def sample(self) -> Sample:
        return self.problem.sample

    def on(self, sample: Sample) -> "Grid":
        """The same models of other rows."""
        return replace(self, problem=replace(self.problem, sample=sample))

    def settled(self) -> "Grid":
        """The same models, with bounds that open gradually already open."""
        return replace(self, problem=replace(self.problem, model=self.problem.model.settled()))

    def problem_of(self, model: int) -> Problem:
        """One model as a problem of its own."""
        parts, structure = self.problem.model, self.structures[self.kinds[model]]
        own = replace(parts[[model]], structure=structure, constraint=parts.constraint[model])
        return replace(self.problem, n_components=int(self.counts[model]), model=own)

    def runs_of(self, candidates: Candidates, index: int) -> Runs:
        """One candidate, without its padding."""
        runs = candidates.runs[index : index + 1]
        count = self.counts[candidates.models[index]]
        return replace(runs, batch=unpacked(runs.batch[:, :count]))

    def with_count(self, starts: Moments, but: int = -1) -> Starts:
        """These starts for every model that has so many components, `but` one."""
        models = np.flatnonzero(self.counts == starts.counts.shape[1])
        members, models = np.arange(len(starts.counts)), models[models != but]
        return starts[members.repeat(len(models))], np.tile(models, len(members))

    def n_parameters(self, models: Any, counts: Any) -> Any:
        """The free parameters of these models' structures, with so many components."""
        return self._parameter_table[self.kinds[models], counts] + self.problem.other_parameters

    def bic(self, candidates: Candidates) -> Array:
        """In the engine's units. Components that a weight rule has removed are not counted."""
        counts = np.count_nonzero(candidates.runs.batch.weights, axis=1)
        n_parameters = self.n_parameters(candidates.models, counts)
        return criteria.bic(candidates.runs.loglik, n_parameters, self.sample.size)

    def iterate(
        self, mixtures: Batch | Moments, models: Integers, stopping: Stopping, n_jobs: int | None
    ) -> Candidates:
        """Run EM from starts or from earlier runs. The candidates come back in the order given."""
        counts, kinds = self.counts[models], self.kinds[models]
        groups = [g[kinds[g].argsort(kind="stable")] for g in _grouped(self.sample, counts)]
        tasks = [(mixtures[group, : counts[group].max()], models[group]) for group in groups]
        parts = [
            replace(runs, batch=padded(runs.batch, self.counts.max()))
            for runs in run_jobs(partial(self._run_batch, stopping), tasks, n_jobs=n_jobs)
        ]
        runs = Runs.join(parts)[np.concatenate(groups).argsort()]
        return Candidates(runs, models, np.zeros_like(models))

    def _run_batch(self, stopping: Stopping, task: tuple[Any, Integers]) -> Runs:
        mixtures, models = task
        structure: Any = Assorted(self.structures, self.kinds[models])
        model = replace(self.problem.model[models], structure=structure)
        batch = (
            started(self.sample, model, mixtures)
            if isinstance(mixtures, Moments)
            else unpacked(mixtures)
        )
        runs = run(self.sample.for_members(models), model, batch, stopping)
        return replace(runs, batch=packed(runs.batch)) if self.packs else runs

    @cached_property
    def _parameter_table(self) -> Integers:
        counts, n_dims = range(self.counts.max() + 1), self.sample.n_dims
        return np.array([[s.n_parameters(g, n_dims) for g in counts] for s in self.structures])


def padded(mixtures: Mixtures, width: int) -> Mixtures:
    """With further components of weight 0, which repeat the first, up to this many."""
    count = mixtures.means.shape[1]
    if count == width:
        return mixtures
    wide = mixtures[:, np.where(np.arange(width) < count, np.arange(width), 0)]
    (wide.counts if isinstance(wide, Moments) else wide.weights)[:, count:] = 0
    return wide


def _grouped(sample: Sample, counts: Integers) -> list[Integers]:
    """Batches of like counts: large enough to hide NumPy's overhead, with little padding."""
    order, entries = counts.argsort(kind="stable"), sample.n_dims**2
    cost = sample.n_rows + ROWS_PER_ENTRY * entries
    groups: list[list[Integers]] = [[]]
    for count in np.unique(counts):
        alike = order[counts[order] == count]
        padding = sum((count - counts[part]).sum() for part in groups[-1])
        if padding * cost > BATCH_WORK:
            groups.append([])
        groups[-1].append(alike)
    joined = [np.concatenate(group) for group in groups]
    most = min(MOST_ENTRIES // entries, 40 * BATCH_WORK // sample.n_rows + 1)
    return [
        part
        for group in joined
        for part in np.array_split(group, min(len(group), 1 + counts[group].sum() // most))
    ]


def _equivalents(keys: Sequence[Key], n_dims: int) -> dict[Key, Key]:
    """With one column or one component, many structures are one model. It is fitted once."""

    def identity(name: str, count: int) -> object:
        structure = structure_named(name)
        if n_dims == 1:
            return count, count > 1 and structure.own_covariances(1)
        if count == 1 and name in MCLUST_STRUCTURES:
            return structure.n_parameters(1, n_dims)
        return name, count

    first: dict[object, Key] = {}
    # The general names come first, so that one normal is called VV, and not VEE.
    for key in sorted(keys, key=lambda key: {"VV": 0, "EE": 1}.get(key[0], 2)):
        first.setdefault(identity(*key), key)
    return {key: first[identity(*key)] for key in keys}
