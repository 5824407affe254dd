"""Look for the highest maximum: screen many starts, then finish the best few."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.batch import Batch, Moments
from ..core.engine import DEGENERATE, Runs, Stopping, run
from .options import MAX_ITER, TOL, Effort
from .posed_problem import Problem
from .starts import nearby_starts, starting_moments

PLAIN_STEPS = 30
SCREENING = Stopping(max_iter=150, tol=1e-3, leap_after=PLAIN_STEPS)
FINALISTS = 6
LARGEST_BATCH = 1000
SCREENING_ROWS = 5000  # with more than twice as many distinct rows, screen on a sample


def search(problem: Problem, effort: Effort) -> Runs:
    """The best runs from `effort.starts` starts, best first."""
    starts, seed, max_iter, tol = effort.starts, effort.seed, effort.max_iter, effort.tol
    first = first_stage(max_iter, tol)
    stand_in = thinned(problem, seed) if screens(effort) else problem
    work = partial(_best_of_starts, stand_in, first, starts, seed)
    best: list[Runs] = []
    for runs in effort.run(work, batches(stand_in, range(starts))):
        best = [leaders(Runs.join([*best, runs]))]
    if not screens(effort):
        return best[0]
    finalists = _with_nearby(stand_in, best[0], starts, seed, first) if starts > 1 else best[0]
    final = finish(problem, finalists.batch, max_iter - SCREENING.max_iter, tol)
    final.steps[:] += finalists.steps
    return final[final.ranking()]


def screens(effort: Effort) -> bool:
    """Whether the search is free to choose its steps, and not asked for just a few."""
    return first_stage(effort.max_iter, effort.tol).max_iter < effort.max_iter


def first_stage(max_iter: int, tol: float) -> Stopping:
    """How far every start is taken. With tol=0 or few steps that is all the way."""
    if tol == 0 or max_iter <= SCREENING.max_iter:
        return Stopping(max_iter, tol, PLAIN_STEPS)
    return replace(SCREENING, tol=max(tol, SCREENING.tol))


def finish(problem: Problem, batch: Batch, max_iter: int = MAX_ITER, tol: float = TOL) -> Runs:
    """Take mixtures that are near their maxima the rest of the way, accelerated."""
    return run(problem.sample, problem.model.settled(), batch, Stopping(max_iter, tol, 2))


def climb(
    problem: Problem,
    start: Moments,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    plain_steps: int = PLAIN_STEPS,
) -> Runs:
    """Run given starts to the end. Plain steps come first, so that no leap changes the hill."""
    stopping = Stopping(max_iter, tol, plain_steps)
    return run(problem.sample, problem.model, problem.model.start(start), stopping)


def batch_size(problem: Problem, most: int = LARGEST_BATCH) -> int:
    """How many runs fit a fixed memory budget. It does not depend on n_jobs."""
    sample, n_components = problem.sample, problem.n_components
    matrices = n_components + sample.n_dims * (problem.model.structure.name == "VE")
    by_rows = 2_000_000 // (sample.n_rows * n_components)
    return max(1, min(most, by_rows, 150_000 // (matrices * sample.n_dims**2)))


def batches(problem: Problem, numbers: range, most: int = LARGEST_BATCH) -> list[range]:
    """Cut numbered runs into batches. Only the last may be short."""
    size = batch_size(problem, most)
    return [numbers[i : i + size] for i in range(0, len(numbers), size)]


def thinned(problem: Problem, seed: int) -> Problem:
    """The problem on a random sample of its rows, if it has very many."""
    if problem.sample.n_rows <= 2 * SCREENING_ROWS:
        return problem
    sample = problem.sample.thinned(SCREENING_ROWS, np.random.default_rng(seed))
    return replace(problem, sample=sample) if sample.n_rows > problem.n_components else problem


def leaders(runs: Runs, count: int = FINALISTS) -> Runs:
    """The best runs, passing over those that have reached the same height as a better one."""
    runs = runs[runs.ranking()]
    different = np.abs(np.diff(runs.objective, prepend=np.inf)) > SCREENING.tol
    usable = (runs.status != DEGENERATE) | (np.arange(len(runs)) == 0)
    return runs[np.flatnonzero(different & usable)[:count]]


def _with_nearby(problem: Problem, best: Runs, starts: int, seed: int, stopping: Stopping) -> Runs:
    """Add one batch of starts near the best run so far."""
    sample, model = problem.sample, problem.model.settled()
    count = min(starts, batch_size(problem))
    nearby = nearby_starts(sample, best.batch[:1], count, np.random.default_rng(seed))
    return leaders(Runs.join([best, run(sample, model, model.start(nearby), stopping)]))


def _best_of_starts(
    problem: Problem, stopping: Stopping, total: int, seed: int, numbers: range
) -> Runs:
    moments = starting_moments(problem.sample, problem.n_components, seed, numbers, total)
    return leaders(run(problem.sample, problem.model, problem.model.start(moments), stopping))
