"""Which mixtures are allowed, and which rows count."""

from dataclasses import dataclass
from typing import Any

from ..core.constraints import Constraint, Guard, Limits
from ..core.structures import STRUCTURES
from ..core.structures.structure import Structure

DEFAULT_RATIO = 100.0
DEFAULT_BOUND = Limits(DEFAULT_RATIO)  # this very object stands for a bound that nobody chose


@dataclass(frozen=True, eq=False)
class Specification:
    """What a method's options resolve to. A fit keeps its own, so that it can be made again."""

    structure: Structure = STRUCTURES["VV"]
    constraint: Constraint = DEFAULT_BOUND
    scale: bool = False  # whether the constraint acts on standardised columns
    trim: float = 0.0
    noise: bool = False  # whether there is a uniform component besides the normal ones

    @property
    def automatic(self) -> bool:
        """Whether this is the rule of `ratio="auto"`: the guard, and only sound maxima."""
        return isinstance(self.constraint, Guard)

    def options(self) -> dict[str, Any]:
        """The options of `cm.fit` that ask for this."""
        bound = {"ratio": None, "bounds": None} | self.constraint.options()
        options = {
            "structure": self.structure.name,
            **bound,
            "scale": self.scale,
            "trim": self.trim,
        }
        return options | {"noise": True} if self.noise else options
