"""Exercises for 09_your_own_data."""

from functools import cache

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.cluster.cluster import cluster
from ...methods.select import select
from ...results.findings import quietly
from ..exercise import Choice, Function, Reading
from ..trial_inputs import several


@cache
def _count_for_petals() -> float:
    petals = load("iris").frame[["Petal.Width", "Petal.Length"]]
    with quietly():
        return select(petals, range(1, 7), structures="VV", bounds=(0.005, None)).best.n_components


@cache
def _geysers_stabilities() -> list[float]:
    return sorted(cluster(load("faithful"), progress=False).stability(progress=False)["jaccard"])


def _tied_share(values: Array, tau: Array) -> float:
    return max(tau[values == level].sum() for level in np.unique(values)) / tau.sum()


def _whole_column(values: Array, tau: Array) -> float:
    """The responsibilities play no part in your answer, so it describes no one component."""
    return _tied_share(values, np.ones_like(tau))


def _over_all_rows(values: Array, tau: Array) -> float:
    """You divide by the number of rows. Divide by how many of them this component has."""
    return _tied_share(values, tau) * tau.sum() / len(tau)


def _heaviest_row(values: Array, tau: Array) -> float:
    """That is the share of the heaviest row. Add up the rows that have the same value first."""
    return tau.max() / tau.sum()


def _not_a_share(values: Array, tau: Array) -> float:
    """That is a number of rows. Return it as a share of the component."""
    return _tied_share(values, tau) * tau.sum()


tied_share = Function(
    reference=_tied_share,
    inputs=lambda r: (values := r.integers(4, size=several(r)) / 10, r.random(len(values))),
    mistakes=[_whole_column, _over_all_rows, _heaviest_row, _not_a_share],
    clue="For each value in np.unique(values), add up tau over the rows that have it.",
    why="Near 1, the component is describing the measuring instrument's steps.",
)
defend = Choice(
    answer="b",
    mistakes={
        "a": "A thousand starts make it more likely, not less, that the best one is spurious.",
        "c": "Convergence says that EM stopped moving. It stops at spurious maxima too.",
    },
    clue="Which statement would be false of a component that rests on an accident?",
    why="It shows that the answer was set neither by the bound nor by a handful of rows.",
)
least_stable = Reading(
    compute=lambda: _geysers_stabilities()[0],
    within=0.02,
    mistakes=[(lambda: _geysers_stabilities()[-1], "That is the most stable of the groups.")],
    clue="Press Check stability, and read the table.",
    why="The long eruptions are split in two, and where that border runs depends on the sample.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
count = Reading(
    compute=_count_for_petals,
    mistakes=[(lambda: 5, "That is scikit-learn's choice, which a collapsed component bought.")],
    clue="Read the ring in the chart, or the sentence under it.",
    why="Once no component can collapse, BIC compares like with like.",
)
