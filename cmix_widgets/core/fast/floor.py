"""`constraints.optimal_floor` without trying every interval.

The objective has a single valley, so bisecting on the sign of its slope finds the same one.
"""

import numpy as np

from ..arrays import Array


def bisected_floor(wanted: Array, shares: Array, ratio: float | Array) -> Array:
    """Shapes: wanted (B, G, p), shares (B, G), ratio (B,)."""
    d = np.ascontiguousarray(wanted.reshape(len(wanted), -1).T)
    return best_floor(d, d / ratio, shares.T.repeat(wanted.shape[2], axis=0))


def best_floor(d: Array, shrunk: Array, weights: Array) -> Array:
    """Each eigenvalue pulls the floor down to `d` and up to `shrunk`. Shapes: (eigenvalues, B)."""
    members = np.arange(d.shape[1])
    breakpoints = np.sort(np.concatenate([shrunk, d]), axis=0)

    falling = np.zeros_like(members)  # the last breakpoint at which the objective still falls
    for power in reversed(range((len(breakpoints) - 1).bit_length())):
        probe = np.minimum(falling + 2**power, len(breakpoints) - 1)
        m = breakpoints[probe, members]
        slope = np.einsum("kb,kb->b", weights, m - np.minimum(np.maximum(m, shrunk), d))
        falling = np.where(slope < 0, probe, falling)

    edge = breakpoints[falling, members]
    raised, lowered = weights * (d <= edge), weights * (shrunk > edge)
    total, weight = (raised * d + lowered * shrunk).sum(axis=0), (raised + lowered).sum(axis=0)
    return np.divide(total, weight, out=edge, where=weight > 0)
