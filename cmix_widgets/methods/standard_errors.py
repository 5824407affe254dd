"""How precisely are a fit's parameters known?"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, outer
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..core.sample import pairs
from ..core.structures import STRUCTURES
from ..data.table import Table
from ..results.bootstrap import refits
from ..results.findings import Finding, warn_about
from ..results.fit import Fit
from ..results.information import derivatives, parameters
from ..search.settings import Settings
from ..support import checks
from ..support.jobs import Progress

METHODS = ("auto", "sandwich", "observed", "bootstrap")
MOST_PARAMETERS = 1500
KERNEL_NODES = 15


def standard_errors(
    data: Any,
    fit: Any,
    *,
    method: str = "auto",
    replicates: int = 200,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """The standard errors of a fit's means, covariances and weights.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows that were fitted.
    fit : Fit or Answer
        Its sample weights count as repeats.
    method : {"auto", "sandwich", "observed", "bootstrap"}, default "auto"
        "observed" inverts the observed information. "sandwich" also holds when the mixture is not
        the true distribution. Both are for untrimmed fits of structure VVV at which no constraint
        binds. "bootstrap" refits resamples under the fit's own options, each from the fit itself,
        and matches their labels to it. "auto" is the sandwich where that covers the model, and
        otherwise the bootstrap.
    replicates : int, default 200
        The number of resamples.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    DataFrame
        A row for each parameter, with columns estimate and se. Ignored columns have none.
        `attrs["method"]` is the method that was used.

    Raises
    ------
    ValueError
        If the method does not cover this kind of fit.

    Notes
    -----
    "sandwich" covers VVV fits with no missing values, trimming, noise or ignored columns, and also
    invariant and smoothed fits. It warns if a constraint binds. "observed" covers the same, except
    smoothed fits. "bootstrap" covers any structure, constraint, trimming and noise, but neither
    invariant nor smoothed fits.

    No method covers pruned fits, fits at a fixed k of `profile`, or fractional sample weights.
    A column that was fitted in logarithms has its estimates in logarithms.
    """
    method = checks.choice("method", method, METHODS)
    replicates = checks.whole_number("replicates", replicates, least=2)
    fit = _fit_to(data, fit)
    if method == "auto":
        plain = fit.estimator == "likelihood"
        method = "bootstrap" if plain and _beyond_asymptotics(fit) else "sandwich"
    _check_covered(fit, method)
    if method == "bootstrap":
        settings = Settings(seed=seed, progress=progress, n_jobs=n_jobs)
        ends = refits(fit, replicates, settings, tol=1e-6)
        se = np.std([_reported(fit, *end) for end in ends], axis=0, ddof=1)
    else:
        se = _asymptotic(fit.data, fit, method)
        warn_about(Finding("standard_errors", doubt) for doubt in _doubts(fit, method))
    names = _names(fit.n_components, fit.data.used.columns)
    names += ["weight[noise]"] if fit.noise_widths else []
    estimate = _reported(fit, fit.mixture, fit.noise_weight)
    errors = pd.DataFrame({"estimate": estimate, "se": se}, pd.Index(names, name="parameter"))
    errors.attrs["method"] = method
    return errors


def _fit_to(data: Any, model: Any) -> Fit:
    if not isinstance(fit := getattr(model, "fit", model), Fit):  # an answer holds its fit
        raise TypeError(f"fit must be the result of a fit; got {type(model).__name__}.")
    if data is not fit.data and not fit.was_fitted_to(data):
        raise DataError("This is not the data that the fit was made from. Pass the same rows.")
    return fit


def _reported(fit: Fit, mixture: Mixture, noise_weight: float) -> Array:
    """The parameters of the columns that were fitted, with the weights that `summary` shows."""
    values = parameters(mixture.marginal_at(fit.data.used_columns))
    values[-fit.n_components :] *= 1 - noise_weight
    return np.r_[values, noise_weight] if fit.noise_widths else values


def _check_covered(fit: Fit, method: str) -> None:
    again = "Refit with cm.fit(data, n_components, init=fit)."
    if fit.status == "degenerate":
        raise ValueError("A degenerate fit has no standard errors. Refit with a finite ratio.")
    if fit.estimator in ("penalised", "profile"):
        raise ValueError(f"Standard errors do not cover a {fit.estimator} fit. {again}")
    allowed = {"invariant": ["sandwich", "observed"], "smoothed": ["sandwich"]}.get(fit.estimator)
    if allowed and method not in allowed:
        raise ValueError(f"For the {fit.estimator} estimator use {' or '.join(allowed)}. {again}")
    if not fit.data.counted:
        raise ValueError("Standard errors need whole-number sample weights, which count rows.")
    if method != "bootstrap" and (reason := _beyond_asymptotics(fit)):
        raise ValueError(f"The {method} method {reason}. Use method='bootstrap'.")


def _doubts(fit: Fit, method: str) -> Iterator[str]:
    if fit.enforced:
        yield (
            f"The constraint binds at this fit, so the {method} standard errors do not hold. "
            "Use method='bootstrap', or loosen the constraint."
        )
    if fit.status == "max_iter":
        yield (
            f"This fit stopped short of a maximum, so the {method} standard errors do not "
            "hold. Go on with cm.fit(data, n_components, init=fit)."
        )


def _beyond_asymptotics(fit: Fit) -> str | None:
    """Why the information matrix cannot give this fit's standard errors."""
    if fit.data.n_missing:
        return "does not cover a fit with missing cells"
    if fit.trimmed:
        return "does not cover a trimmed fit"
    if fit.data.known is not None:
        return "does not cover a fit with known labels"
    if fit.noise_widths:
        return "does not cover a fit with noise"
    if 0 < len(fit.free) < fit.data.n_dims:
        return "does not cover a fit with ignored, constant or derived columns"
    if fit.n_parameters != STRUCTURES["VV"].n_parameters(*fit.mixture.means.shape):
        return f"covers structure VVV, not {fit.structure_name}"
    if fit.n_parameters > MOST_PARAMETERS:
        return f"takes up to {MOST_PARAMETERS} parameters"
    return None


def _asymptotic(table: Table, fit: Fit, method: str) -> Array:
    # Work in standardised units, in which the information matrix is well scaled.
    (rows, counts), unit, mixture = table.distinct, table.units(True), fit.mixture
    rows = (rows - table.centre) / unit
    blur = getattr(fit, "bandwidth", 0.0) / unit[0] ** 2
    covariances = mixture.covariances / outer(unit) + blur
    mixture = Mixture(mixture.weights, (mixture.means - table.centre) / unit, covariances)
    # A smoothed fit's score is the ordinary one averaged over the kernel.
    nodes, masses = np.polynomial.hermite_e.hermegauss(KERNEL_NODES if blur else 1)
    masses = masses / masses.sum()

    information, score_products = np.zeros((2, fit.n_parameters, fit.n_parameters))
    for part in np.array_split(np.arange(len(rows)), 1 + len(rows) * fit.n_parameters // 10**6):
        scores = np.zeros((len(part), fit.n_parameters))
        for node, mass in zip(nodes, masses, strict=True):
            at_node, hessian = derivatives(mixture, rows[part] + node * blur**0.5, counts[part])
            scores += mass * at_node
            information -= mass * hessian
        score_products += (scores.T * counts[part]) @ scores

    sizes = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-300))
    least = np.linalg.eigvalsh(information / outer(sizes))[0]
    if abs(least) < 1e-10 or (least < 0 and not fit.enforced):
        if fit.estimator == "invariant":
            raise ValueError(
                "Standard errors come from the ordinary likelihood, which does not bend down in "
                "every direction at this invariant fit: the data hardly determines two "
                "components. Try one, or go on with cm.fit(data, 2, init=fit)."
            )
        raise ValueError(
            "The information matrix is not positive definite: the fit is not at a proper "
            "maximum, or two components coincide. Use fewer components, or method='bootstrap'."
        )
    covariance = np.linalg.inv(information)
    if method == "sandwich":
        covariance = covariance @ score_products @ covariance
    free = slice(fit.n_parameters - fit.n_components + 1, None)
    variances = np.r_[np.diag(covariance), covariance[free, free].sum()]
    (i, j), ones = pairs(table.n_dims), np.ones(fit.n_components)
    units = np.r_[np.kron(ones, unit), np.kron(ones, unit[i] * unit[j]), ones]
    return np.sqrt(np.where(variances >= 0, variances, np.nan)) * units


def _names(n_components: int, columns: tuple[str, ...]) -> list[str]:
    entries = [
        f"variance[{{}}, {columns[i]}]"
        if i == j
        else f"covariance[{{}}, {columns[i]}, {columns[j]}]"
        for i, j in zip(*pairs(len(columns)), strict=True)
    ]
    components = range(n_components)
    return [
        *(f"mean[{g}, {column}]" for g in components for column in columns),
        *(entry.replace("{}", str(g), 1) for g in components for entry in entries),
        *(f"weight[{g}]" for g in components),
    ]
