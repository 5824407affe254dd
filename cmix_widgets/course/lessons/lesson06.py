"""Exercises for 06_covariance_structures."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.select import Selection, select
from ...results.findings import quietly
from ..exercise import Choice, Function, Reading


@cache
def _crabs() -> Selection:
    with quietly():
        return select(load("crabs").standardised(), 4, bounds="data")


def _ev_eigenvalues(d: Array, weights: Array, a: float, b: float) -> Array:
    return np.clip(weights @ np.sort(d, axis=1), a, b)


def _unsorted(d: Array, weights: Array, a: float, b: float) -> Array:
    """You average the eigenvalues as they come. Pair the smallest with the smallest."""
    return np.clip(weights @ d, a, b)


def _unweighted(d: Array, weights: Array, a: float, b: float) -> Array:
    """The weights play no part in your answer. A large component should count for more."""
    return np.clip(np.sort(d, axis=1).mean(axis=0), a, b)


def _clipped_first(d: Array, weights: Array, a: float, b: float) -> Array:
    """You clip before pooling. The bounds apply to the model's eigenvalues, so clip last."""
    return weights @ np.clip(np.sort(d, axis=1), a, b)


def _not_clipped(d: Array, weights: Array, a: float, b: float) -> Array:
    """The bounds play no part in your answer."""
    return _ev_eigenvalues(d, weights, 0, np.inf)


price_of_freedom = Reading(
    compute=lambda: _crabs().fits["VV", 4].bic - _crabs().best.bic,
    within=1.0,
    mistakes=[(lambda: _crabs().fits["VV", 4].bic, "That is VV's own BIC. Subtract EV's from it.")],
    clue="Click the point of the VV line at four components, and read the sentence.",
    why="VV has the higher likelihood, but not by enough to pay for its extra eigenvalues.",
)
ev_step = Function(
    reference=_ev_eigenvalues,
    inputs=lambda r: (np.exp(r.normal(size=(3, 4))), r.dirichlet([2] * 3), 0.5, 2.0),
    mistakes=[_unsorted, _unweighted, _clipped_first, _not_clipped],
    clue="Three steps: np.sort along axis 1, a weighted mean over components, np.clip.",
    why="Every structure works so: pool what is shared, and then clip.",
)
far_rows = Choice(
    answer="b",
    mistakes={
        "a": "BIC counts normal components, and those need not be groups. Look at the extra one.",
        "c": "Bounds stop a component from shrinking. A wide one over the noise is still allowed.",
    },
    clue="What is the third component made of?",
    why="Trimming leaves the stray rows out, so that no component has to explain them.",
)
