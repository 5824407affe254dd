"""Checks of single options. Each returns the value, or says what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray


def whole_number(name: str, value: Any, least: float = 1, most: float = math.inf) -> int:
    allowed = f"{least} or more" if most == math.inf else f"from {least} to the limit of {most:,}"
    if isinstance(value, bool) or not isinstance(value, Integral):
        limits = f", {allowed}" if least > -math.inf else ""
        raise TypeError(f"{name} must be a whole number{limits}; got {value!r}.")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be {allowed}; got {value}.")
    return int(value)


def number(name: str, value: Any, least: float = 0, below: float = math.inf) -> float:
    allowed = "finite" if below == math.inf else f"below {below:g}"
    if least > -math.inf:
        allowed = f"at least {least:g} and {allowed}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, {allowed}; got {value!r}.")
    if not (least <= float(value) < below and math.isfinite(value)):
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


def checked_grid(name: str, values: Any, least: float, most: float) -> NDArray[np.float64]:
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
