"""The signs of an unsound maximum that its parameters show. Findings also look at its rows."""

from .arrays import Integers, Mask
from .constraints import beyond_guard
from .engine import DEGENERATE, Runs
from .structures.structure import Structure

HANDFUL = 5


def fewest_rows(structure: Structure, n_dims: int) -> int:
    """The rows on which each component of a sound fit must rest."""
    return max(HANDFUL, n_dims + 1) + 1 if structure.own_covariances(n_dims) else 2


def looks_sound(runs: Runs, n_rows: float, fewest: Integers | int) -> Mask:
    """Which runs have not collapsed, nor reached the guard, nor left a component too few rows."""
    weights = runs.batch.weights
    smallest = weights.min(axis=1, where=weights > 0, initial=1)
    enough = (smallest * n_rows >= fewest - 0.5) | (smallest == 1)
    guarded = beyond_guard(runs.batch.eigenvalues, weights).any(axis=1)
    return enough & ~guarded & (runs.status != DEGENERATE)
