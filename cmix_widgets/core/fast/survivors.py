"""`step.advance`, spending nothing on components that a weight rule has removed."""

from dataclasses import replace

import numpy as np

from ..arrays import Mask
from ..batch import Batch, Moments
from ..model import Model
from ..sample import Sample
from ..step import State, advance


def advance_survivors(
    sample: Sample, model: Model, moments: Moments, previous: Batch, step: int
) -> tuple[State, Mask]:
    alive = previous.weights > 0
    if alive.all(axis=1).any():
        return advance(sample, model, moments, previous, step)
    # Move the living to the front and leave the rest behind.
    front = np.argsort(~alive, axis=1, kind="stable")[:, : alive.sum(axis=1).max()]
    living = np.arange(len(previous))[:, None], front
    state, collapsed = advance(sample, model, moments[living], previous[living], step)
    batch, moments = previous.copy(), moments.copy()
    batch[living], moments[living] = state.batch, state.moments
    return replace(state, batch=batch, moments=moments), collapsed
