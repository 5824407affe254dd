"""Exercises for 05_profile_likelihood."""

from functools import cache

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...methods.profile import k_of, profile
from ..exercise import Choice, Function, Reading


@cache
def _acidity_modes() -> list[float]:
    return [k_of(mode) for mode in profile(load("acidity"), grid=40, starts=10).modes]


def _wide_variance(x: Array, tau: Array, means: Array, k: float) -> float:
    narrow, wide = (tau * (x[:, None] - means) ** 2).sum(axis=0)
    return (narrow / k**2 + wide) / len(x)


def _k_not_squared(x: Array, tau: Array, means: Array, k: float) -> float:
    """k is a ratio of standard deviations, and these are variances."""
    return _wide_variance(x, tau, means, k**0.5)


def _multiplied(x: Array, tau: Array, means: Array, k: float) -> float:
    """The narrow component's squares must be scaled up to the wide one's size, not down."""
    return _wide_variance(x, tau, means, 1 / k)


def _wide_alone(x: Array, tau: Array, means: Array, k: float) -> float:
    """That is the ordinary update. With k fixed, the narrow component's rows inform σ too."""
    return tau[:, 1] @ (x - means[1]) ** 2 / tau[:, 1].sum()


second_mode = Reading(
    compute=lambda: _acidity_modes()[1],
    within=0.03,
    mistakes=[(lambda: _acidity_modes()[0], "That is the highest mode. Look to its left.")],
    clue="Click the triangle to the left of the highest one, and read the sentence.",
    why="It splits the lakes into a narrow group and a wide one that overlaps it.",
)
wide_variance = Function(
    reference=_wide_variance,
    inputs=lambda r: (
        r.normal(size=9),
        r.dirichlet([1, 1], size=9),
        r.normal(size=2),
        r.uniform(0.2, 0.8),
    ),
    mistakes=[_k_not_squared, _multiplied, _wide_alone],
    clue="(tau * (x[:, None] - means) ** 2).sum(axis=0) gives both sums of squares.",
    why="With k fixed the two components share one σ, so neither can collapse alone.",
)
which_mode = Choice(
    answer="c",
    mistakes={
        "a": "Being interior is not enough: any two close values make an interior mode.",
        "b": "The end of the curve is where the grid stopped. Further left it is higher still.",
    },
    clue="How many rows does the narrow component have in each?",
    why="The profile shows every candidate; the size of the smallest component tells them apart.",
)
