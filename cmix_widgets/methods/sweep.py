"""The best fit at every value of a grid of ratios. `monitor` and `profile` are both this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core.arrays import Array, Integers
from ..core.batch import Batch, Moments
from ..core.constraints import ExactRatio, Limits
from ..core.engine import DEGENERATE, Runs, Stopping, run
from ..core.sample import Sample
from ..core.starts import nearby_starts
from .jobs import Progress, run_jobs
from .problem import Problem
from .result import Fit, fit_of
from .search import MAX_ITER, TOL, batches, first_stage, thinned

NEIGHBOURS = np.array([-4, -1, 1, 4])  # the long hops spread a good solution in fewer rounds
WORTH_PASSING = 1e-4
BATCH = 3000  # a batch lasts as long as its slowest run, so a few large ones waste the least

StartMaker = Callable[[Sample, range], Moments]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One problem under a family of constraints."""

    problem: Problem
    family: type[Limits | ExactRatio]
    ratios: Array
    max_iter: int = MAX_ITER
    tol: float = TOL

    def solve(
        self,
        starts: int,
        make_starts: StartMaker,
        *,
        seed: int,
        nearby: int = 0,
        known: Moments | None = None,
        progress: Progress = False,
        n_jobs: int | None = None,
    ) -> Runs:
        """The best run at each ratio. Start number k belongs to ratio number k // starts.

        Each ratio is also given the `known` solutions, `nearby` starts near its best solution,
        and its neighbours' solutions.
        """
        small = replace(self, problem=thinned(self.problem, seed)) if self.tol else self
        best = small._best_of(starts, make_starts, progress, n_jobs)
        if known is not None:
            small._improve(best, len(known.counts), partial(each_of, known), n_jobs)
        if nearby:
            small._improve(best, nearby, partial(_nearby, best.batch, nearby, seed), n_jobs)
        small._pass_around(best)
        if small.problem is not self.problem:
            best = self.run_from(self.ratios, best.batch.moments())
        return best

    def run_from(self, ratios: Array, start: Moments, stopping: Stopping | None = None) -> Runs:
        """One run for each pair of a ratio and a start."""
        stopping = stopping or Stopping(self.max_iter, self.tol, leap_after=2)
        parts = []
        for members in map(list, batches(self.problem, range(len(ratios)), BATCH)):
            model = self.problem.constrained(self.family(ratios[members])).model
            parts.append(run(self.problem.sample, model, model.start(start[members]), stopping))
        return Runs.join(parts)

    def best_fit(self, ratio: float, start: Moments) -> Fit:
        """The best fit at one ratio, on the grid or off it, from these starts."""
        runs = self.run_from(np.full(len(start.counts), ratio), start)
        return self.fit(ratio, runs, int(runs.ranking()[0]))

    def fit(self, ratio: float, runs: Runs, member: int) -> Fit:
        return fit_of(self.problem.constrained(self.family(float(ratio))), runs, member)

    def _best_of(
        self, starts: int, make_starts: StartMaker, progress: Progress, n_jobs: int | None
    ) -> Runs:
        first = first_stage(self.max_iter, self.tol)
        work = partial(self._screen, starts, make_starts, first)
        tasks = batches(self.problem, range(starts * len(self.ratios)), BATCH)
        points, runs = zip(*run_jobs(work, tasks, progress=progress, n_jobs=n_jobs), strict=True)
        best = _best_at_each(np.concatenate(points), Runs.join(runs))[1]
        screened = first.max_iter < self.max_iter
        return self.run_from(self.ratios, best.batch.moments()) if screened else best

    def _improve(
        self, best: Runs, starts: int, make_starts: StartMaker, n_jobs: int | None
    ) -> None:
        runs = self._best_of(starts, make_starts, False, n_jobs)
        better = _height(runs) > _height(best)
        best[better] = runs[better]

    def _screen(
        self, starts: int, make_starts: StartMaker, stopping: Stopping, numbers: range
    ) -> tuple[Integers, Runs]:
        points = np.array(numbers) // starts
        start = make_starts(self.problem.sample, numbers)
        return _best_at_each(points, self.run_from(self.ratios[points], start, stopping))

    def _pass_around(self, best: Runs) -> None:
        """Start each grid point from its neighbours' solutions, until none improves."""
        fresh = np.arange(len(best))
        while fresh.size:
            sources, targets = fresh.repeat(len(NEIGHBOURS)), (fresh[:, None] + NEIGHBOURS).ravel()
            on_grid = (targets >= 0) & (targets < len(best))
            if not on_grid.any():
                break
            sources, targets = sources[on_grid], targets[on_grid]
            runs = self.run_from(self.ratios[targets], best.batch[sources].moments())
            targets, runs = _best_at_each(targets, runs)
            gain = _height(runs) - _height(best)[targets]
            best[targets[gain > 0]] = runs[gain > 0]
            fresh = targets[gain > WORTH_PASSING]


def each_of(given: Moments, sample: Sample, numbers: range) -> Moments:
    """The same starts at every ratio."""
    return given[np.array(numbers) % len(given.counts)]


def _nearby(best: Batch, count: int, seed: int, sample: Sample, numbers: range) -> Moments:
    rng = np.random.default_rng([seed, numbers.start])
    points, sizes = np.unique(np.array(numbers) // count, return_counts=True)
    parts = [nearby_starts(sample, best[[i]], n, rng) for i, n in zip(points, sizes, strict=True)]
    return Moments.join(parts)


def _height(runs: Runs) -> Array:
    return np.where(runs.status == DEGENERATE, -1e300, runs.loglik)


def _best_at_each(points: Integers, runs: Runs) -> tuple[Integers, Runs]:
    order = runs.ranking()
    distinct, first = np.unique(points[order], return_index=True)
    return distinct, runs[order[first]]
