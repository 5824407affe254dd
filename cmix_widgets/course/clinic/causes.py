"""What can be wrong with a fit: how each cause is planted, how it shows, and what cures it."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.random import Generator

from . import planting


@dataclass(frozen=True)
class Cause:
    plant: Callable[[Generator], planting.Planted | None]
    sign: str  # said to a student who names this cause wrongly, and in the solution
    cure: str


CAUSES = {
    "spike": Cause(
        planting.spike,
        "A spike is a component on a single row, held up only by the bound.",
        "A far smaller ratio bound takes away its reward.",
    ),
    "ties": Cause(
        planting.ties,
        "Ties show as a flat component on many rows that share one value in a column.",
        "Put a floor under the eigenvalues, near the square of the rounding step.",
    ),
    "spurious": Cause(
        planting.spurious,
        "A spurious maximum is off the bound, with a thin component on about three rows in line.",
        "A far smaller ratio bound shuts it out.",
    ),
    "poor maximum": Cause(
        planting.poor_maximum,
        "At a poor maximum one ellipse covers two groups, and more starts would part them.",
        "Use many starts.",
    ),
    "units": Cause(
        planting.units,
        "With unlike units the bound binds, and the same bound lets go in standardised columns.",
        "Standardise the columns.",
    ),
    "too tight": Cause(
        planting.too_tight,
        "A bound that is too tight binds on well-filled components, in standardised columns too.",
        "Raise the bound until it lets go.",
    ),
    "outliers": Cause(
        planting.outliers,
        "Outliers are a few rows far from all groups, which stretch a component to reach them.",
        "Trim them.",
    ),
    "too many": Cause(
        planting.too_many,
        "With too many components, BIC is far lower for a fit that has fewer.",
        "Let BIC choose the number.",
    ),
    "healthy": Cause(
        planting.healthy,
        "A healthy fit is off the bound, has no tiny component or stray rows, and is not bettered "
        "by more starts or another count.",
        "Leave it as it is.",
    ),
}
