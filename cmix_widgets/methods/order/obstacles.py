"""Why a count could not be tested against the next, in the data's own rows and columns."""

import numpy as np

from ...data.stray_values import PILE_LEVELS, range_without_outliers
from ...data.table import Table
from ...results.assessment import HANDFUL
from ...results.fit import Fit
from ...search.problem import Problem
from ...support.wording import counted, listed
from .statistic import rows_needed

# The faults' own advice is to fit fewer components, which is no way to go on with the test. The
# likeliest cause comes first.
ADVICE = {
    "tied_values": "Leave out a column of codes, or rows that are piled on one value.",
    "binding": "Loosen the constraint.",
    "few_points": "Leave out any outliers, or use a structure with fewer parameters.",
}
ON_A_COLLAPSE = "Look for a column that follows from others, or use a simpler structure."


def why_not_normal(table: Table) -> str:
    """Columns and cells that no normal component describes. Empty if there are none."""
    reasons = []
    for name, column in zip(table.columns, table.values.T, strict=True):
        values = column[~np.isnan(column)]
        if len(levels := np.unique(values)) == 2:
            reasons.append(
                f"Column {name!r} holds only {levels[0]:g} and {levels[1]:g}, and a normal "
                "component needs a spread. Leave it out."
            )
        elif limits := range_without_outliers(values):
            far = (column < limits[0]) | (column > limits[1])
            reasons.append(
                f"Column {name!r} has {listed(f'{v:g}' for v in np.unique(column[far]))} in "
                f"row {listed(table.index[far])}, far from its other values. Correct such "
                "cells, or make them NaN."
            )
    return " ".join(reasons)


def why_not_resampled(problem: Problem) -> str:
    """What rules the test out before anything is fitted. Empty if nothing does."""
    sample, count, needed = problem.sample, problem.n_components + 1, rows_needed(problem)
    if not problem.table.counted:
        return "The weights are not whole numbers, so they do not say how large a resample is."
    if sample.trimmed:
        return "A trimmed fit does not say how to draw the rows that it leaves out."
    if problem.model.noise:
        return "The test draws from normal components only, and this model has noise too."
    if sample.n_rows <= count:
        return f"{counted(sample.n_rows, 'distinct row')} cannot carry {count} components."
    if sample.size < count * needed:
        return (
            f"{counted(sample.size, 'row')} cannot carry {count} components: each needs {needed}."
        )
    return ""


def why_unsound(fit: Fit) -> str:
    """What is wrong with the highest fit, and what to do."""
    by_kind = {fault.kind: fault for fault in reversed(fit.faults)}
    if fit.automatic:  # the caller set no constraint, and has none to loosen
        by_kind.pop("binding", None)
    fault = next((by_kind[kind] for kind in ADVICE if kind in by_kind), fit.faults[0])
    cause = fault.with_advice(ADVICE.get(fault.kind, ON_A_COLLAPSE)).message
    return f"The highest fit with {counted(fit.n_components, 'component')} is not sound. {cause}"


def rests_on_rounding(fit: Fit) -> bool:
    """Whether a component sits on a rounded value, and none on a code, a floor or a ceiling."""
    rounded = []
    for fault in fit.faults:
        if fault.kind == "tied_values" and fit.kept[list(fault.rows)].sum() > HANDFUL:
            for name in fault.columns:
                column = fit.data.values[:, fit.classifier.columns.index(name)]
                levels = np.unique(column[(fit.kept > 0) & ~np.isnan(column)])
                value = np.nanmedian(column[list(fault.rows)])
                rounded.append(len(levels) >= PILE_LEVELS and levels[0] < value < levels[-1])
    return bool(rounded) and all(rounded)
