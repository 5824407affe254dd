"""Look for the best sound maxima of many models, and spend steps only where they can matter.

Every model enters from the same few starts. Heats of a few steps drop the entries that cannot
catch up. The leaders' neighbours then enter, round after round, until none takes the lead.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Array, Integers, Mask
from ..core.batch import Batch, Moments
from ..core.engine import CONVERGED, DEGENERATE, MAX_ITER, Stopping
from ..core.sample import Sample
from ..core.soundness import fewest_rows, looks_sound
from ..core.structures.structure import Structure
from .heats import MOST_ENTRIES, Entries, filled_up, heat
from .hierarchy import tree_starts
from .moves import Moves
from .options import Effort
from .posed_problem import Problem
from .starts import starting_moments

MARGIN = 10.0  # of BIC: an entry is finished if it may end this close to the best
HORIZON = 15  # an entry is trusted to gain at most this many times its last step's gain
FIRST_STEPS = 3
LONGEST_HEAT = 96
UNSOUND_STEPS = 20  # the steps that an unsound entry is given to recover
ROUGH = 1e-2  # the tolerance until the last round
ROUNDS = 8
SPARE_STARTS = 12
LEADERS = 3  # each with another count, and within WINDOW of the best BIC
WINDOW = 15.0
# With fewer rows than this, a deeper search for more components mostly finds accidents.
ROWS_PER_PARAMETER = 5
SEARCH_ROWS = (
    1000  # a table over twice as large is searched on samples first, each ten times the last
)

Model = tuple[Structure, int]  # with its number of components
Starts = tuple[Moments, Integers]  # with the kind of structure that takes each
Judge = Callable[[Entries, int], bool]


class Contest:
    """`judge` has the last word on a leader's soundness. With `each`, no model is dropped."""

    entries: Entries

    def __init__(
        self, problem: Problem, models: Sequence[Model], effort: Effort, judge: Judge, each: bool
    ) -> None:
        self._problem, self._effort, self._judge, self._each = problem, effort, judge, each
        self._sample, n_dims = problem.sample, problem.sample.n_dims
        self._structures = tuple(dict.fromkeys(structure for structure, _ in models))
        self._counts = sorted({count for _, count in models})
        # By kind and count. NaN marks a model that is not in the contest.
        self._n_parameters = np.full((len(self._structures), self._counts[-1] + 2), np.nan)
        for structure, count in models:
            kind = self._structures.index(structure)
            self._n_parameters[kind, count] = structure.n_parameters(count, n_dims)
        self._fewest = np.array([fewest_rows(s, n_dims) for s in self._structures])
        self._expanded: list[tuple[int, float]] = []  # models and heights whose moves were tried

    def run(self, starts: Iterable[Moments] = ()) -> Entries:
        """Hold the contest, with these starts besides its own. Returns entries, best first."""
        whole, rng = self._sample, np.random.default_rng(self._effort.seed)
        rows, samples = max(SEARCH_ROWS, 5 * (whole.n_dims + 1) * self._counts[-1]), []
        while whole.n_rows > 2 * rows:
            samples.append(whole.subset(rows, rng))
            rows *= 10
        self._sample, *larger = *samples, whole
        every = [*tree_starts(self._sample, self._counts, self._effort.seed), *starts]
        stages = [partial(self._enter, [self._for_all(start) for start in every]), self._rounds]
        for sample in larger:
            stages += [partial(self._take_rows, sample), self._rounds]
        for _ in replace(self._effort, n_jobs=1).run(lambda do: do(), [*stages, self._finish]):
            pass
        return self.entries[self._ranking()]

    def _rounds(self) -> None:
        self._expanded = []
        self._settle(ROUGH)
        if not self._sound().any():  # every tree may have given an outlier a branch of its own
            count, seed = self._counts[0], self._effort.seed
            more = starting_moments(self._sample, count, seed, range(SPARE_STARTS), SPARE_STARTS)
            self._enter([self._for_all(more)])
        for _ in range(ROUNDS):
            self._settle(ROUGH)
            starts = [s for leader in self._leaders() for s in self._near(leader) if len(s[1])]
            if not starts:
                break
            self._enter(starts)

    def _take_rows(self, sample: Sample) -> None:
        """What a few rows cannot afford, more may. So every model's best is tried on them."""
        best, self._sample = self.entries[self._best_of_each()], sample
        self.entries = self._heat(best.runs.batch, best.kinds, 2, ROUGH)

    def _finish(self) -> None:
        runs = self.entries.runs
        runs.status[(runs.status == CONVERGED) & (runs.gain > 1e-4 * self._effort.tol)] = MAX_ITER
        self._settle(self._effort.tol)

    # Heats

    def _enter(self, starts: list[Starts]) -> None:
        """Give new entries their first steps. Wide tables go in parts, to keep memory bounded."""
        width, sizes = self._counts[-1], np.cumsum([len(kinds) for _, kinds in starts])
        parts = sizes * width * self._sample.n_dims**2 // MOST_ENTRIES
        for part in np.unique(parts):
            chosen = [starts[i] for i in np.flatnonzero(parts == part)]
            moments = Moments.join([filled_up(moments, width) for moments, _ in chosen])
            new = self._heat(moments, np.concatenate([k for _, k in chosen]), FIRST_STEPS, ROUGH)
            self.entries = Entries.join([self.entries, new]) if hasattr(self, "entries") else new
            if parts.any():
                kept = self._worth_keeping()
                kept[self._in_reach()] = True
                self.entries = self.entries[kept]

    def _heat(self, mixtures: Batch | Moments, kinds: Integers, steps: int, tol: float) -> Entries:
        # A leap falls on every third step, and a heat must not end on one: its gain is unknown.
        stopping = Stopping(min(steps, self._effort.max_iter), tol, 2 if steps > 3 else None)
        return heat(self._sample, self._structures, mixtures, kinds, stopping, self._effort.n_jobs)

    def _settle(self, tol: float) -> None:
        """Run heats until every entry has ended or is out of reach, and the leaders are sound."""
        # On many rows a step is dear, and a new heat's overhead is not.
        steps = FIRST_STEPS * (1 if self._sample.n_rows > 2 * SEARCH_ROWS else 2)
        while (climbing := self._in_reach()).size or self._leader_refuted():
            if climbing.size:
                before = self.entries[climbing]
                left = self._effort.max_iter - int(before.runs.steps.max())
                after = self._heat(before.runs.batch, before.kinds, min(steps + 1, left), tol)
                after.runs.steps[:] += before.runs.steps
                self.entries[climbing], steps = after, min(2 * steps, LONGEST_HEAT)
        self.entries = self.entries[self._worth_keeping()]

    def _worth_keeping(self) -> Mask:
        """Each model's best, and the contenders, but only one entry at each maximum."""
        bic, models = self._bic(), self.entries.models
        kept, order = bic < self._bar(bic, self._sound()) + 2 * WINDOW, np.lexsort((bic, models))
        kept[order[1:]] &= (np.diff(models[order]) > 0) | (np.diff(bic[order]) > 2 * ROUGH)
        kept[self._best_of_each()] = True
        return kept

    def _in_reach(self) -> Integers:
        runs, bic, sound = self.entries.runs, self._bic(), self._sound()
        bar = self._bar(bic, sound)
        allowed = np.where(sound, self._effort.max_iter, min(UNSOUND_STEPS, self._effort.max_iter))
        if np.isinf(bar).any():  # for want of a sound entry, the best of the others is finished
            best = self._best_of_each() if self._each else self._ranking()[:1]
            allowed[best] = self._effort.max_iter
        hopeful = bic - 2 * HORIZON * runs.gain < bar + MARGIN
        return np.flatnonzero(hopeful & (runs.status == MAX_ITER) & (runs.steps < allowed))

    def _leader_refuted(self) -> bool:
        entries, sound = self.entries, self._sound()
        leaders = self._best_of_each() if self._each else self._ranking()[:1]
        unjudged = leaders[sound[leaders] & (entries.verdicts[leaders] == 0)]
        for entry in unjudged:
            entries.verdicts[entry] = 1 if self._judge(entries, entry) else -1
        return bool((entries.verdicts[unjudged] < 0).any())

    # Standings

    def _bic(self) -> Array:
        n_parameters = self._n_parameters[self.entries.kinds, self.entries.counts]
        return -2 * self.entries.runs.loglik + n_parameters * np.log(self._sample.size)

    def _sound(self) -> Mask:
        entries = self.entries
        return looks_sound(entries.runs, self._rows, self._fewest[entries.kinds]) & (
            entries.verdicts >= 0
        )

    @property
    def _rows(self) -> float:
        return replace(self._problem, sample=self._sample).observations

    def _bar(self, bic: Array, sound: Mask) -> Array:
        """The best sound BIC that each entry competes with."""
        league = self.entries.models * self._each
        best = np.full(league.max() + 1, np.inf)
        np.minimum.at(best, league[sound], bic[sound])
        return best[league]

    def _ranking(self) -> Integers:
        # Rounding keeps the order of entries at one maximum from depending on the columns' units.
        collapsed = self.entries.runs.status == DEGENERATE
        return np.lexsort((self._bic().round(6), collapsed, ~self._sound()))

    def _best_of_each(self) -> Integers:
        order = self._ranking()
        return order[np.unique(self.entries.models[order], return_index=True)[1]]

    # Moves

    def _leaders(self) -> Iterator[int]:
        """The best entry at each of the best counts, unless its moves have been tried."""
        entries, order, bic = self.entries, self._ranking(), self._bic()
        order = order[np.sort(np.unique(entries.counts[order], return_index=True)[1])]
        if not self._each:
            order = order[self._sound()[order] & (bic[order] < bic[order[0]] + WINDOW)][:LEADERS]
        for entry in order.tolist():
            model, count = entries.models[entry], entries.counts[entry]
            tried = any(m == model and height < bic[entry] + 0.5 for m, height in self._expanded)
            scarce = not self._each and not self._supported(entries.kinds[entry], count)
            if not tried and not (scarce and count > entries.counts[order[0]]):
                self._expanded.append((model, bic[entry]))
                yield entry

    def _supported(self, kind: int, count: int) -> bool:
        return bool(self._rows >= ROWS_PER_PARAMETER * self._n_parameters[kind, count])

    def _near(self, entry: int) -> Iterator[Starts]:
        kind, count = self.entries.kinds[entry], self.entries.counts[entry]
        moves = Moves(self._sample, self.entries.batch_of(entry), self._effort.seed)
        grows = self._supported(kind, count + 1)
        shrinks = count > 2 and np.isfinite(self._n_parameters[kind, count - 1])
        yield self._for_all(moves.stay(), but=kind)
        for move in [moves.splits] * grows + [moves.merges] * int(shrinks):
            starts = move()
            yield starts, np.full(len(starts.counts), kind)
            yield self._for_all(starts[:1], but=kind)
        large = self._sample.n_rows > 2 * SEARCH_ROWS  # a sample may have missed a small group
        for move in [moves.swaps] * int(count > 2) + [moves.births] * (grows and large):
            starts = move()
            yield starts, np.full(len(starts.counts), kind)

    def _for_all(self, starts: Moments, but: int = -1) -> Starts:
        """These starts for every structure that competes with so many components."""
        kinds = np.flatnonzero(np.isfinite(self._n_parameters[:, starts.counts.shape[1]]))
        members, kinds = np.arange(len(starts.counts)), kinds[kinds != but]
        return starts[members.repeat(len(kinds))], np.tile(kinds, len(members))
