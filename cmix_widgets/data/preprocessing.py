"""What is done to a table's rows before they are fitted, and to new rows before they are judged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Array, Mask


@dataclass(frozen=True)
class Preprocessing:
    """Columns are given by their positions, and values are in the data's own units."""

    ignored: tuple[int, ...] = ()  # columns that take no part in the grouping
    # A row is set aside if it has a value outside a column's range, or on one of its piles.
    ranges: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    piles: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    # A column's own name, and the shift s with which it becomes log(x + s).
    logs: Mapping[int, tuple[str, float]] = field(default_factory=dict)

    def set_aside(self, rows: Array) -> Mask:
        """The rows (n, p) that get no group: gross outliers, piles, and those with no value."""
        aside = np.asarray(np.isnan(np.delete(rows, self.ignored, axis=1)).all(axis=1))
        for j, (low, high) in self.ranges.items():
            aside |= (rows[:, j] < low) | (rows[:, j] > high)
        for j, values in self.piles.items():
            aside |= np.isin(rows[:, j], values)
        return aside

    def logged(self, rows: Array) -> Array:
        """The rows in the model's units. A value that has no logarithm becomes NaN."""
        rows = rows.copy()
        for j, (_, shift) in self.logs.items():
            shifted = rows[:, j] + shift
            rows[:, j] = np.log(shifted, out=np.full(len(rows), np.nan), where=shifted > 0)
        return rows

    def log_jacobian(self, logged: Array) -> Array:
        """What turns each row's log-density in the model's units into that in the data's own."""
        return -np.nansum(logged[:, list(self.logs)], axis=1)

    def logged_names(self, columns: Sequence[str]) -> tuple[str, ...]:
        names = list(columns)
        for j, (name, shift) in self.logs.items():
            names[j] = f"log({name} + {shift:g})" if shift else f"log({name})"
        return tuple(names)

    def own_names(self, columns: Sequence[str]) -> tuple[str, ...]:
        """The inverse of `logged_names`."""
        return tuple(self.logs[j][0] if j in self.logs else c for j, c in enumerate(columns))


NO_PREPROCESSING = Preprocessing()
