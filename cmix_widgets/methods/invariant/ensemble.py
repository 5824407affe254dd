"""The mean of ordinary EM over shifted copies of the data (Ranalli et al., section 6)."""

from dataclasses import astuple
from functools import partial

import numpy as np

from ...core.batch import Batch, Moments
from ...core.engine import DEGENERATE
from ...core.step import evaluate
from ...search.problem import Problem
from ...search.settings import Settings
from ...search.single_runs import batches, run_from
from ...search.starts import kmeans_start
from .integral import Shape
from .likelihood import shape_of
from .monte_carlo import position_given_labels

KMEANS_STARTS = 20


def best_kmeans(problem: Problem, rng: np.random.Generator) -> Batch:
    """The k-means start with the highest likelihood, passing over clusters of one value."""
    starts = Moments.join([kmeans_start(problem.sample, 2, rng) for _ in range(KMEANS_STARTS)])
    batch = problem.model.start(starts)
    sound = starts.scatters.min(axis=(1, 2, 3)) > 1e-20
    return batch[np.lexsort((evaluate(problem.sample, problem.model, batch).loglik, sound))[-1:]]


def ensemble_mean(
    problem: Problem, draws: int, rng: np.random.Generator, effort: Settings
) -> tuple[Shape, int, str]:
    best, x = best_kmeans(problem, rng), problem.table.values
    mixture = problem.mixture(best)
    mean, variance = position_given_labels(x[:, 0], mixture.labels(x) == 0, shape_of(mixture))
    shifts = rng.normal(mean - mixture.means[0, 0], np.sqrt(variance), size=draws)
    # Shifting the data one way is shifting the start the other way, so the copies are one batch.
    starts = best.moments()[[0] * draws]
    starts.means[:] += shifts[:, None, None] / problem.step
    pieces = [starts[list(piece)] for piece in batches(problem, range(draws))]
    ends = list(effort.run(partial(run_from, problem), pieces))
    runs = ends[0].join(ends)
    finite = np.flatnonzero(runs.status != DEGENERATE)
    if not finite.size:
        return shape_of(mixture), 0, "degenerate"
    shapes = [astuple(shape_of(problem.mixture(runs.batch, i))) for i in finite.tolist()]
    status = "max_iter" if runs.status[finite].any() else "converged"
    return Shape(*np.mean(shapes, axis=0)), int(runs.steps.max()), status
