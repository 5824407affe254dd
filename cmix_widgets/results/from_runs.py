"""From the engine's runs to steps and fits, in the data's own units."""

import numpy as np

from ..core.arrays import Array, Mask, read_only
from ..core.batch import Batch
from ..core.constraints import Guard, Limits
from ..core.engine import STATUSES, Runs
from ..core.mixture import Mixture
from ..core.step import evaluate
from ..core.weight_rules import WeightRule
from ..search.posed_problem import Problem
from .fit import Fit, Step

BINDING = 1e-7  # the relative change in an eigenvalue that counts as the constraint acting


def step_of(problem: Problem, runs: Runs, member: int = 0) -> Step:
    """One member of a batch, with its components in their places."""
    return _step(problem, runs.batch[[member]], runs.loglik[member])


def fit_of(problem: Problem, runs: Runs, member: int = 0) -> Fit:
    """One member of a batch as a final fit, with its components ordered by their means."""
    step = _step(problem, in_order(runs.batch, member), runs.loglik[member])
    structure, constraint = problem.model.structure, problem.model.settled().constraint
    estimator = "likelihood" if type(problem.model.weight_rule) is WeightRule else "penalised"
    if isinstance(constraint, Limits):
        area = problem.stretch[0] ** 2
        limits = Limits(constraint.ratio, constraint.lower * area, constraint.upper * area)
    elif isinstance(constraint, Guard):
        limits = Limits()
    else:
        limits, estimator = Limits(step.ratio), "profile"
    return Fit(
        **vars(step),
        status=STATUSES[runs.status[member]],
        n_iter=int(runs.steps[member]),
        structure=structure.name,
        n_parameters=structure.n_parameters(step.mixture.n_components, problem.sample.n_dims),
        scale=problem.scale,
        data=problem.table,
        trimmed=problem.sample.trimmed,
        limits=limits,
        estimator=estimator,
        automatic=isinstance(constraint, Guard),
    )


def in_order(batch: Batch, member: int = 0) -> Batch:
    """One member, with its components numbered as a fit numbers them."""
    return batch[member][np.lexsort(batch.means[member].T[::-1])][None]


def fit_at(problem: Problem, mixture: Mixture, n_iter: int, status: str) -> Fit:
    """A mixture that was not found by the engine, described as a fit."""
    return fit_of(problem, runs_at(problem, mixture, n_iter, status))


def runs_at(problem: Problem, mixture: Mixture, n_iter: int = 0, status: str = "converged") -> Runs:
    """A mixture as the end of one run."""
    batch = problem.model.start(problem.moments_of(mixture))
    return Runs.of(evaluate(problem.sample, problem.model, batch), n_iter, STATUSES.index(status))


def binding(batch: Batch) -> Mask:
    """Which members' last M-step was changed by the constraint. Shape (B,)."""
    changed = np.abs(batch.eigenvalues - batch.wanted) > BINDING * batch.eigenvalues
    return np.asarray((changed & (batch.weights > 0)[..., None]).any(axis=(1, 2)))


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
    return Step(
        problem.mixture(batch),
        float(loglik) + problem.loglik_offset,
        read_only(constraint_eigenvalues(problem, living, living.eigenvalues)),
        read_only(constraint_eigenvalues(problem, living, living.wanted)),
        read_only(problem.covariances_in_data_units(living.matrices(living.wanted))),
        bool(binding(batch)[0]),
    )
