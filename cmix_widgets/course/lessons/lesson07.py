"""Exercises for 07_pruning_components."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.simulated import simulate
from ...methods.prune import Pruning, prune
from ..exercise import Choice, Function, Reading


@cache
def _example() -> Pruning:
    return prune(simulate("huang_1"), 10)


def _largest_strength() -> float:
    table = _example().table
    return float(table["strength"][table["n_components"] == 3].max())


def _pruned_weights(shares: Array, strength: float, size: int) -> Array:
    paid = np.maximum(shares - strength * size, 0)
    return paid / paid.sum()


def _not_renormalised(shares: Array, strength: float, size: int) -> Array:
    """What is left no longer adds up to one."""
    return np.maximum(shares - strength * size, 0)


def _negative(shares: Array, strength: float, size: int) -> Array:
    """A component that cannot pay the toll gets a negative weight from you. It should get none."""
    return (shares - strength * size) / (shares - strength * size).sum()


def _no_size(shares: Array, strength: float, size: int) -> Array:
    """The toll is λ for each of a component's D parameters."""
    return _pruned_weights(shares, strength, 1)


def _threshold_only(shares: Array, strength: float, size: int) -> Array:
    """You remove the small components, but the survivors must pay the toll too."""
    kept = np.where(shares > strength * size, shares, 0)
    return kept / kept.sum()


strongest = Reading(
    compute=_largest_strength,
    factor=1.4,
    mistakes=[
        (lambda: _example().strength, "That is the λ that BIC chose. Three survive further on.")
    ],
    clue="Open 'BIC against λ', and click at the right-hand end of the stretch marked 3.",
    why="The right answer holds over a tenfold range of λ, so it need not be found precisely.",
)
update = Function(
    reference=_pruned_weights,
    inputs=lambda r: (r.dirichlet([0.7] * 8), r.uniform(0.005, 0.012), 6),
    mistakes=[_not_renormalised, _negative, _no_size, _threshold_only],
    clue="Subtract, floor at zero with np.maximum, and divide by the sum.",
    why="A fixed toll is nothing to a large component, and fatal to a small one.",
)
lasso = Choice(
    answer="a",
    mistakes={
        "b": "It does not treat large and small weights differently. Add the penalty up.",
        "c": "EM would run as before. Add the penalty up over all components.",
    },
    clue="The weights are positive, and add up to one.",
    why="λ Σ π is just λ. And any penalty of finite slope loses to a gain that goes like log π.",
)
