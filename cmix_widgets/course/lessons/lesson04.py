"""Exercises for 04_spurious_maxima."""

from functools import cache

import numpy as np

from ...core.arrays import Integers
from ...data.datasets.bundled import load
from ...explorers.maxima import MaximaExplorer
from ...methods.fit import fit
from ..exercise import Choice, Function, Reading


def _group_sizes() -> Integers:
    return np.bincount(fit(load("virginica"), 2, ratio=128).labels)


@cache
def _versicolor_sizes() -> Integers:
    explorer = MaximaExplorer(load("iris").frame.iloc[50:100], 2, starts=1000, ratio=100)
    explorer.close()
    assert explorer.fit is not None
    return np.bincount(explorer.fit.labels)


def _discrepancy(first: Integers, second: Integers) -> float:
    different = np.mean(first != second)
    return min(different, 1 - different)


def _takes_names_seriously(first: Integers, second: Integers) -> float:
    """Two fits that merely swap the labels 0 and 1 are the same fit. Yours calls them opposite."""
    return float(np.mean(first != second))


def _count(first: Integers, second: Integers) -> float:
    """That is a number of rows. The discrepancy is a share of them."""
    return _discrepancy(first, second) * len(first)


def _agreement(first: Integers, second: Integers) -> float:
    """That is the share on which the fits agree."""
    return 1 - _discrepancy(first, second)


def _two_labellings(rng: np.random.Generator) -> tuple[Integers, Integers]:
    first = rng.integers(2, size=rng.integers(20, 30))
    return first, first ^ (rng.random(len(first)) < rng.choice([0.15, 0.85]))


discrepancy = Function(
    reference=_discrepancy,
    inputs=_two_labellings,
    mistakes=[_takes_names_seriously, _count, _agreement],
    clue="Find the share of rows on which they differ. And with one fit's labels swapped?",
    why="With more components, cm.discrepancy tries every matching of the labels.",
)
report = Choice(
    answer="b",
    mistakes={
        "a": "It stays on the bound however far that moves: the bound chooses it, not the data.",
        "c": "Equal spheres are very stable, but that is because the bound forces them.",
    },
    clue="Which solution would stay exactly the same if you had picked a somewhat different c?",
    why="It holds over a range of c, and the bound does not touch it: it is a true local maximum.",
)
versicolor_group = Reading(
    compute=lambda: float(_versicolor_sizes().min()),
    mistakes=[
        (lambda: float(_versicolor_sizes().max()), "That is the larger group."),
        (lambda: float(_group_sizes().min()), "That is for virginica. Use the other species."),
    ],
    clue="Leave the bound at 100, and read the end of the sentence.",
    why="The sentence also says that this winner is on the bound, so another c would change it.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
small_group = Reading(
    compute=lambda: float(_group_sizes().min()),
    mistakes=[(lambda: float(_group_sizes().max()), "That is the larger group.")],
    clue="Put the bound at 100, and count the ringed flowers or read the sentence.",
    why="This is the split that McLachlan and Peel judged the most sensible.",
)
