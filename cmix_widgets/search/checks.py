"""Checks of single options. Each returns the value, or says what is allowed."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.structures import STRUCTURES, structure_named
from ..data.limits import MAX_COMPONENTS

DEFAULT_RATIO = 100.0
LARGEST_RATIO = 1e13  # float64 cannot hold a covariance much thinner than this

Ratio = float | str | None  # a number, "auto", or None for the default
Bounds = tuple[float | None, float | None] | str


def whole_number(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    allowed = f"{least} or more" if most == math.inf else f"from {least} to the limit of {most:,}"
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, {allowed}; got {value!r}.")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be {allowed}; got {value}.")
    return int(value)


def number(name: str, value: Any, least: float = 0, below: float = math.inf) -> float:
    allowed = f"at least {least:g} and " + ("finite" if below == math.inf else f"below {below:g}")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, {allowed}; got {value!r}.")
    if not least <= float(value) < below:
        raise ValueError(f"{name} must be {allowed}; got {value}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[Any]) -> Any:
    if not isinstance(value, str | None) or value not in allowed:
        raise ValueError(f"Unknown {name} {value!r}. Choose from {', '.join(map(repr, allowed))}.")
    return value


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


def checked_grid(name: str, values: Any, least: float, most: float) -> Array:
    """The distinct values of a grid, in rising order."""
    allowed = f"{name} must be a list of numbers from {least:g} to {most:g}"
    try:
        grid = np.unique(np.array(list(values), dtype=float))
    except (TypeError, ValueError):
        raise TypeError(f"{allowed}; got {values!r}.") from None
    outside = grid[~((grid >= least) & (grid <= most))]
    if grid.size == 0 or outside.size:
        raise ValueError(f"{allowed}; got {outside[0] if outside.size else 'none'}.")
    return grid


def fixed_seed(seed: Any) -> int:
    """The seed as a number. None draws a fresh one, and a NumPy generator is drawn from."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    return whole_number("seed", seed, least=0)


def checked_counts(n_components: Any) -> list[int]:
    counts = [n_components] if isinstance(n_components, Integral) else n_components
    if not isinstance(counts, Iterable):
        raise TypeError(f"n_components must be whole numbers, such as range(1, 7); got {counts!r}.")
    checked = {whole_number("n_components", c, most=MAX_COMPONENTS) for c in counts}
    if not checked:
        raise ValueError("n_components is empty. Give some counts, such as range(1, 7).")
    return sorted(checked)


def checked_structures(structures: Iterable[str] | str | None) -> list[str]:
    given = [structures] if isinstance(structures, str) else structures
    names = [structure_named(name).name for name in (STRUCTURES if given is None else given)]
    if not names:
        raise ValueError(f"structures is empty. Choose from {', '.join(STRUCTURES)}.")
    return list(dict.fromkeys(names))
