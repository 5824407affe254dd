"""Exercises for 06b_fixed_bounds."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.select import select
from ...results.findings import quietly
from ...search.options import Bounds
from ..exercise import Choice, Function, Reading
from ..trial_inputs import eigenvalues_and_weights


@cache
def _crabs_bic(bounds: Bounds) -> float:
    with quietly():
        return select(load("crabs").standardised(), 4, structures="EV", bounds=bounds).best.bic


def _ev_eigenvalues(d: Array, weights: Array, a: float, b: float) -> Array:
    return np.clip(weights @ np.sort(d, axis=1), a, b)


def _unsorted(d: Array, weights: Array, a: float, b: float) -> Array:
    """You average the eigenvalues as they come. Pair the smallest with the smallest."""
    return np.clip(weights @ d, a, b)


def _sorted_last(d: Array, weights: Array, a: float, b: float) -> Array:
    """You pool, and then sort. Sort each row first, so that the smallest meets the smallest."""
    return np.sort(_unsorted(d, weights, a, b))


def _largest_first(d: Array, weights: Array, a: float, b: float) -> Array:
    """The values are right, and their order is reversed. Return the smallest first."""
    return _ev_eigenvalues(d, weights, a, b)[::-1]


def _unweighted(d: Array, weights: Array, a: float, b: float) -> Array:
    """The weights play no part in your answer. A large component should count for more."""
    return np.clip(np.sort(d, axis=1).mean(axis=0), a, b)


def _clipped_first(d: Array, weights: Array, a: float, b: float) -> Array:
    """You clip before pooling. The bounds apply to the model's eigenvalues, so clip last."""
    return weights @ np.clip(np.sort(d, axis=1), a, b)


def _not_clipped(d: Array, weights: Array, a: float, b: float) -> Array:
    """The bounds play no part in your answer."""
    return _ev_eigenvalues(d, weights, 0, np.inf)


raised_floor = Reading(
    compute=lambda: _crabs_bic((0.01, None)),
    within=0.5,
    mistakes=[(lambda: _crabs_bic("data"), "That is with the data's own bounds. Set a to 0.01.")],
    clue="Pass the bounds exactly as given, and read the sentence.",
    why="The crabs' groups are thinner than 0.01 in several directions, so that floor is dear.",
)
ev_step = Function(
    reference=_ev_eigenvalues,
    inputs=lambda r: (
        *eigenvalues_and_weights(r, spread=1),
        r.uniform(0.4, 0.8),
        r.uniform(1.5, 2),
    ),
    mistakes=[_unsorted, _sorted_last, _largest_first, _unweighted, _clipped_first, _not_clipped],
    clue="Three steps: np.sort along axis 1, a weighted mean over components, np.clip.",
    why="Each of the eight structures works so: pool what is shared, and then clip.",
)
new_units = Choice(
    answer="a",
    mistakes={
        "b": "A ratio would not notice, but a and b are variances, and variances have units.",
        "c": "Metres make every number smaller. Which edge of the band do the eigenvalues meet?",
    },
    clue="Dividing lengths by 1,000 divides every eigenvalue by a million.",
    why="Every eigenvalue falls below a and is raised to it, so the components are equal spheres.",
)
