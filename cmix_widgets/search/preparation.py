"""From a table and a specification to what the engine needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import Array, outer
from ..core.constraints import Guard, Limits, many_rows
from ..core.errors import DataError
from ..core.fast.missing import by_pattern
from ..core.model import Model
from ..core.sample import Sample
from ..core.structures import structure_named
from ..data.known import possible_counts
from ..data.limits import MAX_COMPONENTS
from ..data.table import Table
from ..support import checks
from ..support.wording import counted
from .grid import Key
from .problem import Problem
from .redundancy import free_columns, with_other_columns
from .single_runs import run_from
from .specification import Specification
from .starts import random_starts


def prepare(table: Table, n_components: int, specification: Specification | None = None) -> Problem:
    """The problem of fitting this many components to this table."""
    n_components = checks.whole_number("n_components", n_components, most=MAX_COMPONENTS)
    specification = specification or Specification()
    possible_counts(table, [n_components])
    free = free_columns(table, automatic=specification.automatic)
    if free.all():
        return _of_all_columns(table, n_components, specification)
    inner = _of_all_columns(table.only(np.flatnonzero(free).tolist()), n_components, specification)
    return with_other_columns(inner, table, free)


def _of_all_columns(table: Table, n_components: int, specification: Specification) -> Problem:
    structure, constraint = specification.structure, specification.constraint
    trimmed = _trimmed_weight(table, specification.trim)
    check_distinct_rows(table, n_components, trimmed)

    # One common factor keeps shapes as they are, and brings the spread to one.
    units = table.units(specification.scale)
    factor = float(np.sqrt(np.mean((table.spread / units) ** 2)))
    step = units * factor
    if constraint.options() == {"ratio": math.inf} and structure.ignores_units:
        step = np.where(table.spread > 0, table.spread, step)  # same fit, and fewer digits lost
    (rows, weights), known = table.distinct, table.known
    if known is not None:  # equal rows may be of different classes, so they are not merged
        used = table.weights > 0
        rows, weights, known = table.values[used], table.weights[used], known[used]
    if table.n_missing:
        order = by_pattern(np.isnan(rows))
        rows, weights, known = rows[order], weights[order], None if known is None else known[order]
    widths = noise_box(table) / step if specification.noise else None
    columns = np.ascontiguousarray(((rows - table.centre) / step).T)
    if isinstance(constraint, Guard):
        observations = table.size - trimmed if table.counted else len(weights)
        constraint = replace(constraint, many=(many_rows(table.n_dims) - 0.5) / observations)
    model = Model(structure, constraint.rescaled(factor**-2), noise=specification.noise)
    sample = Sample(columns, weights, trimmed, widths, known)
    return Problem(table, n_components, sample, model, step, specification.scale)


def noise_box(table: Table) -> Array:
    """The sides of a box that has the data's volume, for the noise component to be uniform on.

    As in mclust, the volume is that of the smaller box around the rows: along the columns, or
    along the principal components. With missing cells only the first can be measured.
    """
    rows = (table.distinct[0] - table.centre) / table.units(True)
    sides = np.nanmax(rows, axis=0) - np.nanmin(rows, axis=0)
    if not sides.all():
        raise DataError(
            f"Column {table.columns[sides.argmin()]!r} never varies, so the data has no volume "
            "for noise to fill. Leave it out."
        )
    if not table.n_missing:
        turned = np.ptp(rows @ np.linalg.eigh(rows.T @ rows)[1], axis=0)
        if turned.min() > 1e-8:  # rows in a flat slice would have no volume
            sides *= min(np.exp(np.log(turned / sides).mean()), 1)
    return sides * table.units(True)


def data_bounds(table: Table, scale: bool) -> tuple[float, float]:
    """The smallest and the largest eigenvalue of the sample covariance."""
    rows, weights = table.distinct
    deviations = (rows - table.centre) / table.units(scale)
    covariance = (deviations.T * weights) @ deviations / table.divisor
    if table.n_missing:  # one normal's maximum likelihood stands in for it
        one = prepare(table, 1, Specification(constraint=Limits(), scale=scale))
        fitted = one.mixture(run_from(one, random_starts(one.sample, 1, 0, range(1))).batch)
        covariance = fitted.covariances[0] / outer(table.units(scale)) * table.size / table.divisor
    eigenvalues = np.linalg.eigvalsh(covariance)
    return max(float(eigenvalues[0]), 0.0), float(eigenvalues[-1])


def _trimmed_weight(table: Table, trim: float) -> float:
    """As in tclust, the number of rows that are kept is rounded down."""
    if trim and table.known is not None:
        raise ValueError("trim could take a known label away. Use noise=True, which cannot.")
    if trim and table.n_missing:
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
    if not table.spread.any():  # the rows differ only in their gaps
        raise DataError("No column has two different values, so there is nothing to fit.")
    if trimmed and np.sort(weights)[-n_components:].sum() >= table.size - trimmed:
        raise DataError(
            f"Trimming could leave only {counted(n_components, 'distinct row')}, and then no "
            "maximum exists. Trim less, or use fewer components."
        )


def impossible(problem: Problem, keys: Sequence[Key]) -> dict[Key, str]:
    """The models that the rows cannot carry, each with the reason."""
    by_count = {}
    for count in {count for _, count in keys}:
        try:
            check_distinct_rows(problem.table.used, count, problem.sample.trimmed)
        except DataError as error:
            by_count[count] = str(error)
    reasons = {key: by_count[key[1]] for key in keys if key[1] in by_count}
    # Gaps cost a covariance more than their share: a partial correlation needs three cells.
    sample = problem.sample
    rows = float((np.mean(~np.isnan(sample.columns), axis=0) ** 3).sum())
    worth = "With its gaps the table is worth" if sample.n_missing else "The table has"
    singular = {
        (name, count): f"{count} components with axes of their own need {sample.n_dims + 1} "
        f"distinct rows each. {worth} {rows:,.0f}."
        for name, count in keys
        if count > 1 < sample.n_dims
        and structure_named(name).axes == "own"
        and count * (sample.n_dims + 1) > rows
    }
    # Where nothing else was asked for, an unsound fit says more than no fit.
    return singular | reasons if set(keys) - set(singular | reasons) else reasons


def check_sample_size(table: Table, keys: Sequence[Key]) -> None:
    """Before these models are compared by BIC."""
    sizes = [structure_named(name).n_parameters(count, table.used.n_dims) for name, count in keys]
    # Fractions that add up to a fair share of the rows may well be meant as a sample size.
    needed = max(min(sizes), min(max(sizes), np.count_nonzero(table.weights) / 4))
    if not table.counted and table.size < needed:
        raise DataError(
            f"BIC needs a sample size, and sample_weight sums to only {table.size:.4g}, against "
            f"up to {max(sizes)} parameters. Pass counts, and not shares of the total."
        )
