"""Check the options that describe a model, and resolve them to a specification."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..core.constraints import Constraint, Guard, Limits, Opening
from ..core.structures import ONE_VARIABLE, STRUCTURES, structure_named
from ..core.structures.structure import Structure
from ..data.limits import MAX_COMPONENTS
from ..data.table import Table
from ..support import checks
from .preparation import data_bounds
from .specification import DEFAULT_BOUND, Specification

LARGEST_RATIO = 1e13  # float64 cannot hold a covariance much thinner than this
# Which bounds open gradually: (the lower, the upper).
DYNAMIC = {
    None: (False, False),
    "neither": (False, False),
    "lower": (True, False),
    "upper": (False, True),
    "both": (True, True),
}

Ratio = float | str | None  # a number, "auto", or None for the default
Bounds = tuple[float | None, float | None] | str


def specify(
    table: Table,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    structure: str = "VV",
    scale: bool = False,
    trim: float = 0.0,
    dynamic: str | None = None,
    constraint: Constraint | None = None,
    noise: bool = False,
) -> Specification:
    """What these options mean for this table. `cm.fit` documents each."""
    shared, scale = structure_named(structure), checks.flag("scale", scale)
    if structure.upper() in ONE_VARIABLE and table.used.n_dims > 1:
        raise ValueError(
            f"Structure {structure!r} is for one variable, and the data has {table.n_dims}. "
            f"Use {shared.mclust_name!r}."
        )
    rule = _chosen_constraint(table, shared, scale, ratio, bounds, constraint)
    sides = DYNAMIC[checks.choice("dynamic", dynamic, DYNAMIC)]
    clips = not isinstance(rule, Guard) and rule.options() != {"ratio": math.inf}
    if shared.ties and (clips or any(sides)):
        raise ValueError(
            f"The components of {shared.name} share one {shared.ties}, which a ratio, bounds "
            'or any other constraint on their eigenvalues would break. Use ratio="auto" or '
            "ratio=math.inf, without dynamic."
        )
    if any(sides):
        if not isinstance(rule, Limits):
            raise ValueError(
                'dynamic opens bounds, and ratio="auto" or a constraint of your own has none. '
                "Give a number."
            )
        mean_variance = float(np.mean((table.spread / table.units(scale)) ** 2))
        rule = Opening(rule, mean_variance, *sides)
    trim, noise = checks.number("trim", trim, below=1), checks.flag("noise", noise)
    return Specification(shared, rule, scale or isinstance(rule, Guard), trim, noise)


def _chosen_constraint(
    table: Table, structure: Structure, scale: bool, ratio: Any, bounds: Any, constraint: Any
) -> Constraint:
    options = {"ratio": ratio, "bounds": bounds, "constraint": constraint}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"Give either {given[0]} or {given[1]}, not both.")
    if constraint is not None:
        if not isinstance(constraint, Constraint):
            raise TypeError(f"constraint must be an instance of cm.Constraint; got {constraint!r}.")
        return constraint
    if isinstance(bounds, str) and bounds == "data":
        return Limits(math.inf, *data_bounds(table, scale))
    if bounds is not None:
        return Limits(math.inf, *checked_bounds(bounds))
    if ratio is None:
        return Guard.of(structure) if structure.ties else DEFAULT_BOUND
    if isinstance(ratio, str) and ratio == "auto":
        return Guard.of(structure)
    return Limits(checked_ratio(ratio, also=', "auto"'))


def checked_ratio(ratio: Any, also: str = "") -> float:
    allowed = f"from 1 to {LARGEST_RATIO:g}{also}, or math.inf to lift the constraint"
    if isinstance(ratio, bool) or not isinstance(ratio, Real):
        raise TypeError(f"ratio must be a number {allowed}; got {ratio!r}.")
    if not (1 <= float(ratio) <= LARGEST_RATIO or ratio == math.inf):
        raise ValueError(f"ratio must be {allowed}; got {ratio}.")
    return float(ratio)


def checked_bounds(bounds: Any) -> tuple[float, float]:
    allowed = 'bounds must be "data" or a pair (a, b) with 0 ≤ a ≤ b and b > 0; None opens a side'
    try:
        low, high = bounds
        low, high = float(0 if low is None else low), float(math.inf if high is None else high)
    except (TypeError, ValueError):
        raise ValueError(f"{allowed}. Got {bounds!r}.") from None
    if isinstance(bounds, str) or not (0 <= low <= high and high > 0 and low < math.inf):
        raise ValueError(f"{allowed}. Got {bounds!r}.")
    return low, high


def checked_counts(n_components: Any) -> list[int]:
    counts = [n_components] if isinstance(n_components, Integral) else n_components
    if not isinstance(counts, Iterable):
        raise TypeError(f"n_components must be whole numbers, such as range(1, 7); got {counts!r}.")
    checked = {checks.whole_number("n_components", c, most=MAX_COMPONENTS) for c in counts}
    if not checked:
        raise ValueError("n_components is empty. Give some counts, such as range(1, 7).")
    return sorted(checked)


def checked_structures(structures: Iterable[str] | str | None) -> list[str]:
    given = [structures] if isinstance(structures, str) else structures
    names = [structure_named(name).name for name in (STRUCTURES if given is None else given)]
    if not names:
        raise ValueError(f"structures is empty. Choose from {', '.join(STRUCTURES)}.")
    return list(dict.fromkeys(names))
