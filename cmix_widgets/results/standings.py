"""What `ratio="auto"` finds: a contest's entries as fits, with the best sound one of each model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.batch import Batch, Moments
from ..core.constraints import Guard
from ..core.engine import MAX_ITER, Runs
from ..core.structures import structure_named
from ..search.contest import Contest
from ..search.heats import Entries
from ..search.options import Effort
from ..search.posed_problem import Problem
from ..search.screening import batches, finish
from ..search.starts import starting_moments
from .findings import Finding
from .fit import Fit
from .from_runs import fit_of, in_order

Key = tuple[str, int]  # a structure's name and a number of components
Doubts = Callable[[Problem, Batch], Iterable[Finding]]


class Standings:
    """Holds a contest among these models. Its entries are numbered from the best sound one on.

    `too_many` adds findings to a fit, if a free model with one component fewer competes.
    """

    def __init__(
        self,
        problem: Problem,
        keys: Sequence[Key],
        effort: Effort,
        *,
        each: bool,
        starts: Iterable[Moments] = (),
        too_many: Doubts | None = None,
    ) -> None:
        self.problem, self._too_many = problem, too_many
        self._stand_ins = _stand_ins(keys, problem.sample.n_dims)
        distinct = list(dict.fromkeys(self._stand_ins.values()))
        self._names = list(dict.fromkeys(name for name, _ in distinct))
        models = [(structure_named(name), count) for name, count in distinct]
        self._entries = Contest(problem, models, effort, self._passes, each).run(starts)
        self._fits: dict[tuple[int, str], Fit] = {}

    @cached_property
    def keys(self) -> list[Key]:
        """Each entry's model."""
        kinds, counts = self._entries.kinds.tolist(), self._entries.counts.tolist()
        return [(self._names[kind], count) for kind, count in zip(kinds, counts, strict=True)]

    @property
    def logliks(self) -> Array:
        return self._entries.runs.loglik + self.problem.loglik_offset

    @cached_property
    def bics(self) -> Array:
        return self._bics(self.keys, self.logliks)

    def entry_for(self, key: Key) -> int:
        """The best entry of a model."""
        return self.keys.index(self._stand_ins[key])

    def unfinished_after(self, entry: int) -> int:
        """The steps after which an entry was left unfinished, or 0 if it ended."""
        runs = self._entries.runs
        return int(runs.steps[entry]) * int(runs.status[entry] == MAX_ITER)

    def fit(self, entry: int, structure: str = "") -> Fit:
        """An entry as a fit. `structure` can give another name for the same model."""
        name = structure or self.keys[entry][0]
        if (entry, name) not in self._fits:
            self._fits[entry, name] = self._fit(self._entries, entry, name)
        return self._fits[entry, name]

    def finished(self, key: Key) -> Fit:
        """The best fit of a model, taken to its maximum if it had been dropped."""
        entry = self.entry_for(key)
        if not self.unfinished_after(entry):
            return self.fit(entry, key[0])
        problem = self._posed(*key)
        runs = finish(problem, self._entries.batch_of(entry), tol=1e-6)
        return self._judged(problem, runs, self._entries)

    def _passes(self, entries: Entries, entry: int) -> bool:
        faults = self._fit(entries, entry, self._names[entries.kinds[entry]]).faults
        return all(fault.kind == "not_converged" for fault in faults)

    def _fit(self, entries: Entries, entry: int, name: str) -> Fit:
        runs = replace(entries.runs[entry : entry + 1], batch=entries.batch_of(entry))
        return self._judged(self._posed(name, int(entries.counts[entry])), runs, entries)

    def _judged(self, problem: Problem, runs: Runs, entries: Entries) -> Fit:
        fit = fit_of(problem, runs)
        if self._too_many is None or ("VV", fit.n_components - 1) not in self._stand_ins:
            return fit
        notes = tuple(self._too_many(problem, in_order(runs.batch)))
        # A group can be cut into so many pieces that no two of them make it whole.
        if not notes and (simpler := self._simpler(problem, runs, entries)):
            count = simpler[0].n_components
            message = f"BIC prefers {count} such components, and even those cut a group in two."
            notes = tuple(Finding(note.kind, message) for note in self._too_many(*simpler))
        return replace(fit, notes=notes)

    def _simpler(
        self, problem: Problem, runs: Runs, entries: Entries
    ) -> tuple[Problem, Batch] | None:
        """The best entry with this structure and fewer components, if BIC prefers it."""
        name, count = problem.model.structure.name, problem.n_components
        alike = np.array([other == name for other in self._names])[entries.kinds]
        fewer = np.flatnonzero(alike & (entries.counts < count))
        keys = [(name, int(other)) for other in (count, *entries.counts[fewer])]
        best = self._bics(keys, np.r_[runs.loglik, entries.runs.loglik[fewer]]).argmin()
        return (self._posed(*keys[best]), entries.batch_of(fewer[best - 1])) if best else None

    def _bics(self, keys: Sequence[Key], logliks: Array) -> Array:
        sample = self.problem.sample
        return -2 * logliks + np.log(sample.size) * np.array(n_parameters(keys, sample.n_dims))

    def _posed(self, name: str, count: int) -> Problem:
        structure = structure_named(name)
        model = replace(self.problem.model, structure=structure, constraint=Guard.of(structure))
        return replace(self.problem, n_components=count, model=model)


def n_parameters(keys: Sequence[Key], n_dims: int) -> list[int]:
    return [structure_named(name).n_parameters(count, n_dims) for name, count in keys]


def own_starts(problem: Problem, counts: Iterable[int], effort: Effort) -> list[Moments]:
    """`effort.starts` k-means and random starts for each count, from a sample of a large table."""
    small = replace(problem, sample=problem.sample.subset(2000, np.random.default_rng(effort.seed)))
    return [
        starting_moments(small.sample, count, effort.seed, numbers, effort.starts)
        for count in counts
        if count > 1 or problem.sample.trimmed
        for numbers in batches(replace(small, n_components=count), range(effort.starts))
    ]


def _stand_ins(keys: Sequence[Key], n_dims: int) -> dict[Key, Key]:
    """With one column or one component, many structures are one model. It is fitted once."""
    first: dict[object, Key] = {}

    def same_as(name: str, count: int) -> object:
        structure = structure_named(name)
        if n_dims == 1:
            return count, count > 1 and structure.own_covariances(1)
        return (name, count) if count > 1 else structure.n_parameters(1, n_dims)

    # The general names come first, so that one normal is called VV, and not VEE.
    for name, count in sorted(keys, key=lambda key: {"VV": 0, "EE": 1}.get(key[0], 2)):
        first.setdefault(same_as(name, count), (name, count))
    return {key: first[same_as(*key)] for key in keys}
