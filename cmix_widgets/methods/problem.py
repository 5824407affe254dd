"""From a user's data and options to what the engine needs, and back again."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, outer
from ..core.batch import Batch, Moments
from ..core.constraints import Constraint, Limits, Opening
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..core.model import Model
from ..core.sample import Sample
from ..core.starts import labelled_start
from ..core.structures import structure_named
from ..data.limits import MAX_COMPONENTS
from ..data.table import Table, as_table
from . import options
from .foreign import as_mixture, is_model

# Which sides of the band open gradually: (from below, from above).
DYNAMIC = {
    None: (False, False),
    "neither": (False, False),
    "lower": (True, False),
    "upper": (False, True),
    "both": (True, True),
}


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked fitting problem. The engine sees the rows as (x - centre) / step."""

    table: Table
    n_components: int
    sample: Sample
    model: Model
    step: Array  # (p,)
    scale: bool  # whether the constraint acts on standardised columns

    @property
    def units(self) -> Array:
        """What each column is divided by to give the units in which the constraint acts."""
        return self.table.units(self.scale)

    @property
    def stretch(self) -> Array:
        """The factor from the engine's lengths to the constraint's, column by column."""
        return self.step / self.units

    @property
    def loglik_offset(self) -> float:
        """What turns the engine's log-likelihood into that of the data in its own units."""
        return -self.sample.size * float(np.log(self.step).sum())

    def constrained(self, constraint: Constraint) -> "Problem":
        return replace(self, model=replace(self.model, constraint=constraint))

    def mixture(self, batch: Batch, member: int = 0) -> Mixture:
        """One member of a batch in the data's units, without its removed components."""
        one = batch[member][batch.weights[member] > 0]
        covariances = one.matrices(one.eigenvalues)
        covariances = (covariances + covariances.mT) / 2 * outer(self.step)
        return Mixture(one.weights, self.table.centre + one.means * self.step, covariances)

    def moments_of(self, init: Any) -> Moments:
        """A start given as a Mixture, a fit, a scikit-learn model, or one label per row."""
        if not is_model(init):
            return self._moments_of_labels(init)
        init = as_mixture(init)
        if init.means.shape != (self.n_components, self.table.n_dims):
            raise ValueError(
                f"init has {init.n_components} components in {init.n_dims} column(s), but the "
                f"fit needs {self.n_components} in {self.table.n_dims}."
            )
        if not init.weights.all():
            raise ValueError("init has a component of weight 0. Give each a positive weight.")
        means = (init.means - self.table.centre) / self.step
        return Moments(init.weights, means, init.covariances / outer(self.step))[None]

    def _moments_of_labels(self, labels: Any) -> Moments:
        table, labels = self.table, np.asarray(labels)
        if labels.shape != table.weights.shape:
            raise ValueError(
                f"init must be a Mixture, a fit, or one label for each of the {len(table.values)} "
                f"rows; got {'shape ' + str(labels.shape) if labels.ndim else repr(labels.item())}."
            )
        codes, names = pd.factorize(labels, sort=True)
        if len(names) == self.n_components + 1 and names[0] == -1:  # trimmed rows
            codes, names = codes - 1, names[1:]
        if len(names) != self.n_components:
            raise ValueError(
                f"init holds {len(names)} different labels, but the fit has "
                f"{self.n_components} components. Give every component some rows."
            )
        columns = ((table.values - table.centre) / self.step).T
        return labelled_start(columns, table.weights, codes, self.n_components)


def pose(
    data: Any,
    n_components: int,
    *,
    ratio: float | None = None,
    bounds: options.Bounds | None = None,
    structure: str = "VV",
    scale: bool = False,
    sample_weight: Any = None,
    trim: float = 0.0,
    dynamic: str | None = None,
) -> Problem:
    """Check the data and the options that define a model. `fit` documents them."""
    n_components = options.whole_number("n_components", n_components, most=MAX_COMPONENTS)
    shape, scale = structure_named(structure), options.flag("scale", scale)
    sides = DYNAMIC[options.choice("dynamic", dynamic, DYNAMIC)]
    table = as_table(data, sample_weight)
    limits = _limits(table, ratio, bounds, scale)
    trimmed = _trimmed_weight(table, options.number("trim", trim, below=1))
    _check_distinct_rows(table, n_components, trimmed)

    # One common factor keeps shapes as they are, and brings the spread to one.
    units = table.units(scale)
    factor = float(np.sqrt(np.mean((table.spread / units) ** 2)))
    step = units * factor
    lifted = (limits.ratio, limits.lower, limits.upper) == (math.inf, 0, math.inf)
    if lifted and shape.ignores_units and not any(sides):
        step = np.where(table.spread > 0, table.spread, step)  # same fit, and fewer digits lost
    rows, weights = table.distinct
    sample = Sample(np.ascontiguousarray(((rows - table.centre) / step).T), weights, trimmed)

    limits = replace(limits, lower=limits.lower / factor**2, upper=limits.upper / factor**2)
    # β is the columns' mean variance, which is 1 in the engine's units.
    constraint = Opening(limits, 1.0, *sides) if any(sides) else limits
    return Problem(table, n_components, sample, Model(shape, constraint), step, scale)


def data_bounds(table: Table, scale: bool) -> tuple[float, float]:
    """The smallest and the largest eigenvalue of the sample covariance."""
    rows, weights = table.distinct
    deviations = (rows - table.centre) / table.units(scale)
    eigenvalues = np.linalg.eigvalsh((deviations.T * weights) @ deviations / table.divisor)
    return max(float(eigenvalues[0]), 0.0), float(eigenvalues[-1])


def _limits(table: Table, ratio: Any, bounds: Any, scale: bool) -> Limits:
    if bounds is None:
        return Limits(options.DEFAULT_RATIO if ratio is None else options.checked_ratio(ratio))
    if ratio is not None:
        raise ValueError("Give either ratio or bounds, not both.")
    if isinstance(bounds, str) and bounds == "data":
        return Limits(math.inf, *data_bounds(table, scale))
    return Limits(math.inf, *options.checked_bounds(bounds))


def _trimmed_weight(table: Table, trim: float) -> float:
    """As in tclust, the number of rows that are kept is rounded down."""
    if not table.counted:
        return trim * table.size
    return table.size - math.floor(table.size * (1 - trim) + 1e-9)


def _check_distinct_rows(table: Table, n_components: int, trimmed: float) -> None:
    weights = table.distinct[1]
    if len(weights) <= n_components:
        raise DataError(
            f"The data has only {len(weights)} distinct row(s), so the likelihood of "
            f"{n_components} component(s) has no maximum: each could shrink onto one row. "
            "Use fewer components than there are distinct rows."
        )
    if trimmed and np.sort(weights)[-n_components:].sum() >= table.size - trimmed:
        raise DataError(
            f"Trimming could leave only {n_components} distinct row(s), and then no maximum "
            "exists. Trim less, or use fewer components."
        )
