"""Array types, and records whose arrays share a leading batch axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]


def read_only(values: ArrayLike, dtype: type = float) -> NDArray[Any]:
    """A copy that cannot be changed in place."""
    array: NDArray[Any] = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def outer(vectors: Array) -> Array:
    """v v' for every vector along the last axis."""
    return vectors[..., :, None] * vectors[..., None, :]


@dataclass(frozen=True, eq=False)
class Stacked:
    """A record that holds one entry per member of a batch.

    Arrays and nested records are indexed together. Any other field is shared by all members.
    """

    def _stacked(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if isinstance(v, (np.ndarray, Stacked))}

    def __getitem__(self, members: Any) -> Self:
        part = object.__new__(type(self))  # as `replace` would make it, in a third of the time
        vars(part).update(vars(self), **{k: v[members] for k, v in self._stacked().items()})
        return part

    def __setitem__(self, members: Any, other: Self) -> None:
        for name, value in self._stacked().items():
            value[members] = getattr(other, name)

    def copy(self) -> Self:
        return self.join([self])

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One record with the members of all parts, in new arrays."""
        joined: dict[str, Any] = {}
        for name, value in parts[0]._stacked().items():
            values = [getattr(part, name) for part in parts]
            nested = isinstance(value, Stacked)
            joined[name] = value.join(values) if nested else np.concatenate(values)
        return replace(parts[0], **joined)
