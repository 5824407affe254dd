"""A mixture that knows its columns' names, and so takes tables in any order of columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..support.wording import listed
from .names import called, names_of, positions
from .other_frames import to_pandas
from .table import as_frame, check_finite, numbers_in


@dataclass(frozen=True, init=False, eq=False, repr=False)
class NamedMixture(Mixture):
    """What a fit's `.mixture` is. Extra columns of a table are ignored."""

    columns: tuple[str, ...]

    def __init__(
        self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike, columns: Sequence[str]
    ) -> None:
        super().__init__(weights, means, covariances)
        if len(columns) != self.n_dims:
            raise ValueError(f"There are {len(columns)} names for {self.n_dims} columns.")
        vars(self).update(columns=tuple(columns))

    def frame_of(self, x: Any) -> pd.DataFrame:
        """The data as a table. With several columns in the model, one dimension is one row."""
        x = to_pandas(x)
        if isinstance(x, pd.Series) and (self.n_dims > 1 or self.columns[0] in x.index):
            return x.to_frame().T.infer_objects()
        if isinstance(x, dict) and not any(map(np.ndim, x.values())):
            return pd.DataFrame([x])
        if isinstance(x, pd.DataFrame):
            return x  # however many columns it has besides
        if np.isscalar(x) and not isinstance(x, str):
            x = [x]
        frame = as_frame(x, limited=False)
        one_row = self.n_dims > 1 and frame.shape[1] == 1 and np.ndim(x) == 1
        return frame.T.reset_index(drop=True) if one_row else frame

    def places_in(self, frame: pd.DataFrame) -> list[int]:
        """Where this mixture's columns are in a table."""
        places = positions(self.columns, names_of(frame), "The data")
        if places is None:
            self._check_width(frame.shape)
        return places or list(range(self.n_dims))

    def rows_of(self, x: Any) -> Array:
        """The values (n, p) of this mixture's columns, with NaN for a missing cell."""
        return self._as_rows(x, allow_missing=True)

    def _as_rows(self, x: Any, allow_missing: bool = False) -> Array:
        if isinstance(x, np.ndarray) and x.dtype.kind == "f" and not np.ma.isMA(x):
            return super()._as_rows(x, allow_missing)
        frame = self.frame_of(x)
        frame = frame.iloc[:, self.places_in(frame)]
        rows = numbers_in(frame)
        check_finite(rows, frame, gaps=allow_missing)
        self._check_range(rows)
        return rows

    def _position(self, column: int | str) -> int:
        if len(found := called(column, self.columns)) == 1:
            return found[0]
        # Once a name could be taken for a position, every number is read as a name.
        if isinstance(column, Integral) and any(
            place != j for j in range(self.n_dims) for place in called(j, self.columns)
        ):
            raise DataError(
                f"No single column is called {column}. These columns have numbers for names, so "
                f"they cannot be given by position: {listed(self.columns)}."
            )
        return super()._position(column)

    def _name(self, place: int) -> str:
        return self.columns[place]

    def _like(
        self, weights: Array, means: Array, covariances: Array, kept: Sequence[int]
    ) -> Mixture:
        return NamedMixture(weights, means, covariances, [self.columns[j] for j in kept])

    def _variables(self) -> str:
        return listed(self.columns, 4)

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedMixture, (self.weights, self.means, self.covariances, self.columns)


def named(mixture: Mixture, columns: Sequence[str]) -> NamedMixture:
    return NamedMixture(mixture.weights, mixture.means, mixture.covariances, columns)


def in_order_of(columns: Sequence[str], mixture: Mixture) -> Mixture:
    """A mixture given as a start, with its columns in the data's order."""
    if not isinstance(mixture, NamedMixture):
        return mixture
    places = positions(columns, mixture.columns, "The model", data_wants=True)
    return mixture if places is None else mixture.marginal_at(places)
