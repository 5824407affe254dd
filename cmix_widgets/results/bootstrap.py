"""Fit the same model again to resamples of the rows."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.engine import CONVERGED
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..data.table import Table, as_table
from ..search.preparation import prepare
from ..search.settings import Settings
from ..search.single_runs import run_from
from .estimate import Estimate
from .findings import Finding, warn_about

LEVEL = 0.95  # of every interval
TOL = 1e-3  # what is left of it moves an estimate by under a twentieth of its standard error
PROBE_ROWS = 500  # on which a refit's components are matched to the fit's


def why_not_resampled(fit: Estimate) -> str:
    """Nothing, if the bootstrap covers this fit."""
    again = "Refit with cm.fit(data, n_components, init=fit)."
    if fit.status == "degenerate":
        return "A degenerate fit cannot be resampled. Refit with a finite ratio."
    if fit.estimator != "likelihood":
        return f"The bootstrap does not cover the {fit.estimator} estimator. {again}"
    if not fit.data.counted:
        return "The bootstrap needs whole-number sample weights, which count rows."
    return ""


def refits(
    fit: Estimate, resamples: int, settings: Settings, tol: float = TOL
) -> list[tuple[Mixture, float]]:
    """Each resample's mixture, in the order of the fit's components, and its weight of noise.

    Each refit starts from the fit. Those that collapse are left out, with a warning.
    """
    if reason := why_not_resampled(fit):
        raise ValueError(reason)
    ends = settings.run(partial(_refit, fit, settings.seed, tol), range(resamples))
    found = [end for end in ends if end is not None]
    if len(found) < 2:
        raise DataError("The resamples could not be refitted. Use a finite, smaller ratio.")
    if lost := resamples - len(found):
        message = (
            f"{lost} of {resamples} resamples collapsed or did not converge and were left out, so "
            "the others may vary too little."
        )
        warn_about([Finding("bootstrap", message)])
    return found


def _refit(fit: Estimate, seed: int, tol: float, resample: int) -> tuple[Mixture, float] | None:
    try:
        table = _resampled(fit.data, np.random.default_rng([seed, resample]))
        problem = prepare(table, fit.n_components, fit.specification)
    except DataError:  # too few distinct rows were drawn
        return None
    runs = run_from(problem, problem.moments_of(fit), tol=tol, plain_steps=5)
    if runs.status[0] != CONVERGED:
        return None
    mixture = problem.mixture(runs.batch)
    rows = table.values[table.weights > 0]
    rows = rows[:: 1 + len(rows) // PROBE_ROWS]
    ours, theirs = (m.responsibilities(rows, missing="fit") for m in (fit.mixture, mixture))
    distances = np.abs(ours[:, :, None] - theirs[:, None]).sum(axis=0)
    noise_weight = 1 - runs.batch.weights[0].sum() if fit.noise_widths else 0.0
    return mixture.reordered(linear_sum_assignment(distances)[1]), noise_weight


def _resampled(table: Table, rng: np.random.Generator) -> Table:
    """Equal rows are pooled, so that weights and repeated rows give the same resamples."""
    rows, counts = table.distinct if table.known is None else (table.values, table.weights)
    drawn = rng.multinomial(round(table.size), counts / table.size).astype(float)
    if table.known is not None:  # equal rows may differ in class
        return replace(table, weights=drawn)
    resample = as_table(rows, drawn, "fit")
    return replace(resample, columns=table.columns, preprocessing=table.preprocessing)
