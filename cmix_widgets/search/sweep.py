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
from .options import MAX_ITER, TOL, Effort
from .posed_problem import Problem
from .screening import batches, first_stage, thinned
from .starts import nearby_starts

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

    def best_runs(
        self, make_starts: StartMaker, effort: Effort, nearby: int = 0, known: Moments | None = None
    ) -> Runs:
        """The best run at each ratio. Start number k belongs to ratio number k // starts.

        Each ratio is also given the `known` solutions, `nearby` starts near its best solution,
        and its neighbours' solutions.
        """
        small = replace(self, problem=thinned(self.problem, effort.seed)) if self.tol else self
        best = small._best_of(make_starts, effort)
        if known is not None:
            small._improve(best, len(known.counts), partial(each_of, known), effort)
        if nearby:
            small._improve(best, nearby, partial(_nearby, best.batch, nearby, effort.seed), effort)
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

    def _best_of(self, make_starts: StartMaker, effort: Effort) -> Runs:
        first, starts = first_stage(self.max_iter, self.tol), effort.starts
        work = partial(self._screen, starts, make_starts, first)
        tasks = batches(self.problem, range(starts * len(self.ratios)), BATCH)
        points, runs = zip(*effort.run(work, tasks), strict=True)
        best = _best_at_each(np.concatenate(points), Runs.join(runs))[1]
        screened = first.max_iter < self.max_iter
        return self.run_from(self.ratios, best.batch.moments()) if screened else best

    def _improve(self, best: Runs, starts: int, make_starts: StartMaker, effort: Effort) -> None:
        runs = self._best_of(make_starts, replace(effort.unreported(), starts=starts))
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
