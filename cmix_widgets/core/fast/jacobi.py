"""Eigenvalues and axes of many small matrices. Its plain twin is `np.linalg.eigh`.

LAPACK takes matrices one at a time, and for small ones most of its time is overhead. Jacobi's
method is only arithmetic on their entries, so NumPy can apply it to all of them at once.
"""

from itertools import combinations

import numpy as np

from ..arrays import Array

MOST_SWEEPS = 20  # five are usually enough
EPSILON = np.finfo(float).eps
TINY = 1e-300  # keeps 0 / 0 out of a turn that has nothing to do


def eigh(matrices: Array) -> tuple[Array, Array]:
    """Rising eigenvalues (B, G, p), and axes (B, G, p, p) with one axis per column."""
    size = matrices.shape[-1]
    enough_to_pay = matrices[..., 0, 0].size >= 16 * size**3
    return jacobi(matrices) if enough_to_pay else np.linalg.eigh(matrices)


def jacobi(matrices: Array) -> tuple[Array, Array]:
    """Turn pairs of axes, in sweeps over all pairs, until every matrix is diagonal."""
    size = matrices.shape[-1]
    entries = matrices.T.copy().reshape(size, size, -1)  # only those with i ≤ j are kept current
    axes = np.zeros_like(entries) + np.eye(size)[..., None]
    for _ in range(MOST_SWEEPS):
        turned = [_clear(entries, axes, i, j) for i, j in combinations(range(size), 2)]
        if not any(turned):
            eigenvalues = np.einsum("iin->in", entries)
            order = eigenvalues.argsort(axis=0)
            eigenvalues = np.take_along_axis(eigenvalues, order, axis=0)
            axes = np.take_along_axis(axes, order[:, None], axis=0)
            return eigenvalues.reshape(matrices.T.shape[1:]).T, axes.reshape(matrices.T.shape).T
    return np.linalg.eigh(matrices)


def _clear(entries: Array, axes: Array, i: int, j: int) -> bool:
    """Turn axes i and j so that entry (i, j) is zero. False if it was negligible already."""
    first, second, between = entries[i, i], entries[j, j], entries[i, j]
    squared = between * between
    if (squared <= EPSILON**2 * np.abs(first * second)).all():
        return False
    half_gap = 0.5 * (second - first)
    tan = between / (half_gap + np.copysign(np.sqrt(half_gap**2 + squared + TINY), half_gap))
    cos = 1 / np.sqrt(1 + tan * tan)
    sin, shift = tan * cos, tan * between
    first -= shift
    second += shift
    between[:] = 0
    for k in set(range(len(entries))) - {i, j}:
        _turn(entries[min(i, k), max(i, k)], entries[min(j, k), max(j, k)], cos, sin)
    _turn(axes[i], axes[j], cos, sin)
    return True


def _turn(x: Array, y: Array, cos: Array, sin: Array) -> None:
    """Replace (x, y) by (x cos - y sin, x sin + y cos), in place."""
    x_sin = x * sin
    x *= cos
    x -= y * sin
    y *= cos
    y += x_sin
