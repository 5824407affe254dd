"""SQUAREM: extrapolate along the path that EM is following (Varadhan and Roland, 2008).

The extrapolation is made on the moments, and `em.py` then passes them through the M-step. So the
result is an allowed mixture, whatever the structure and constraint.
"""

import numpy as np

from ..arrays import Array
from ..batch import Moments

FIRST_STEP_LIMIT = 4.0


def extrapolated(path: list[Moments], limit: Array) -> tuple[Moments, Array]:
    """From three successive moments to ones further on, and the step length, at most `limit`."""
    first, second, last = (_flattened(moments) for moments in path)
    velocity = second - first
    bend = last - second - velocity
    squared = np.vecdot(velocity, velocity) / np.maximum(np.vecdot(bend, bend), 1e-200)
    length = np.sqrt(squared).clip(1, limit)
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
    # Beside a noise component the counts are shares already, and sum to less than 1.
    shares = moments.counts / moments.counts.sum(axis=1, keepdims=True).clip(min=1)
    parts = (shares, moments.means, moments.scatters)
    return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
