"""From the engine's runs to steps and fits, in the data's own units."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Array, read_only
from ..core.batch import Batch, noise_weights
from ..core.engine import STATUSES, Runs
from ..core.fast.e_step import expect
from ..core.mixture import Mixture
from ..core.step import evaluate
from ..core.structures import structure_named
from ..search.grid import Candidates, Grid
from ..search.problem import Problem
from .estimate import Step
from .fit import Fit

MOST_NOISE = 1 - 1e-15  # the rest of the weight must have a logarithm


def step_of(problem: Problem, runs: Runs, member: int = 0) -> Step:
    """One member of a batch, with its components in their places."""
    return _step(problem, runs.batch[[member]], runs.loglik[member])


def fit_of(problem: Problem, runs: Runs, member: int = 0) -> Fit:
    """One member of a batch as a final fit, with its components ordered by their means."""
    ordered = in_order(runs.batch, member, len(problem.table.class_names))
    step, model = _step(problem, ordered, runs.loglik[member]), problem.model
    widths, steps = problem.sample.noise_widths, problem.step[list(problem.free_columns)]
    return Fit(
        **vars(step),
        status=STATUSES[runs.status[member]],
        n_iter=int(runs.steps[member]),
        specification=problem.specification,
        n_parameters=model.structure.n_parameters(step.mixture.n_components, problem.sample.n_dims)
        + problem.other_parameters,
        data=problem.table,
        trimmed=problem.sample.trimmed,
        estimator=model.weight_rule.estimator,
        free=problem.free_columns,
        noise_widths=() if widths is None else tuple(widths * steps),
    )


def candidate_fit(grid: Grid, candidates: Candidates, index: int) -> Fit:
    """One candidate of a search as a fit."""
    return fit_of(grid.problem_of(candidates.models[index]), grid.runs_of(candidates, index))


def renamed(fit: Fit, structure: str) -> Fit:
    """A fit under the name of another structure that is the same model."""
    if structure == fit.structure:
        return fit
    specification = replace(fit.specification, structure=structure_named(structure))
    return replace(fit, specification=specification)


def in_order(batch: Batch, member: int = 0, classes: int = 0) -> Batch:
    """One member, numbered as a fit is: the known classes first, and the others by their means."""
    others = classes + np.lexsort(batch.means[member, classes:].T[::-1])
    return batch[member][np.r_[:classes, others]][None]


def fit_at(problem: Problem, mixture: Mixture, n_iter: int, status: str) -> Fit:
    """A mixture that was not found by the engine, described as a fit."""
    return fit_of(problem, runs_at(problem, mixture, n_iter, status))


def runs_at(problem: Problem, mixture: Mixture, n_iter: int = 0, status: str = "converged") -> Runs:
    """A mixture as the end of one run."""
    batch = problem.model.start(problem.moments_of(mixture))
    end = evaluate(problem.sample, problem.model, batch, expect)
    return Runs.of(end, n_iter, STATUSES.index(status))


def constraint_eigenvalues(problem: Problem, batch: Batch, eigenvalues: Array) -> Array:
    """The engine's eigenvalues in the units in which the constraint acts."""
    stretch = problem.stretch
    if np.ptp(stretch) <= 1e-12 * stretch[0]:
        return eigenvalues * stretch[0] ** 2
    # Singular values of the square root keep small eigenvalues that the matrix itself loses.
    roots = stretch[:, None] * batch.axes * np.sqrt(eigenvalues)[..., None, :]
    return np.linalg.svd(roots, compute_uv=False)[..., ::-1] ** 2


def _step(problem: Problem, batch: Batch, loglik: float) -> Step:
    living = batch[0][batch.weights[0] > 0]
    noise = float(noise_weights(batch.weights)[0]) if problem.model.noise else 0.0
    return Step(
        problem.mixture(batch),
        float(loglik) + problem.loglik_offset,
        read_only(constraint_eigenvalues(problem, living, living.eigenvalues)),
        read_only(constraint_eigenvalues(problem, living, living.unconstrained)),
        read_only(problem.covariances_in_data_units(living.matrices(living.unconstrained))),
        bool(batch.binding()[0]),
        noise_weight=min(noise, MOST_NOISE),
    )
