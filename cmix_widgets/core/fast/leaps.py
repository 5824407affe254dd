"""Leap along the path on which EM is crawling (SQUAREM: Varadhan and Roland, 2008).

The leap is made on the moments and then passed through the M-step, so it lands on an allowed
mixture whatever the structure and constraint. It is kept only if it is an improvement.
"""

import numpy as np

from ..arrays import Array
from ..batch import Moments
from ..model import Model
from ..sample import Sample
from ..step import State
from .survivors import advance_survivors

FIRST_REACH = 4.0


def leap(
    sample: Sample, model: Model, path: list[Moments], state: State, reach: Array, step: int
) -> tuple[State, Array]:
    """Extrapolate from three successive moments, of which the last is `state`'s.

    `reach` (B,) caps the length of the leap. Returns the better state and the next cap.
    """
    moments, length = _extrapolated(path, reach)
    landed, _ = advance_survivors(sample, model, moments, state.batch, step)
    settled, collapsed = advance_survivors(sample, model, landed.moments, landed.batch, step)
    same_components = ((settled.batch.weights > 0) == (state.batch.weights > 0)).all(axis=1)
    worse = collapsed | ~same_components | (settled.objective < state.objective)
    settled[worse] = state[worse]
    return settled, np.where(worse, np.maximum(length / 4, 2), np.maximum(reach, 4 * length))


def _extrapolated(path: list[Moments], reach: Array) -> tuple[Moments, Array]:
    first, second, last = (_flattened(moments) for moments in path)
    velocity = second - first
    bend = last - second - velocity
    squared = np.vecdot(velocity, velocity) / np.maximum(np.vecdot(bend, bend), 1e-200)
    length = np.sqrt(squared).clip(1, reach)
    target = first + 2 * length[:, None] * velocity + length[:, None] ** 2 * bend

    like = path[-1]
    shares, means, scatters = np.split(
        target, np.cumsum([like.counts[0].size, like.means[0].size]), 1
    )
    moments = Moments(
        shares, means.reshape(like.means.shape), scatters.reshape(like.scatters.shape)
    )
    moments.counts[like.counts == 0] = 0
    overshot = ((shares <= 0) & (like.counts > 0)).any(axis=1)
    moments[overshot] = like[overshot]
    return moments, length


def _flattened(moments: Moments) -> Array:
    shares = moments.counts / moments.counts.sum(axis=1, keepdims=True)
    parts = (shares, moments.means, moments.scatters)
    return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
