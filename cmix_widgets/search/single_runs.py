"""Runs from given starts to their ends, with no search among them."""

from ..core.batch import Batch, Moments
from ..core.engine import Runs, Stopping
from ..core.fast.em import run
from .matching import started
from .problem import Problem
from .settings import MAX_ITER, TOL

PLAIN_STEPS = 30
LARGEST_BATCH = 1000


def run_from(
    problem: Problem,
    start: Moments,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    plain_steps: int = PLAIN_STEPS,
) -> Runs:
    """Plain steps come first, so that acceleration does not change which maximum is reached."""
    stopping = Stopping(max_iter, tol, plain_steps)
    batch = started(problem.sample, problem.model, start)
    return run(problem.sample, problem.model, batch, stopping)


def finish(problem: Problem, batch: Batch, max_iter: int = MAX_ITER, tol: float = TOL) -> Runs:
    """Take mixtures that are near their maxima the rest of the way, accelerated."""
    return run(problem.sample, problem.model.settled(), batch, Stopping(max_iter, tol, 2))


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
