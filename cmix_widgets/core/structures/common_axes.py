"""The axes that the components of structure VE share.

With the eigenvalues λ held fixed, the M-step must lower Σ_g Σ_k (share_g / λ_gk) d_k' S_g d_k
over orthonormal axes d_k. That has no closed form, but the best turn of any two axes within
their plane has. Making such turns can only raise the likelihood, and their size does not
depend on the data's scale, as a gradient step's would.
"""

from functools import cache

import numpy as np

from ..arrays import Array, Integers


def improved_axes(axes: Array, scatters: Array, costs: Array) -> Array:
    """Turn every pair of axes once, by its best angle.

    Shapes: axes (B, p, p), scatters (B, G, p, p), costs (B, G, p) = share / eigenvalue.
    """
    # Each axis d_k with its products S_g d_k, which turn with it. Shape (B, p, 1 + G, p).
    rows = np.concatenate([axes[:, None], scatters @ axes[:, None]], axis=1)
    rows = np.ascontiguousarray(rows.transpose(0, 3, 1, 2))
    costs = np.ascontiguousarray(costs.mT)
    for pairs in _rounds(axes.shape[-1]):
        plane = rows[:, pairs]
        difference = costs[:, pairs[:, :1], None] - costs[:, pairs[:, 1:], None]
        block = (difference @ plane[..., 1:, :])[..., 0, :] @ plane[..., 0, :].mT
        angle = 0.5 * np.arctan2(-2 * block[..., 0, 1], block[..., 1, 1] - block[..., 0, 0])
        cos, sin = np.cos(angle), np.sin(angle)
        turn = np.stack([cos, sin, -sin, cos], axis=-1).reshape(block.shape)
        rows[:, pairs] = (turn @ plane.reshape(*block.shape[:3], -1)).reshape(plane.shape)
    return rows[:, :, 0].mT


@cache
def _rounds(n_dims: int) -> list[Integers]:
    """All pairs of axes, in rounds (K, 2) within which no axis appears twice."""
    pairs = np.column_stack(np.triu_indices(n_dims, k=1))
    round_of = pairs.sum(axis=1) % n_dims
    return [pairs[round_of == r] for r in np.unique(round_of)]
