"""Exercises for 06_covariance_structures."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.select import Selection, select
from ...results.findings import quietly
from ..exercise import Choice, Function, Reading
from ..trial_inputs import random_covariances
from . import lesson06b


@cache
def _crabs() -> Selection:
    with quietly():
        return select(load("crabs").standardised(), 4, bounds="data")


@cache
def _wine() -> Selection:
    with quietly():
        return select(load("wine").standardised(), 3, bounds="data")


def _shared_covariance(scatters: Array, counts: Array) -> Array:
    return (counts[:, None, None] * scatters).sum(axis=0) / counts.sum()


def _plain_mean(scatters: Array, counts: Array) -> Array:
    """The counts play no part in your answer. A large component should count for more."""
    return scatters.mean(axis=0)


def _not_divided(scatters: Array, counts: Array) -> Array:
    """That is a weighted sum. The counts add up to n, and not to one."""
    return counts.sum() * _shared_covariance(scatters, counts)


def _divided_by_components(scatters: Array, counts: Array) -> Array:
    """You divide by the number of components. Divide by the number of rows."""
    return _not_divided(scatters, counts) / len(counts)


def _scatters(rng: np.random.Generator) -> tuple[Array, Array]:
    scatters = random_covariances(rng)
    return scatters, rng.uniform(5, 50, len(scatters))


far_rows = Choice(
    answer="b",
    mistakes={
        "a": "BIC counts normal components, and those need not be groups. Look at the extra one.",
        "c": "Bounds stop a component from shrinking. A wide one over the noise is still allowed.",
    },
    clue="What is the third component made of?",
    why="Trimming leaves the stray rows out, so that no component has to explain them.",
)
price_of_sharing = Reading(
    compute=lambda: _wine().fits["EE", 3].bic - _wine().best.bic,
    within=0.5,
    mistakes=[(lambda: _wine().fits["EE", 3].bic, "That is EE's own BIC. Subtract the lowest.")],
    clue="Select EEE, and read the sentence.",
    why="The cultivars differ in spread by enough to pay for eigenvalues of their own.",
)
shared_covariance = Function(
    reference=_shared_covariance,
    inputs=_scatters,
    mistakes=[_plain_mean, _not_divided, _divided_by_components],
    clue="counts[:, None, None] lines the counts up with the stack of matrices.",
    why="Every row now informs the one covariance, so a small component cannot flatten it.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
price_of_freedom = Reading(
    compute=lambda: _crabs().fits["VV", 4].bic - _crabs().best.bic,
    within=0.5,
    mistakes=[(lambda: _crabs().fits["VV", 4].bic, "That is VV's own BIC. Subtract EV's from it.")],
    clue="Click the point of the VVV line at four components, and read the sentence.",
    why="VV has the higher likelihood, but not by enough to pay for its extra eigenvalues.",
)
ev_step = lesson06b.ev_step
