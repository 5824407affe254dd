"""Would the logarithms of some columns be fitted better?"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..data.logs import with_logs
from ..data.stray_values import is_skewed
from ..data.table import Table
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..search.preparation import prepare
from ..search.single_runs import run_from

Result = TypeVar("Result")
TRIAL_STEPS = 5


def fitted_with_logs(
    table: Table, log: Any, fitting: Callable[[Table], Result], best: Callable[[Result], Fit]
) -> Result:
    """`fitting` under the option `log`. With "auto", logs are kept if they lower BIC."""
    if not (isinstance(log, str) and log == "auto"):
        return fitting(with_logs(table, log))
    plain = fitting(table)
    if not (columns := promising_logs(best(plain))):
        return plain
    logged = fitting(with_logs(table, columns))
    return logged if is_better(best(logged), best(plain)) else plain


def is_better(fit: Fit, other: Fit, by: float = 0) -> bool:
    """Whether its BIC is lower by this much. Under the automatic rule it must be sound too."""
    if fit.automatic and fit.sound != other.sound:
        return fit.sound
    return fit.bic < other.bic - by


def promising_logs(fit: Fit) -> list[str]:
    """The columns whose logarithms are worth a search: all the positive ones, or the skewed ones.

    Each choice is tried by a few steps of EM from the fit's own groups.
    """
    table, skewed, positive = fit.data, [], []
    for j in fit.classifier.free:
        column = table.values[table.weights > 0, j]
        column = column[~np.isnan(column)]
        if j in table.preprocessing.logs or column.min() < 0 or np.ptp(column) == 0:
            continue
        if is_skewed(column):
            skewed.append(table.columns[j])
        if column.min() > 0 or table.columns[j] in skewed:
            positive.append(table.columns[j])
    if not positive or not fit.sizes.all():
        return skewed
    choices = [positive, skewed] if 0 < len(skewed) < len(positive) else [positive]
    bics = [_bic_with_logs(fit, columns) for columns in choices]
    # With a skewed column the gain may lie in fewer components, which these steps cannot show.
    return choices[int(np.argmin(bics))] if skewed or min(bics) < fit.bic else []


def _bic_with_logs(fit: Fit, columns: list[str]) -> float:
    problem = prepare(with_logs(fit.data, columns), fit.n_components, fit.specification)
    return fit_of(problem, run_from(problem, problem.moments_of(fit.labels), TRIAL_STEPS, 0)).bic
