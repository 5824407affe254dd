"""The EM loop. Every fit, grid and animation in the package goes through `run`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Integers, Stacked
from .batch import Batch
from .model import Model
from .sample import Sample
from .step import EM, Iterate

STATUSES = ("converged", "max_iter", "degenerate")
CONVERGED, MAX_ITER, DEGENERATE = range(3)
PATIENCE = 3  # quiet steps in a row before a run counts as converged


@dataclass(frozen=True)
class Stopping:
    """When runs end, and whether they may be hurried."""

    max_iter: int
    tol: float  # the log-likelihood that may be left to gain; 0 takes every step
    accelerate_after: int | None = None  # the plain steps before `fast/em.py` may extrapolate


@dataclass(frozen=True, eq=False)
class Runs(Stacked):
    """Where each member of a batch ended."""

    batch: Batch
    loglik: Array
    objective: Array
    steps: Integers
    status: Integers  # an index into STATUSES
    gain: Array  # by the last plain step

    @classmethod
    def of(
        cls, state: Iterate, step: int, status: Integers | int = MAX_ITER, gain: Array | float = 0.0
    ) -> "Runs":
        size = len(state.batch)
        steps, statuses = np.full(size, step), np.full(size, status)
        return cls(state.batch, state.loglik, state.objective, steps, statuses, np.full(size, gain))

    def __len__(self) -> int:
        return len(self.loglik)

    def ranking(self) -> Integers:
        """The members from best to worst. A collapse is worse than any other ending."""
        return np.lexsort((-self.objective, self.status == DEGENERATE))


def run(
    sample: Sample,
    model: Model,
    batch: Batch,
    stopping: Stopping,
    record: Callable[[Runs], None] | None = None,
    algorithm: Callable[[Sample, Model, Batch, float], EM] = EM,
) -> Runs:
    """Iterate every member of a batch until it converges, collapses or runs out of steps.

    `record` is shown the start and every step of the members that are still running.
    """
    em = algorithm(sample, model, batch, stopping.tol)
    ended, running = Runs.of(em.current, 0).copy(), np.arange(len(batch))
    if record:
        record(Runs.of(em.current, 0))

    for step in range(1, stopping.max_iter + 1):
        collapsed = em.take_step(step)
        if record and not collapsed.all():
            record(Runs.of(em.current, step))

        may_stop = stopping.tol > 0 and step >= model.constraint.settles_at
        converged = may_stop & (em.convergence.quiet_steps >= PATIENCE)
        done = converged | collapsed | (step == stopping.max_iter)
        if done.any():
            status = np.where(collapsed, DEGENERATE, np.where(converged, CONVERGED, MAX_ITER))
            ended[running[done]] = Runs.of(em.current, step, status, em.convergence.last_gain)[done]
            if done.all():
                break
            running = running[~done]
            em.keep(np.flatnonzero(~done))
    return ended
