"""From a table and checked options to what the engine needs."""

import math
from dataclasses import replace

import numpy as np

from ..core.constraints import Guard, Limits, Opening
from ..core.errors import DataError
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
    eigenvalues = np.linalg.eigvalsh((deviations.T * weights) @ deviations / table.divisor)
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
    if not table.counted:
        return trim * table.size
    return table.size - math.floor(table.size * (1 - trim) + 1e-9)


def check_distinct_rows(table: Table, n_components: int, trimmed: float) -> None:
    weights = table.distinct[1]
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
