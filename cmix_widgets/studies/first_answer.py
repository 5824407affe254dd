"""Samples whose number of groups is beyond doubt, to see whether `cluster` invents any."""

import numpy as np

from ..core.arrays import Array

# Rows, columns and groups, with at least 40 rows to a group.
DESIGNS = (
    (40, 1, 1), (40, 6, 1), (100, 3, 1), (500, 6, 1), (80, 2, 2), (100, 1, 2), (200, 6, 2),
    (150, 4, 3), (300, 1, 3), (200, 2, 4), (500, 5, 4),
)  # fmt: skip
SMALL_GROUPS = ((40, 1, 2), (40, 3, 2), (60, 2, 3), (80, 3, 4))  # 20 rows to a group


def clear_groups(n_rows: int, n_dims: int, n_groups: int, seed: int, gap: float = 7) -> Array:
    """Normal groups of equal size, at least `gap` apart, under a random linear map and units.

    With an even seed they have one covariance, and with an odd one each has its own.
    """
    rng = np.random.default_rng([seed, n_rows, n_dims, n_groups])
    centres = gap * rng.normal(size=(1, n_dims))
    while len(centres) < n_groups:
        centre = gap * rng.normal(size=n_dims)
        if np.linalg.norm(centres - centre, axis=1).min() > gap:
            centres = np.vstack([centres, centre])
    bends = rng.normal(size=(n_groups, n_dims, n_dims)) * 0.3 * (seed % 2) / np.sqrt(n_dims)
    groups, noise = np.arange(n_rows) % n_groups, rng.normal(size=(n_rows, n_dims))
    rows = centres[groups] + noise + np.einsum("nij,nj->ni", bends[groups], noise)
    return rows @ rng.normal(size=(n_dims, n_dims)) * 10 ** rng.uniform(-2, 2, n_dims)
