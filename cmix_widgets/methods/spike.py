"""What happens to the likelihood when one component shrinks onto one observation?"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..data.table import Table, as_table
from ..search.options import checked_ratio
from ..support import checks
from ..support.wording import counted

SMALLEST_SD = 1e-150  # its square is still a float


@dataclass(frozen=True, eq=False, repr=False)
class Spike:
    """A mixture built by hand to show that the likelihood is unbounded.

    Attributes
    ----------
    mixture : Mixture
        Component 1 is the spike.
    loglik, sd : float
        The log-likelihood, and the spike's standard deviation.
    enforced : bool
        Whether the bound changed that standard deviation.
    """

    mixture: Mixture
    loglik: float
    enforced: bool  # whether the ratio bound changed the spike's width

    @property
    def sd(self) -> float:
        return math.sqrt(self.mixture.covariances[1, 0, 0])

    def __repr__(self) -> str:
        return f"Log-likelihood {self.loglik:.4f}\n{self.mixture!r}"


def spike(x: Any, row: int, sd: float, *, ratio: float = math.inf) -> Spike:
    """Put a component of weight 1 / n on one row, and fit one normal to all the others.

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    row : int
        The row's position.
    sd : float
        The spike's standard deviation.
    ratio : float, default inf
        A bound on the ratio of the variances. The spike takes the nearest `sd` that it allows.

    Returns
    -------
    Spike
    """
    table, ratio = spike_table(x), checked_ratio(ratio)
    values = table.values[:, 0]
    row = checks.whole_number("row", row, least=0, most=len(values) - 1)
    sd = checks.number("sd", sd, least=SMALLEST_SD, below=1 / SMALLEST_SD)
    rest, share = np.delete(values, row), 1 / len(values)
    allowed = float(np.clip(sd, rest.std() / math.sqrt(ratio), rest.std() * math.sqrt(ratio)))
    mixture = Mixture([1 - share, share], [rest.mean(), values[row]], [rest.var(), allowed**2])
    with np.errstate(over="ignore"):  # other rows are infinitely far from a thin enough spike
        return Spike(mixture, float(mixture.logpdf(values).sum()), allowed != sd)


def spike_logliks(x: Any, row: int, sds: Array) -> Array:
    """The log-likelihood of `spike` at each of several widths, with no bound."""
    table = spike_table(x)
    return np.array([spike(table, row, sd).loglik for sd in sds])


def loneliest_row(table: Table) -> int:
    """The untied row that one normal explains worst, on which a spike gains most."""
    values = table.values[:, 0]
    _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
    return int(np.lexsort((np.abs(values - table.centre), counts[levels] == 1))[-1])


def spike_table(x: Any) -> Table:
    table = as_table(x)
    if table.n_dims != 1:
        raise DataError(f"A spike is shown in one variable, and the data has {table.n_dims}.")
    if len(table.distinct[1]) < 3:
        raise DataError(
            f"The data has {counted(len(table.distinct[1]), 'distinct value')}; a spike needs 3."
        )
    return table
