"""Can a mixture that was fitted elsewhere be trusted?"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Integers
from ..core.mixture import Mixture
from ..core.wording import counted, listed
from ..data.given_models import as_mixture, fitted_columns
from ..data.table import Table, as_table
from ..results.findings import Finding, Findings, column_findings, component_findings
from ..results.fit import Fit


def diagnose(data: Any, model: Any, *, sample_weight: Any = None) -> Findings:
    """Audit a Mixture, a fit, or a fitted scikit-learn GaussianMixture of any covariance type.

    Each finding names a component, gives its rows and says what to try. A sound fit gets none.
    """
    mixture = as_mixture(model)
    table = as_table(fitted_columns(data, model), sample_weight, missing="fit")
    if (
        isinstance(model, Fit)
        and sample_weight is None
        and np.array_equal(table.values, model.data.values, equal_nan=True)
    ):
        return model.findings
    labels = mixture.labels(table.values, missing="fit")
    own_axes = getattr(model, "covariance_type", "full") == "full"
    components = component_findings(table, mixture, labels, table.weights, own_axes=own_axes)
    foreign = _scikit_learn_findings(table, model, mixture, labels)
    return Findings([*column_findings(table), *components, *foreign])


def _scikit_learn_findings(
    table: Table, model: Any, mixture: Mixture, labels: Integers
) -> Iterator[Finding]:
    ridge = getattr(model, "reg_covar", 0)
    for g, thinnest in enumerate(mixture.eigenvalues[:, 0]):
        if thinnest < 2 * ridge:
            rows = np.flatnonzero(labels == g)
            yield Finding(
                "ridge",
                f"Component {g} rests on scikit-learn's ridge: its smallest eigenvalue, "
                f"{thinnest:.3g}, is mostly reg_covar = {ridge:g}. The likelihood of its "
                f"{counted(len(rows), 'row')} ({listed(table.index[rows]) or 'none'}), and so "
                "the BIC, is set by that number and not by the data. Refit with cm.fit and a "
                "ratio bound.",
                component=g,
                rows=tuple(rows.tolist()),
            )
    if not getattr(model, "converged_", True):
        yield Finding("not_converged", "The model's EM did not converge. Raise its max_iter.")
