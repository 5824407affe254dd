"""The EM loop. Every fit, grid and animation in the package is a call of `run`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Integers, Mask, Stacked
from .batch import Batch
from .convergence import Watch
from .fast.leaps import FIRST_REACH, leap
from .fast.survivors import advance_survivors
from .model import Model
from .sample import Sample
from .step import State, evaluate

STATUSES = ("converged", "max_iter", "degenerate")
CONVERGED, MAX_ITER, DEGENERATE = range(3)
PATIENCE = 3  # quiet steps in a row before a run counts as converged
LEAP_EVERY = 3


@dataclass(frozen=True)
class Stopping:
    """When runs end, and whether they may be hurried."""

    max_iter: int
    tol: float  # the log-likelihood that may be left to gain; 0 takes every step
    leap_after: int | None = None  # plain steps before acceleration begins; None for plain EM

    def leaps_at(self, step: int) -> bool:
        if self.leap_after is None or self.tol == 0:
            return False
        return step > max(self.leap_after, 1) and step % LEAP_EVERY == 0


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
        cls, state: State, step: int, status: Integers | int = MAX_ITER, gain: Array | float = 0.0
    ) -> "Runs":
        size = len(state.batch)
        steps, statuses = np.full(size, step), np.full(size, status)
        return cls(state.batch, state.loglik, state.objective, steps, statuses, np.full(size, gain))

    def __len__(self) -> int:
        return len(self.loglik)

    def ranking(self) -> Integers:
        """The members from best to worst. A collapse is worse than any finished climb."""
        return np.lexsort((-self.objective, self.status == DEGENERATE))


def run(
    sample: Sample,
    model: Model,
    batch: Batch,
    stopping: Stopping,
    record: Callable[[Runs], None] | None = None,
) -> Runs:
    """Climb from every member of a batch until it converges, collapses or runs out of steps.

    `record` is shown the start and every step of the members that are still climbing.
    """
    state = evaluate(sample, model, batch)
    ended = Runs.of(state, 0).copy()
    if record:
        record(Runs.of(state, 0))
    climbing = np.arange(len(batch))
    watch = Watch.starting_at(state.objective)
    reach, path = np.full(len(batch), FIRST_REACH), [state.moments]  # for `leap`

    for step in range(1, stopping.max_iter + 1):
        before = state.objective
        state, collapsed = advance_survivors(sample, model, state.moments, state.batch, step)
        watch = watch.after(before, state.objective, stopping.tol, sample.size)
        path = [*path[-2:], state.moments]
        if record and not collapsed.all():
            record(Runs.of(state, step))

        may_stop = stopping.tol > 0 and step >= model.constraint.settles_at
        if may_stop and stopping.leaps_at(step):
            before = state.objective
            state, reach = leap(sample, model, path, state, reach, step)
            watch.quiet_steps[state.objective - before > stopping.tol] = 0
        converged: Mask = may_stop & (watch.quiet_steps >= PATIENCE)

        done = converged | collapsed | (step == stopping.max_iter)
        if done.any():
            status = np.where(collapsed, DEGENERATE, np.where(converged, CONVERGED, MAX_ITER))
            ended[climbing[done]] = Runs.of(state, step, status, watch.last_gain)[done]
            if done.all():
                break
            stay = np.flatnonzero(~done)
            climbing, state, model = climbing[stay], state[stay], model[stay]
            sample = sample.for_members(stay)
            watch, reach, path = watch[stay], reach[stay], [moments[stay] for moments in path]
    return ended
