"""What is the best fit when one of two weights is held fixed? (Huang et al., Figure 1)"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.mixture import Mixture
from ..core.weight_rules import WeightRule
from ..data.table import as_table
from ..results.tabulated import Report
from ..search.grid import Grid
from ..search.moves import other_values
from ..search.options import specify
from ..search.preparation import prepare
from ..search.search import Search, StartPlan
from ..search.settings import Settings
from ..search.starts import starting_moments
from ..support import checks
from .best_fit import best_fit

WEIGHTS = tuple(np.logspace(-4, -0.4, 19).tolist())


@dataclass(frozen=True, eq=False)
class FixedWeight(WeightRule):
    """The second of two components keeps this weight, whatever its share."""

    weight: Array

    def weights(self, shares: Array, previous: Array) -> Array:
        return np.stack([1 - self.weight, self.weight], axis=1)


class WeightProfile(Report):
    """The best log-likelihood at each fixed weight.

    Attributes
    ----------
    table : DataFrame
        A row for each: weight and loglik.
    mixtures : tuple of Mixture
        In the table's order. Component 1 has the fixed weight.
    """

    def __init__(self, table: pd.DataFrame, mixtures: tuple[Mixture, ...], single: float) -> None:
        self._table, self._mixtures, self._single = table, mixtures, single

    @property
    def mixtures(self) -> tuple[Mixture, ...]:
        return self._mixtures

    @property
    def single(self) -> float:
        """The log-likelihood of one normal alone."""
        return self._single

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the log-likelihood at each weight in `ax` or a new Figure, which it returns."""
        from ..results.plots import curves

        return curves.weight_profile(self._table, self._single, ax)

    def _headline(self) -> str:
        return f"One normal alone has log-likelihood {self._single:.4f}."


def weight_profile(
    data: Any,
    *,
    weights: Iterable[float] = WEIGHTS,
    scale: bool = False,
    starts: int = 30,
    seed: int | None = 0,
) -> WeightProfile:
    """The best two-component fit at each of several fixed weights, at the default ratio bound.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    weights : iterable of float, optional
        The weights at which to hold the second component.
    starts : int, default 30
        The number of starts at each weight.
    scale, seed
        As for `fit`.

    Returns
    -------
    WeightProfile
    """
    grid = checks.checked_grid("weights", weights, 1e-12, 0.5)
    settings, table = Settings(starts, seed, tol=1e-4), as_table(data)
    problem = prepare(table, 2, specify(table, scale=scale))
    held = replace(problem, model=replace(problem.model, weight_rule=FixedWeight(grid)))
    search = Search(Grid.of(held, len(grid)), settings, [other_values])
    own = starting_moments(problem.sample, 2, settings.seed, range(starts), starts)
    runs = search.run_each(StartPlan([search.grid.with_count(own)])).runs
    return WeightProfile(
        pd.DataFrame({"weight": grid, "loglik": runs.loglik + problem.loglik_offset}),
        tuple(problem.mixture(runs.batch, i) for i in range(len(grid))),
        best_fit(replace(problem, n_components=1), settings).loglik,
    )
