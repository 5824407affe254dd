"""Exercises for 03_eigenvalue_ratio."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...explorers.truncation import TruncationExplorer
from ...methods.fit import fit
from ...studies.truncation import Truncation
from ..exercise import Choice, Function, Reading
from ..trial_inputs import eigenvalues_and_weights


@cache
def _own_ratio(scale: bool) -> float:
    return fit(load("faithful"), 2, ratio=1e4, scale=scale).ratio


def _wanted_at_100() -> float:
    return fit(load("faithful"), 2, ratio=100).wanted_ratio


def _still_binds(answer: float) -> str:
    binds = answer < 0.98 * _own_ratio(scale=False)
    return "Near, but the bound still binds there. Go a little further." if binds else ""


@cache
def _flowers_step() -> Truncation:
    explorer = TruncationExplorer(load("virginica"), 2, ratio=4)
    explorer.close()
    return explorer.result


def _cost(d: Array, weights: Array, c: float, m: float) -> float:
    clipped = np.clip(d, m, c * m)
    return weights @ (np.log(clipped) + d / clipped).sum(axis=1)


def _floor_only(d: Array, weights: Array, c: float, m: float) -> float:
    """You raise the small eigenvalues, but do not lower the large ones."""
    return _cost(d, weights, np.inf, m)


def _ceiling_is_c(d: Array, weights: Array, c: float, m: float) -> float:
    """Your band ends at c. But c is a ratio, so where does the band end?"""
    return _cost(d, weights, c / m, m)


def _unweighted(d: Array, weights: Array, c: float, m: float) -> float:
    """The weights play no part in your answer. A large component should count for more."""
    return _cost(d, np.ones_like(weights), c, m)


def _upside_down(d: Array, weights: Array, c: float, m: float) -> float:
    """The fraction is upside down: the wanted eigenvalue belongs on top."""
    clipped = np.clip(d, m, c * m)
    return weights @ (np.log(clipped) + clipped / d).sum(axis=1)


lets_go = Reading(
    compute=lambda: _own_ratio(scale=False),
    factor=1.15,
    objection=_still_binds,
    mistakes=[
        (lambda: _own_ratio(scale=True), "That is with 'standardise' ticked. Untick it."),
        (
            _wanted_at_100,
            "That is what one M-step asks for at c = 100. As the bound loosens the "
            "responsibilities change, and the fit asks for more. Keep dragging.",
        ),
    ],
    clue="Untick 'standardise', and drag c to the right until the sentence says 'not binding'.",
    why="Nearly all of that ratio is units: waits vary by many minutes, and eruptions by a few.",
)
cost = Function(
    reference=_cost,
    inputs=lambda r: (*eigenvalues_and_weights(r, spread=2), r.uniform(3, 6), r.uniform(0.2, 0.8)),
    mistakes=[_floor_only, _ceiling_is_c, _unweighted, _upside_down],
    clue="np.clip(d, low, high) does the clipping. Add along axis 1 before using the weights.",
    why="The M-step picks the m at which this is lowest.",
)
units = Choice(
    answer="a",
    mistakes={
        "b": "That lets the units through, but lets every thin and spurious component through too.",
        "c": "More components would tile a long ellipse with round ones, and mean nothing.",
    },
    clue="Would the bound still bind if the income were measured in thousands?",
    why="Standardising stops the choice of units from deciding the ratio.",
)
best_floor = Reading(
    compute=lambda: _flowers_step().best,
    factor=1.03,
    mistakes=[
        (
            lambda: _flowers_step().wanted.max() / 4,
            "That is the floor at which the explorer opens. A lower one costs less.",
        ),
        (lambda: 4 * _flowers_step().best, "That is the top of the best band. Give its floor."),
    ],
    clue="Press 'Best floor', and read m in the sentence.",
    why="The best band lowers the largest eigenvalues, so it need not raise the others so far.",
)
