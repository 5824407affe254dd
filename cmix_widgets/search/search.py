"""The one search: starts, short runs, dropping, moves near the leaders, and the finish.

    1. Every start takes a few steps of EM.
    2. Candidates that cannot win are dropped, and the rest take twice as many steps. This goes on
       until all that are left have roughly converged.
    3. Moves make new starts from the leaders, which go through 1 and 2, until no leader changes.
    4. The candidates that can still win are run to the full tolerance.

Each method supplies the parts. The criterion is BIC, which within one model is the likelihood.

    method      models              starts             moves              accepted    compared
    fit         one                 k-means, random,   split and merge,   no collapse
                                    Ward's trees       redraw
    select      structures, counts  each model's fit   REGROUPING,        no collapse
                                                       duplicate, redraw
    cluster     structures, counts  Ward's trees       REGROUPING         sound       yes
    monitor     ratios              k-means, random    other values,      no collapse
                                                       and fit's
    profile     exact ratios        random, spikes     other values       no collapse
    prune       strengths, starts   k-means            none               no collapse
    order_test  resamples           Ward's trees, the  none               looks sound
                                    null, splits, birth

With ratio="auto", fit and select accept only sound fits and keep to REGROUPING, and prune accepts
those that look sound. Where models are compared and a step is costly, the search is narrower: see
`Settings.for_costly_steps`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ..core.arrays import Array, Integers, Mask
from ..core.batch import Batch, Moments
from ..core.engine import CONVERGED, DEGENERATE, MAX_ITER, Stopping
from ..core.sample import Sample
from ..support.jobs import ProgressReport, run_jobs
from .grid import MOST_ENTRIES, Candidates, Grid, Starts, padded
from .hierarchy import tree_starts
from .moves import Leader, Move
from .settings import COSTLY_STEP, Settings
from .single_runs import batches
from .starts import starting_moments

StartMaker = Callable[[Sample, range], Moments]


@dataclass(frozen=True)
class StartPlan:
    """Where the runs of a search begin."""

    given: Sequence[Starts] = ()
    trees: bool = False  # whether every model also starts from Ward's hierarchical clusterings
    per_model: int = 0  # the starts that `make` draws: number k is for model k // per_model
    make: StartMaker | None = None

    def starts(self, grid: Grid, numbers: range, settings: Settings) -> Iterator[Starts]:
        """The starts with these numbers. The trees and the given ones come with the first."""
        if numbers.start == 0 and self.trees:
            yield from _tree_starts(grid, settings)
        if numbers.start == 0:
            yield from self.given
        if self.make and numbers:
            yield self.make(grid.sample, numbers), np.array(numbers) // self.per_model


def _tree_starts(grid: Grid, settings: Settings) -> Iterator[Starts]:
    """Moves can still hand a grouping from a later tree to the structures that skip it."""
    slow = np.array([s.axes in ("shared", "own") and s.name != "EE" for s in grid.structures])
    once = slow[grid.kinds] & (not settings.every_tree and not slow.all())
    done = np.zeros_like(once)
    for start in tree_starts(grid.sample, np.unique(grid.counts).tolist(), settings.seed):
        moments, models = grid.with_count(start)
        if (wanted := ~done[models]).any():
            yield moments[wanted], models[wanted]
        done[models] = once[models]


def _in_parts(starts: Iterable[Starts], most: int) -> Iterator[list[Starts]]:
    """Consecutive starts, in lists of at most so many, unless one comes with more."""
    part: list[Starts] = []
    for start in starts:
        if part and sum(len(models) for _, models in (*part, start)) > most:
            yield part
            part = []
        part.append(start)
    yield part


class Acceptance:
    """Which candidates may win. This rule takes any that has not collapsed."""

    def screen(self, grid: Grid, candidates: Candidates) -> Mask:
        """A cheap check of all candidates at once."""
        return candidates.runs.status != DEGENERATE

    def confirm(self, candidates: Candidates, index: int) -> bool:
        """The full check. It is made only of a candidate that would otherwise win, or is slow."""
        return True


@dataclass(frozen=True)
class Search:
    """Looks for the best accepted maximum of each model in a grid.

    With `compare_models` it looks only for the best of them all, and drops the models that are far
    behind unfinished.
    """

    grid: Grid
    settings: Settings
    moves: Sequence[Move] = ()
    acceptance: Acceptance = field(default_factory=Acceptance)
    compare_models: bool = False

    @property
    def is_narrow(self) -> bool:
        """Whether steps are so costly that it keeps to `Settings.for_costly_steps`."""
        return self.compare_models and self.settings.step_work(self.grid.sample) > COSTLY_STEP

    def run(self, plan: StartPlan) -> Candidates:
        """Each model's best candidate and the others that came close, from best to worst."""
        if self.is_narrow:
            narrow = self.settings.for_costly_steps(self.settings.step_work(self.grid.sample))
            return replace(self, grid=replace(self.grid, packs=True), settings=narrow)._run(plan)
        return self._run(plan)

    def run_each(self, plan: StartPlan) -> Candidates:
        """Only each model's best candidate, in the order of the models."""
        found = self.run(plan)
        return found[self.best_of_each(found)]

    def _run(self, plan: StartPlan) -> Candidates:
        settings, (first, *larger) = self.settings, self._on_growing_samples()
        numbers = range(plan.per_model * len(self.grid.counts))
        tasks = batches(first.grid.problem_of(0), numbers) or [numbers]
        with ProgressReport(settings.progress, len(tasks) + len(larger) + 2) as progress:
            progress.describe("Trying the starts")
            worker = replace(first, settings=settings.within_a_job()) if tasks[1:] else first
            parts: list[Candidates] = []
            for part in run_jobs(partial(worker._screened, plan), tasks, n_jobs=settings.n_jobs):
                parts = [first._contenders(Candidates.join([*parts, part]))]
                progress.advance()

            progress.describe("Moving the leaders")
            found = first._improved(parts[0])
            progress.advance()
            for search in larger:
                progress.describe(f"Going on with {search.grid.sample.n_rows:,} rows")
                found = search._improved(search._carried_over(found))
                progress.advance()

            progress.describe("Finishing")
            found = self._finished(found)
            progress.advance()
        return found[self.ranking(found)]

    def ranking(self, candidates: Candidates) -> Integers:
        """From best to worst: accepted candidates by BIC, then the others, and collapses last."""
        # Rounding keeps the order of candidates at one maximum from depending on the units.
        bic, collapsed = self.grid.bic(candidates).round(6), candidates.runs.status == DEGENERATE
        return np.lexsort((bic, collapsed, ~self.accepted(candidates)))

    def best_of_each(self, candidates: Candidates) -> Integers:
        """The best candidate of each model, in the order of the models."""
        order = self.ranking(candidates)
        return order[np.unique(candidates.models[order], return_index=True)[1]]

    def accepted(self, candidates: Candidates) -> Mask:
        return self.acceptance.screen(self.grid, candidates) & (candidates.confirmed >= 0)

    # The stages

    def _on_growing_samples(self) -> list["Search"]:
        """A large table is searched on samples first, each ten times the last."""
        whole, rng = self.grid.sample, np.random.default_rng(self.settings.seed)
        rows = max(self.settings.search_rows, 5 * (whole.n_dims + 1) * self.grid.counts.max())
        searches = []
        while whole.n_rows > 2 * rows and self.settings.tol > 0:
            searches.append(replace(self, grid=self.grid.on(whole.subset(int(rows), rng))))
            rows *= 10
        return [*searches, self]

    def _screened(self, plan: StartPlan, numbers: range) -> Candidates:
        starts = plan.starts(self.grid, numbers, self.settings)
        return self._iterated(self._entered([], starts, self.grid), self.settings.tol_until_finish)

    def _improved(self, found: Candidates) -> Candidates:
        """Try the moves of the leaders, round after round."""
        grid, settings = self._settled, self.settings
        found = self._iterated(found, self.settings.tol_until_finish)
        if settings.spare_starts and not self.accepted(found).any():
            # Every tree may have given an outlier a branch of its own.
            size, count = settings.spare_starts, int(grid.counts.min())
            spare = starting_moments(grid.sample, count, settings.seed, range(size), size)
            found = self._entered([found], [grid.with_count(spare)], grid)
            found = self._iterated(found, self.settings.tol_until_finish)
        moved_at = np.full(len(grid.counts), np.inf)  # each model's BIC when its moves were tried
        for number in range(settings.rounds if self.moves and settings.tol > 0 else 0):
            leaders = self._new_leaders(found, moved_at, number)
            starts = [s for leader in leaders for move in self.moves for s in move(leader)]
            if not (starts := [s for s in starts if len(s[1])]):
                break
            found = self._iterated(
                self._entered([found], starts, grid), self.settings.tol_until_finish
            )
        return found

    def _carried_over(self, found: Candidates) -> Candidates:
        """More rows may support a model that fewer did not, so every model's best is tried."""
        best = found[self.best_of_each(found)]
        return self._short_run(
            self._settled, best.runs.batch, best.models, 2, self.settings.tol_until_finish
        )

    def _finished(self, found: Candidates) -> Candidates:
        runs, tol = found.runs, self.settings.tol
        if tol < self.settings.tol_until_finish:
            runs.status[(runs.status == CONVERGED) & (runs.gain > 1e-4 * tol)] = MAX_ITER
        if self.compare_models:
            return self._iterated(found, tol)
        # Rough convergence leaves little to gain, so only near ties can still change places.
        return replace(self, settings=replace(self.settings, margin=1))._iterated(found, tol)

    # Short runs

    @cached_property
    def _settled(self) -> Grid:
        """Bounds that open gradually do so for the first starts only."""
        return self.grid.settled()

    def _entered(self, found: list[Candidates], starts: Iterable[Starts], grid: Grid) -> Candidates:
        """Add new candidates, after their first steps. Wide tables go in parts, to bound memory."""
        steps = max(self.settings.first_steps, grid.problem.model.constraint.settles_at + 1)
        if self.settings.tol == 0:
            steps = self.settings.max_iter
        width = grid.counts.max()
        parts = _in_parts(starts, MOST_ENTRIES // (width * grid.sample.n_dims**2))
        for number, chosen in enumerate(parts):
            moments = Moments.join([padded(moments, width) for moments, _ in chosen])
            models = np.concatenate([models for _, models in chosen])
            new = self._short_run(grid, moments, models, steps, self.settings.tol_until_finish)
            joined = Candidates.join([*found, new])
            found = [self._contenders(joined, self._running(joined)) if number else joined]
        return found[0]

    def _iterated(self, found: Candidates, tol: float) -> Candidates:
        """Longer and longer runs, until none that can win is left and the winners are confirmed."""
        settings = self.settings
        # On many rows a step is dear, and the overhead of another short run is not.
        steps = 3 if self.grid.sample.n_rows > 2 * settings.search_rows else 6
        while (running := self._in_beam(found, steps)).size or self._winner_rejected(found):
            if running.size:
                going_on = self._front_runners(found, running, steps)
                before = found[going_on]
                # One step more, as a run that ends on an extrapolation has no last gain.
                length = min(steps + 1, settings.max_iter - int(before.runs.steps.max()))
                after = self._short_run(
                    self._settled, before.runs.batch, before.models, length, tol
                )
                after.runs.steps[:] += before.runs.steps
                found[going_on], steps = after, min(2 * steps, settings.longest_run)
                if len(going_on) < len(running):
                    found = found[np.delete(np.arange(len(found)), np.setdiff1d(running, going_on))]
                self._reject_slow_failures(found)
        return self._contenders(found)

    def _short_run(
        self, grid: Grid, mixtures: Batch | Moments, models: Integers, steps: int, tol: float
    ) -> Candidates:
        accelerate_after = 2 if self.settings.accelerate and steps > 3 else None
        stopping = Stopping(min(steps, self.settings.max_iter), tol, accelerate_after)
        return grid.iterate(mixtures, models, stopping, self.settings.n_jobs)

    # Which candidates go on

    def _running(self, found: Candidates) -> Integers:
        """The unfinished candidates that may yet come within the margin of the best."""
        settings, runs = self.settings, found.runs
        bic, accepted = self.grid.bic(found), self.accepted(found)
        to_beat = self._to_beat(found, bic, accepted)
        allowed = np.where(
            accepted, settings.max_iter, min(settings.recovery_steps, settings.max_iter)
        )
        if np.isinf(to_beat).any():  # for want of an accepted one, the best of the rest is finished
            allowed[self._winners(found)] = settings.max_iter
        hopeful = bic - 2 * settings.horizon * runs.gain < to_beat + settings.margin
        return np.flatnonzero(hopeful & (runs.status == MAX_ITER) & (runs.steps < allowed))

    def _in_beam(self, found: Candidates, steps: int) -> Integers:
        """The running candidates that the beam has room for. The others are given up."""
        if self.settings.beam == np.inf:
            return self._running(found)
        bic, accepted, gain = self.grid.bic(found), self.accepted(found), found.runs.gain
        # The leader and its close rivals go on, even if they had been given up.
        close = accepted & (bic < self._to_beat(found, bic, accepted) + self.settings.margin)
        close[self._winners(found)] = True
        gain[close] = np.maximum(gain[close], 0)
        running = np.setdiff1d(self._running(found), np.flatnonzero(close))
        expected = bic - self.settings.horizon * gain
        # A candidate that is not acceptable is likelier to become so with fewer components.
        counts = self.grid.counts[found.models]
        order = running[np.lexsort((expected[running], np.where(accepted, 0, counts)[running]))]
        work = counts[order].cumsum() * steps * self.grid.sample.n_rows
        gain[order[work > self.settings.beam]] = -np.inf  # so that it is not hopeful again
        return self._running(found)

    def _front_runners(self, found: Candidates, running: Integers, steps: int) -> Integers:
        """The most promising of each model's running candidates, for a run of so many steps."""
        if self.settings.reduction == 1:
            return running
        # Half the gain that `_running` allows for: a slow starter may be nearing a rare maximum.
        expected = self.grid.bic(found) - self.settings.horizon * found.runs.gain
        order = running[np.lexsort((expected[running], found.models[running]))]
        models = found.models[order]
        rank = np.arange(len(order)) - models.searchsorted(models)
        cheap = self.settings.cheap_work / (steps * self.grid.sample.n_rows * self.grid.counts)
        share = np.bincount(models, minlength=len(cheap)) / self.settings.reduction
        return order[rank < np.maximum(share, cheap).clip(min=self.settings.finalists)[models]]

    def _contenders(self, found: Candidates, also: Integers | None = None) -> Candidates:
        """Each model's best and those near the best, but only one candidate at each maximum."""
        bic = self.grid.bic(found)
        kept = bic < self._to_beat(found, bic, self.accepted(found)) + 2 * self.settings.window
        order = np.lexsort((bic, found.models))
        distinct = np.diff(bic[order]) > 2 * self.settings.rough_tol
        kept[order[1:]] &= distinct | (np.diff(found.models[order]) > 0)
        kept[self.best_of_each(found)] = True
        if also is not None:
            kept[also] = True
        return found[kept]

    def _to_beat(self, found: Candidates, bic: Array, accepted: Mask) -> Array:
        """The best accepted BIC with which each candidate competes."""
        groups = np.zeros_like(found.models) if self.compare_models else found.models
        best = np.full(groups.max() + 1, np.inf)
        np.minimum.at(best, groups[accepted], bic[accepted])
        return best[groups]

    def _winners(self, found: Candidates) -> Integers:
        return self.ranking(found)[:1] if self.compare_models else self.best_of_each(found)

    def _winner_rejected(self, found: Candidates) -> bool:
        """Give the winners their full check, and say whether one has failed it."""
        winners = self._winners(found)
        unchecked = winners[self.accepted(found)[winners] & (found.confirmed[winners] == 0)]
        for index in unchecked:
            found.confirmed[index] = 1 if self.acceptance.confirm(found, index) else -1
        return bool((found.confirmed[unchecked] < 0).any())

    def _reject_slow_failures(self, found: Candidates) -> None:
        """A run that creeps towards a collapse would take all its steps, only to be rejected."""
        runs = found.runs
        slow = (runs.steps >= self.settings.check_after) & (runs.status == MAX_ITER)
        if slow.any():
            for index in np.intersect1d(np.flatnonzero(slow), self._running(found)):
                if found.confirmed[index] == 0 and not self.acceptance.confirm(found, index):
                    found.confirmed[index] = -1

    def _new_leaders(self, found: Candidates, moved_at: Array, number: int) -> Iterator[Leader]:
        """The leaders whose moves have not been tried. They are noted in `moved_at`."""
        grid, settings, bic = self._settled, self.settings, self.grid.bic(found)
        counts = grid.counts[found.models]
        if self.compare_models:  # the best candidate at each of the best counts
            order = self.ranking(found)
            order = order[np.sort(np.unique(counts[order], return_index=True)[1])]
            close = self.accepted(found)[order] & (bic[order] < bic[order[0]] + settings.window)
            order = order[close][: settings.leaders]
        else:
            order = self.best_of_each(found)
        improved = bic[order] <= moved_at[found.models[order]] - settings.least_gain
        for index in order[improved].tolist():
            model = int(found.models[index])
            leader = Leader(grid, model, grid.runs_of(found, index).batch, settings, number)
            if leader.has_rows_for(model) or counts[index] <= counts[order[0]]:
                moved_at[model] = bic[index]
                yield leader
