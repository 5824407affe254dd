"""Can a mixture that was fitted elsewhere be trusted?"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Integers
from ..core.constraints import Limits
from ..core.mixture import Mixture
from ..core.structures import structure_named
from ..data.given_models import as_mixture, fitted_columns
from ..data.table import Table, as_table
from ..results.assessment import assess
from ..results.estimate import Estimate
from ..results.findings import Finding, Findings
from ..results.fit import Fit
from ..search.specification import Specification
from ..support.wording import counted, listed

SCIKIT_LEARN_STRUCTURES = {"full": "VVV", "tied": "EEE", "diag": "VVI", "spherical": "VII"}


def diagnose(data: Any, model: Any, *, sample_weight: Any = None) -> Findings:
    """Look for reasons to distrust a mixture, whoever fitted it.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows that it was fitted to.
    model : Mixture, Fit or sklearn.mixture.GaussianMixture
        A scikit-learn model must be fitted, and may have any covariance type.
    sample_weight
        As for `fit`.

    Returns
    -------
    Findings
        A tuple of `Finding`. Each says what is wrong and what to try.
    """
    mixture, fit = as_mixture(model), getattr(model, "fit", model)  # an answer holds its fit
    if isinstance(fit, Fit) and sample_weight is None and fit.was_fitted_to(data):
        return fit.findings
    table = as_table(fitted_columns(data, model), sample_weight, missing="fit")
    if isinstance(fit, Fit):
        structure = fit.specification.structure
    else:
        structure = structure_named(
            SCIKIT_LEARN_STRUCTURES[getattr(model, "covariance_type", "full")]
        )
    labels = mixture.labels(table.values, missing="fit")
    estimate = Estimate(
        mixture,
        loglik=float(table.weights @ mixture.logpdf(table.values, missing="fit")),
        eigenvalues=mixture.eigenvalues,
        wanted_eigenvalues=mixture.eigenvalues,
        wanted_covariances=mixture.covariances,
        enforced=False,
        status="converged",
        n_iter=0,
        specification=Specification(structure, Limits()),
        n_parameters=structure.n_parameters(*mixture.means.shape),
        data=table,
        notes=tuple(_scikit_learn_findings(table, model, mixture, labels)),
    )
    return assess(estimate)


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
