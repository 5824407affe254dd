"""A table of measurements that knows where it came from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.mixture import Mixture


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A bundled or simulated data set. Every method accepts one as its `data`.

    Attributes
    ----------
    name, source : str
        What it is called, and where it comes from.
    frame : DataFrame
        The measurements.
    classes : Series or None
        Each row's known group.
    truth : Mixture or None
        The mixture that a simulated set was drawn from.
    code : str or None
        The expression that makes it, for an explorer's code.
    row_names : Index or None
        What an explorer calls the rows.
    """

    name: str
    frame: pd.DataFrame  # the measurements
    classes: pd.Series | None  # the known groups, which no fit ever sees
    source: str
    truth: Mixture | None = None  # the mixture that generated a simulated set
    code: str | None = None  # an expression that makes this set again
    # What its owner calls the rows, if not by the frame's index: identifiers, or lines of a file.
    row_names: pd.Index | None = field(default=None, kw_only=True)

    def standardised(self) -> "Dataset":
        """Each column centred and divided by its standard deviation (divisor n - 1)."""
        frame = (self.frame - self.frame.mean()) / self.frame.std()
        code = self.code and f"{self.code}.standardised()"
        return replace(self, name=f"{self.name}, standardised", frame=frame, truth=None, code=code)

    def __len__(self) -> int:
        return len(self.frame)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.frame, dtype=dtype)

    def __repr__(self) -> str:
        columns = ", ".join(map(str, self.frame.columns))
        return f"{self.name}: {len(self)} rows of {columns}\n{self.source}"
