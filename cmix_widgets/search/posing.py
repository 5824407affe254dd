"""From a table and checked options to what the engine needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import outer
from ..core.constraints import Guard, Limits, Opening
from ..core.engine import Stopping, run
from ..core.errors import DataError
from ..core.fast.gaps import by_pattern
from ..core.model import Model
from ..core.sample import Sample
from ..core.structures import structure_named
from ..core.wording import counted
from ..data.limits import MAX_COMPONENTS
from ..data.table import Table
from . import checks
from .options import DYNAMIC, ModelOptions
from .posed_problem import Problem
from .redundancy import without_redundant_columns
from .starts import random_starts


def pose(table: Table, n_components: int, options: ModelOptions | None = None) -> Problem:
    """The problem of fitting this many components to this table."""
    n_components = checks.whole_number("n_components", n_components, most=MAX_COMPONENTS)
    options = options or ModelOptions()
    shape, scale = structure_named(options.structure), options.scale
    sides = DYNAMIC[options.dynamic]
    limits, trimmed = _limits(table, options), _trimmed_weight(table, options.trim)
    check_distinct_rows(table, n_components, trimmed)

    # One common factor keeps shapes as they are, and brings the spread to one.
    units = table.units(scale)
    factor = float(np.sqrt(np.mean((table.spread / units) ** 2)))
    step = units * factor
    lifted = (limits.ratio, limits.lower, limits.upper) == (math.inf, 0, math.inf)
    if lifted and shape.ignores_units and not (any(sides) or options.automatic):
        step = np.where(table.spread > 0, table.spread, step)  # same fit, and fewer digits lost
    rows, weights = table.distinct
    if table.n_gaps:
        order = by_pattern(np.isnan(rows))
        rows, weights = rows[order], weights[order]
    sample = Sample(np.ascontiguousarray(((rows - table.centre) / step).T), weights, trimmed)

    if options.automatic:
        model = Model(shape, Guard.of(shape))
        return without_redundant_columns(Problem(table, n_components, sample, model, step, scale))
    limits = replace(limits, lower=limits.lower / factor**2, upper=limits.upper / factor**2)
    # β is the columns' mean variance, which is 1 in the engine's units.
    constraint = Opening(limits, 1.0, *sides) if any(sides) else limits
    return Problem(table, n_components, sample, Model(shape, constraint), step, scale)


def data_bounds(table: Table, scale: bool) -> tuple[float, float]:
    """The smallest and the largest eigenvalue of the sample covariance."""
    rows, weights = table.distinct
    deviations = (rows - table.centre) / table.units(scale)
    covariance = (deviations.T * weights) @ deviations / table.divisor
    if table.n_gaps:  # one normal's maximum likelihood stands in for it
        one = pose(table, 1, ModelOptions(math.inf, scale=scale))
        start = one.model.start(random_starts(one.sample, 1, 0, range(1)))
        fitted = one.mixture(run(one.sample, one.model, start, Stopping(2000, 1e-8, 2)).batch)
        covariance = fitted.covariances[0] / outer(table.units(scale)) * table.size / table.divisor
    eigenvalues = np.linalg.eigvalsh(covariance)
    return max(float(eigenvalues[0]), 0.0), float(eigenvalues[-1])


def _limits(table: Table, options: ModelOptions) -> Limits:
    if options.bounds is None:
        return Limits(
            math.inf if options.automatic else float(options.ratio or checks.DEFAULT_RATIO)
        )
    if options.bounds == "data":
        return Limits(math.inf, *data_bounds(table, options.scale))
    return Limits(math.inf, *checks.checked_bounds(options.bounds))


def _trimmed_weight(table: Table, trim: float) -> float:
    """As in tclust, the number of rows that are kept is rounded down."""
    if trim and table.n_gaps:
        raise DataError(
            "trim ranks the rows by their density, and rows that lack different cells have "
            "densities that cannot be compared. Remove the outliers, or the rows with gaps."
        )
    if not table.counted:
        return trim * table.size
    return table.size - math.floor(table.size * (1 - trim) + 1e-9)


def check_distinct_rows(table: Table, n_components: int, trimmed: float) -> None:
    weights = table.distinct[1]
    if len(table.values) == 1 < table.n_dims:
        raise DataError(
            f"The data is one row of {table.n_dims} columns. If those are the values of one "
            "variable, transpose it: pass np.transpose(data)."
        )
    if len(weights) <= n_components:
        raise DataError(
            f"The data has only {counted(len(weights), 'distinct row')}, so the likelihood of "
            f"{counted(n_components, 'component')} has no maximum: each could shrink onto one "
            "row. Use fewer components than there are distinct rows."
        )
    if trimmed and np.sort(weights)[-n_components:].sum() >= table.size - trimmed:
        raise DataError(
            f"Trimming could leave only {counted(n_components, 'distinct row')}, and then no "
            "maximum exists. Trim less, or use fewer components."
        )


def check_sample_size(table: Table, sizes: Sequence[int]) -> None:
    """Before models with these numbers of parameters are compared by BIC."""
    # Fractions that add up to a fair share of the rows may well be meant as a sample size.
    needed = max(min(sizes), min(max(sizes), np.count_nonzero(table.weights) / 4))
    if not table.counted and table.size < needed:
        raise DataError(
            f"BIC needs a sample size, and sample_weight sums to only {table.size:.4g}, against "
            f"up to {max(sizes)} parameters. Pass counts, and not shares of the total."
        )
