"""What is the best fit once the location is integrated out? (Ranalli, Lindsay and Hunter)"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ...core.constraints import Limits
from ...core.errors import DataError
from ...data.table import Table
from ...results.findings import Finding, warn_about
from ...results.fit import Fit
from ...results.from_runs import fit_at
from ...search.preparation import prepare
from ...search.settings import Settings
from ...search.specification import Specification
from ...support import checks
from ...support.jobs import Progress
from ...support.wording import significant
from .ensemble import best_kmeans, ensemble_mean
from .exact import LEAST_VARIANCE, exact_maximum
from .integral import ShiftIntegral
from .likelihood import check_two, located, one_variable, shape_of, shift_integral
from .monte_carlo import ENOUGH, MonteCarloStep, monte_carlo_em
from .narrow import narrow_rival
from .shortfall import NEAR, invariant_shortfall, ordinary_shortfall

METHODS = ("exact", "monte_carlo", "ensemble")
MOST_CELLS = 20_000_000  # draws × rows, for the two methods that simulate


@dataclass(frozen=True, eq=False, repr=False)
class InvariantFit(Fit):
    """A fit whose shape maximises the invariant likelihood, and whose location was added after.

    Attributes
    ----------
    invariant_loglik : float
        The invariant log-likelihood. `loglik` is the ordinary one.
    method : str
        As given to `fit_invariant`.
    steps : tuple of MonteCarloStep
        The steps of the Monte Carlo EM, if that was the method.
    """

    invariant_loglik: float = math.nan
    method: str = "exact"
    steps: tuple[MonteCarloStep, ...] = ()  # of the Monte Carlo EM

    @property
    def effective_size(self) -> float | None:
        """The effective sample size of the last Monte Carlo draws."""
        return self.steps[-1].effective_size if self.steps else None

    def status_findings(self) -> Iterator[Finding]:
        """The ordinary ones advise options that `fit_invariant` does not have."""
        if self.status == "degenerate":
            yield Finding(
                "degenerate",
                "A component collapsed, so the likelihood runs to infinity; this is the last "
                "finite mixture. Use cm.fit with a ratio, such as 100.",
            )
        elif self.status == "max_iter":
            advice = "Try one component" if self.method == "exact" else "Use method='exact'"
            yield Finding(
                "not_converged",
                "The search stopped at a point that is not a maximum: the likelihood still rises, "
                f"or is flat, in some direction. {advice}, or go on with cm.fit(x, 2, init=fit).",
            )

    def __repr__(self) -> str:
        size = f", effective sample size {self.effective_size:.0f}" if self.steps else ""
        head = f"Invariant log-likelihood {self.invariant_loglik:.4f} ({self.method}{size})"
        return f"{head}\n{super().__repr__()}"


def fit_invariant(
    x: Any,
    n_components: int = 2,
    *,
    method: str = "exact",
    draws: int = 500,
    rounds: int = 3,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> InvariantFit:
    """Estimate weights, variances and the gap between the means first, and the location second.

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    n_components : int, default 2
        Only 2 is possible.
    method : {"exact", "monte_carlo", "ensemble"}, default "exact"
        "exact" maximises the invariant likelihood itself, from each of the best ordinary maxima.
        "monte_carlo" is the paper's importance sampling. "ensemble" is its section 6: the mean of
        ordinary EM over shifted copies of the data.
    draws : int, default 500
        The number of Monte Carlo draws, or of shifted copies.
    rounds : int, default 3
        How often Monte Carlo draws afresh. It goes on while the effective sample size is low.
    seed, progress, n_jobs
        As for `fit`.

    Returns
    -------
    InvariantFit
        Its status is "converged" only if the likelihood bends down in every direction at the
        estimate, and its maximum is within 0.05. For "ensemble" that is the ordinary likelihood.
    """
    method, settings = (
        checks.choice("method", method, METHODS),
        Settings(seed=seed, progress=progress, n_jobs=n_jobs),
    )
    draws = checks.whole_number("draws", draws, least=2, most=5000)
    rounds = checks.whole_number("rounds", rounds)
    check_two(checks.whole_number("n_components", n_components))
    table = one_variable(x)
    problem = prepare(table, 2, Specification(constraint=Limits()))
    rng = np.random.default_rng(settings.seed)
    if method != "exact" and draws * len(table.values) > MOST_CELLS:
        raise DataError(
            f"draws × rows may be at most {MOST_CELLS:,}. Take fewer draws, or use method='exact'."
        )
    least = LEAST_VARIANCE * float(table.spread[0]) ** 2
    steps: list[MonteCarloStep] = []
    if method == "exact":
        shape, n_iter, status = exact_maximum(table, settings)
    elif method == "monte_carlo":
        start = shape_of(problem.mixture(best_kmeans(problem, rng)))
        steps = monte_carlo_em(table.values[:, 0] - table.centre, start, draws, rounds, least, rng)
        shape, n_iter, status = steps[-1].shape, len(steps), "converged"
    else:
        shape, n_iter, status = ensemble_mean(problem, draws, rng, settings)

    integral = shift_integral(table, shape)
    mixture = located(shape, _best_position(integral) + table.centre[0])
    if status == "converged":
        if method == "ensemble":
            shortfall = ordinary_shortfall(table, mixture)
        else:
            shortfall = invariant_shortfall(table, shape)
        status = "converged" if shortfall <= NEAR else "max_iter"
    fit = fit_at(problem, mixture, n_iter, status)
    notes = (*_notes(table, steps), *_rival_notes(table, integral.log_value))
    result = InvariantFit(
        **vars(replace(fit, estimator="invariant", notes=notes)),
        invariant_loglik=integral.log_value,
        method=method,
        steps=tuple(steps),
    )
    warn_about(result.findings)
    return result


def _best_position(integral: ShiftIntegral) -> float:
    """The second stage: the location with the highest ordinary likelihood, the shape held fixed."""
    best, positions = int(integral.log_heights.argmax()), integral.positions
    around = positions[[max(best - 1, 0), min(best + 1, len(positions) - 1)]] - positions[best]
    end = minimize_scalar(
        lambda step: -integral.log_integrand(positions[[best]] + step)[0],
        bounds=around,
        options={"xatol": 1e-6 * np.ptp(around)},
    )
    return float(positions[best] + end.x)


def _notes(table: Table, steps: list[MonteCarloStep]) -> Iterator[Finding]:
    distinct = len(table.distinct[1])
    if distinct < len(table.values):
        yield Finding(
            "tied_values",
            f"The {len(table.values)} rows have only {distinct} distinct values. A spike on tied "
            "values sends even the invariant likelihood to infinity, so this is the best "
            "interior maximum found, not a global one. Compare it with cm.profile.",
            serious=False,
        )
    if steps and steps[-1].effective_size < ENOUGH * len(steps[-1].weights):
        yield Finding(
            "effective_size",
            f"The draws are worth only {steps[-1].effective_size:.0f} equally weighted ones, so "
            "the simulated likelihood is unreliable. Take more draws, or use method='exact'.",
        )


def _rival_notes(table: Table, loglik: float) -> Iterator[Finding]:
    if rival := narrow_rival(table, loglik):
        mixture = rival.mixture
        rows = np.flatnonzero(mixture.labels(table.values) == 0)
        yield Finding(
            "narrow_maximum",
            f"A narrow component on {len(rows)} close values near "
            f"{significant(mixture.means[0, 0])} reaches a higher invariant log-likelihood, "
            f"{rival.invariant_loglik:.2f}. Few rows can lie close by chance, so it was passed "
            "over: this fit is not the global maximum. Compare the two with cm.profile.",
            rows=tuple(rows.tolist()),
            serious=False,
        )
