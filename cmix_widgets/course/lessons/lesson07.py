"""Exercises for 07_pruning_components."""

from functools import cache, partial

import numpy as np

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...data.datasets.simulated import simulate
from ...methods.prune import Pruning, prune
from ...results.findings import quietly
from ..exercise import Choice, Function, Reading
from ..trial_inputs import several


@cache
def _pruned(name: str, strength: float | None = None) -> Pruning:
    data, scale = (load(name), True) if name == "faithful" else (simulate(name), False)
    with quietly():
        return prune(data, 10, strength=strength, ratio=100, scale=scale)


def _largest_strength(name: str, count: int) -> float:
    """Runs that were cut short are left out, since they may yet lose a component."""
    table = _pruned(name).table.query("status == 'converged'")
    return float(table["strength"][table["n_components"] == count].max())


def _too_strong(name: str, count: int, answer: float) -> str:
    left = _pruned(name, answer).fit.n_components
    return "" if left == count else f"Near, but that λ leaves only {left}. Go a little lower."


def _pruned_weights(shares: Array, strength: float, size: int) -> Array:
    paid = np.maximum(shares - strength * size, 0)
    return paid / paid.sum()


def _not_renormalised(shares: Array, strength: float, size: int) -> Array:
    """What is left no longer adds up to one."""
    return np.maximum(shares - strength * size, 0)


def _as_printed(shares: Array, strength: float, size: int) -> Array:
    """That is the paper's equation 2.7, whose sum passes one once a component is removed."""
    return np.maximum((shares - strength * size) / (1 - len(shares) * strength * size), 0)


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


update = Function(
    reference=_pruned_weights,
    inputs=lambda r: (
        r.dirichlet([0.7] * several(r)),
        r.uniform(0.003, 0.006),
        r.choice([3, 6, 10]),
    ),
    mistakes=[_not_renormalised, _as_printed, _negative, _no_size, _threshold_only],
    clue="Subtract, floor at zero with np.maximum, and divide by the sum.",
    why="A fixed toll is little to a large component, and fatal to a small one.",
)
lasso = Choice(
    answer="a",
    mistakes={
        "b": "It does not treat large and small weights differently. Add the penalty up.",
        "c": "EM would run as before. Add the penalty up over all components.",
    },
    clue="The weights are positive, and add up to one.",
    why="The weights add up to one, so λ Σ π is just λ, whatever the mixture.",
)
strongest_for_the_geyser = Reading(
    compute=partial(_largest_strength, "faithful", 2),
    factor=1.1,
    objection=partial(_too_strong, "faithful", 2),
    mistakes=[
        (lambda: _pruned("faithful").strength, "That is the λ that BIC chose. Two survive longer."),
        (partial(_largest_strength, "huang_1", 3), "That is for the triangle. Use the geyser."),
    ],
    clue="Click the dots at the right-hand end of the stretch marked 2, and read the sentence.",
    why="Two components survive over about a tenfold range of λ, so it need not be precise.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
strongest = Reading(
    compute=partial(_largest_strength, "huang_1", 3),
    factor=1.1,
    objection=partial(_too_strong, "huang_1", 3),
    mistakes=[
        (
            lambda: _pruned("huang_1").strength,
            "That is the λ that BIC chose. Three survive further on.",
        )
    ],
    clue="Open 'BIC against λ', and click at the right-hand end of the stretch marked 3.",
    why="The right answer holds over a tenfold range of λ, so it need not be found precisely.",
)
