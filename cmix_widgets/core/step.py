"""One step of EM."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array, Mask, Stacked
from .batch import Batch, Moments
from .expectation import expect
from .model import Model
from .sample import Sample


@dataclass(frozen=True, eq=False)
class State(Stacked):
    """A batch of mixtures after their E-step."""

    batch: Batch
    moments: Moments
    loglik: Array  # (B,)
    objective: Array  # (B,): the log-likelihood less the weight rule's penalty


def evaluate(sample: Sample, model: Model, batch: Batch) -> State:
    """The E-step."""
    loglik, moments = expect(sample, batch)
    penalty = sample.size * model.weight_rule.penalty(batch.weights)
    return State(batch, moments, loglik, loglik - penalty)


def advance(
    sample: Sample, model: Model, moments: Moments, previous: Batch, step: int
) -> tuple[State, Mask]:
    """An M-step and the next E-step. Members that collapse are marked, and stay where they were."""
    alive = previous.weights > 0
    if alive.all():
        return _advance(sample, model, moments, previous, step)
    # Removed components cost nothing: move the living to the front and leave the rest behind.
    front = np.argsort(~alive, axis=1, kind="stable")[:, : alive.sum(axis=1).max()]
    living = np.arange(len(previous))[:, None], front
    state, collapsed = _advance(sample, model, moments[living], previous[living], step)
    batch, moments = previous.copy(), moments.copy()
    batch[living], moments[living] = state.batch, state.moments
    return replace(state, batch=batch, moments=moments), collapsed


def _advance(
    sample: Sample, model: Model, moments: Moments, previous: Batch, step: int
) -> tuple[State, Mask]:
    batch = model.maximise(moments, previous, step)
    collapsed = batch.collapsed()
    if collapsed.any():
        batch[collapsed] = previous[collapsed]
    return evaluate(sample, model, batch), collapsed
