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
    n_members, n_dims = axes.shape[:2]
    rows = axes.mT.copy()
    # M_k = Σ_g cost_gk S_g, so that the sum to lower is Σ_k d_k' M_k d_k.
    forms = costs.mT @ scatters.reshape(n_members, -1, n_dims * n_dims)
    forms = forms.reshape(n_members, n_dims, n_dims, n_dims)
    for i, j in _rounds(n_dims):
        plane = np.stack([rows[:, i], rows[:, j]], axis=2)
        block = plane @ (forms[:, i] - forms[:, j]) @ plane.mT
        angle = 0.5 * np.arctan2(-2 * block[..., 0, 1], block[..., 1, 1] - block[..., 0, 0])
        cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
        rows[:, i] = cos * plane[:, :, 0] + sin * plane[:, :, 1]
        rows[:, j] = cos * plane[:, :, 1] - sin * plane[:, :, 0]
    return rows.mT


@cache
def _rounds(n_dims: int) -> list[tuple[Integers, Integers]]:
    """All pairs of axes, in rounds within which no axis appears twice."""
    i, j = np.triu_indices(n_dims, k=1)
    round_of = (i + j) % n_dims
    return [(i[round_of == r], j[round_of == r]) for r in np.unique(round_of)]
