"""The one place where the tuned code is chosen. The methods call this `run`, not the engine's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .. import engine
from ..arrays import Integers, Mask
from ..batch import Batch, Moments
from ..engine import Runs, Stopping
from ..model import Model
from ..sample import Sample
from ..step import EM, Iterate
from . import e_step
from .squarem import FIRST_STEP_LIMIT, extrapolated

ACCELERATE_EVERY = 3  # an extrapolation needs the moments of three steps


def run(
    sample: Sample,
    model: Model,
    batch: Batch,
    stopping: Stopping,
    record: Callable[[Runs], None] | None = None,
) -> Runs:
    """The engine's loop, with `TunedEM` taking the steps."""
    algorithm = partial(TunedEM, accelerate_after=stopping.accelerate_after)
    return engine.run(sample, model, batch, stopping, record, algorithm)


class TunedEM(EM):
    """EM with the tuned E-step, which skips removed components and may be accelerated."""

    def __init__(
        self, sample: Sample, model: Model, batch: Batch, tol: float, accelerate_after: int | None
    ) -> None:
        super().__init__(sample, model, batch, tol, e_step.expect)
        self._plain_steps = np.inf
        if accelerate_after is not None and tol > 0:
            self._plain_steps = max(accelerate_after, 1, model.constraint.settles_at - 1)
        self._path, self._limit = [self.current.moments], np.full(len(batch), FIRST_STEP_LIMIT)

    def take_step(self, step: int) -> Mask:
        collapsed = super().take_step(step)
        self._path = [*self._path[-2:], self.current.moments]
        if step > self._plain_steps and step % ACCELERATE_EVERY == 0:
            self._accelerate(step)
        return collapsed

    def advanced(self, moments: Moments, previous: Batch, step: int) -> tuple[Iterate, Mask]:
        alive = previous.weights > 0
        if alive.all(axis=1).any():
            return super().advanced(moments, previous, step)
        # Move the living components to the front, and leave the rest behind.
        front = np.argsort(~alive, axis=1, kind="stable")[:, : alive.sum(axis=1).max()]
        living = np.arange(len(previous))[:, None], front
        narrow, collapsed = super().advanced(moments[living], previous[living], step)
        batch, moments = previous.copy(), moments.copy()
        batch[living], moments[living] = narrow.batch, narrow.moments
        return replace(narrow, batch=batch, moments=moments), collapsed

    def keep(self, members: Integers) -> None:
        super().keep(members)
        self._path, self._limit = [part[members] for part in self._path], self._limit[members]

    def _accelerate(self, step: int) -> None:
        """Extrapolate, take two steps from there, and keep the result where it is better."""
        before = self.current
        moments, length = extrapolated(self._path, self._limit)
        landed, _ = self.advanced(moments, before.batch, step)
        after, collapsed = self.advanced(landed.moments, landed.batch, step)
        same_components = ((after.batch.weights > 0) == (before.batch.weights > 0)).all(axis=1)
        worse = collapsed | ~same_components | (after.objective < before.objective)
        after[worse] = before[worse]
        self.current = after
        self._limit = np.where(
            worse, np.maximum(length / 4, 2), np.maximum(self._limit, 4 * length)
        )
        self.convergence.quiet_steps[after.objective - before.objective > self.tol] = 0
