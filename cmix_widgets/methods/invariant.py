"""What is the best fit once the location is integrated out? (Ranalli, Lindsay and Hunter)"""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, logit

from ..core.arrays import Array
from ..core.batch import Batch, Moments
from ..core.engine import DEGENERATE
from ..core.errors import DataError
from ..core.mixture import Mixture
from ..core.starts import kmeans_start
from ..core.step import evaluate
from ..data.table import Table, as_table
from . import options
from .findings import Finding, warn_about
from .importance import ENOUGH, MonteCarloStep, monte_carlo_em, position_given_labels
from .jobs import Progress, run_jobs
from .problem import Problem, pose
from .result import Fit, fit_at
from .search import batches, climb, leaders, search
from .shift_integral import Shape, ShiftIntegral

METHODS = ("exact", "monte_carlo", "ensemble")
LEAST_VARIANCE = 1e-6  # of the data's: where a search that is shrinking a component stops
KMEANS_STARTS = 20
MOST_CELLS = 20_000_000  # draws × rows, for the two methods that simulate


@dataclass(frozen=True, eq=False, repr=False)
class InvariantFit(Fit):
    """A fit whose shape maximises the invariant likelihood, and whose location was added after."""

    invariant_loglik: float = math.nan
    method: str = "exact"
    steps: tuple[MonteCarloStep, ...] = ()  # of the Monte Carlo EM

    @property
    def effective_size(self) -> float | None:
        """The effective sample size of the last Monte Carlo draws."""
        return self.steps[-1].effective_size if self.steps else None

    def __repr__(self) -> str:
        size = f", effective sample size {self.effective_size:.0f}" if self.steps else ""
        head = f"Invariant log-likelihood {self.invariant_loglik:.4f} ({self.method}{size})"
        return f"{head}\n{super().__repr__()}"


def invariant_loglik(x: Any, mixture: Any) -> float:
    """The log of the likelihood integrated over a common shift of the data (equation 3)."""
    return shift_integral(one_variable(x), shape_of(mixture)).log_value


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

    "exact" maximises the integral itself, from each of the best ordinary maxima. "monte_carlo"
    is the paper's importance sampling with `draws` draws, repeated for `rounds` rounds, and for
    more while the effective sample size is low. "ensemble" is its section 6: the mean of
    ordinary EM over `draws` shifted copies of the data.
    """
    method, seed = options.choice("method", method, METHODS), options.fixed_seed(seed)
    draws = options.whole_number("draws", draws, least=2, most=5000)
    rounds = options.whole_number("rounds", rounds)
    _check_two(options.whole_number("n_components", n_components))
    table = one_variable(x)
    problem, rng = pose(table, 2, ratio=math.inf), np.random.default_rng(seed)
    if method != "exact" and draws * len(table.values) > MOST_CELLS:
        raise DataError(
            f"draws × rows may be at most {MOST_CELLS:,}. Take fewer draws, or use method='exact'."
        )
    least = LEAST_VARIANCE * float(table.spread[0]) ** 2
    steps: list[MonteCarloStep] = []
    if method == "exact":
        shape, n_iter, status = _exact(table, seed, progress, n_jobs)
    elif method == "monte_carlo":
        start = shape_of(problem.mixture(_best_kmeans(problem, rng)))
        steps = monte_carlo_em(table.values[:, 0] - table.centre, start, draws, rounds, least, rng)
        shape, n_iter, status = steps[-1].shape, len(steps), "converged"
    else:
        shape, n_iter, status = _ensemble(problem, draws, rng, progress, n_jobs)

    integral = shift_integral(table, shape)
    fit = fit_at(
        problem, located(shape, _best_position(integral) + table.centre[0]), n_iter, status
    )
    notes = tuple(_notes(table, steps))
    result = InvariantFit(
        **vars(replace(fit, estimator="invariant", notes=notes)),
        invariant_loglik=integral.log_value,
        method=method,
        steps=tuple(steps),
    )
    warn_about(result.findings)
    return result


def one_variable(x: Any) -> Table:
    table = as_table(x)
    if table.n_dims != 1:
        raise DataError(
            f"The invariant likelihood is bounded for one variable only, and the data has "
            f"{table.n_dims}: in more dimensions a component can still flatten onto two rows. "
            "Choose one column, or use cm.fit with a ratio."
        )
    return table


def shape_of(mixture: Any) -> Shape:
    mixture = getattr(mixture, "mixture", mixture)
    if not isinstance(mixture, Mixture):
        raise TypeError(f"mixture must be a cm.Mixture or a fit; got {type(mixture).__name__}.")
    _check_two(mixture.n_components)
    if mixture.n_dims != 1:
        raise DataError(f"The mixture describes {mixture.n_dims} variables, and the data has one.")
    gap = mixture.means[1, 0] - mixture.means[0, 0]
    return Shape(float(mixture.weights[0]), float(gap), *mixture.covariances.ravel().tolist())


def located(shape: Shape, first_mean: float) -> Mixture:
    """The mixture that has this shape and this first mean."""
    return Mixture(
        [shape.weight, 1 - shape.weight],
        [first_mean, first_mean + shape.gap],
        [shape.first_variance, shape.second_variance],
    )


def shift_integral(table: Table, shape: Shape) -> ShiftIntegral:
    """The integral for this table. Its positions are measured from the table's centre."""
    return ShiftIntegral(*_centred(table), shape)


def _centred(table: Table) -> tuple[Array, Array]:
    rows, counts = table.distinct
    order = rows[:, 0].argsort()
    return rows[order, 0] - table.centre[0], counts[order]


def _check_two(n_components: int) -> None:
    if n_components != 2:
        raise ValueError(
            f"The invariant likelihood is for two components, not {n_components}. Integrating "
            "over one shift tames one spike; with more components a second can shrink onto "
            "another row, and the likelihood is unbounded again. Use cm.fit with a ratio."
        )


def _exact(
    table: Table, seed: int, progress: Progress, n_jobs: int | None
) -> tuple[Shape, int, str]:
    bounded = pose(table, 2)
    maxima = leaders(search(bounded, 60, seed), 4)
    starts = [shape_of(bounded.mixture(maxima.batch, i)) for i in range(len(maxima))]
    climbs = run_jobs(partial(_climb_exactly, table), starts, progress=progress, n_jobs=n_jobs)
    # On tied values a climb can run off to infinity. Any interior maximum is preferred to that.
    return max(climbs, key=lambda end: (end[3] != "degenerate", end[0]))[1:]


def _climb_exactly(table: Table, start: Shape) -> tuple[float, Shape, int, str]:
    (x, counts), sd = _centred(table), float(table.spread[0])

    def shape_at(point: Array) -> Shape:
        return Shape(expit(point[0]), point[1] * sd, *np.exp(point[2:]) * sd**2)

    def loss(point: Array) -> tuple[float, Array]:
        shape = shape_at(point)
        integral = ShiftIntegral(x, counts, shape)
        gradient = _gradient(x, counts, shape, integral) * [1, sd, 1, 1]
        return -(integral.log_value / table.size + np.log(sd)), -gradient / table.size

    variances = np.array([start.first_variance, start.second_variance]) / sd**2
    point = np.r_[logit(start.weight), start.gap / sd, np.log(variances)]
    floor = min(np.log(LEAST_VARIANCE), point[2:].min() - 5)
    limits = [(-20, 20), (None, None), (floor, 10), (floor, 10)]
    settings = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 500}
    end = minimize(loss, point, jac=True, method="L-BFGS-B", bounds=limits, options=settings)
    still_rising = (end.x[2:] <= floor + 1e-6) & (end.jac[2:] * table.size > 0.25)
    status = "degenerate" if still_rising.any() else "max_iter" if end.status == 1 else "converged"
    return -end.fun, shape_at(end.x), end.nit, status


def _gradient(x: Array, counts: Array, shape: Shape, integral: ShiftIntegral) -> Array:
    """The ordinary score, averaged over the shift, for (logit weight, gap, log variances)."""
    total, nodes = np.zeros(4), np.flatnonzero(integral.posterior > 1e-14)
    for part in np.array_split(nodes, 1 + len(nodes) * len(x) // 500_000):
        u = x - integral.positions[part, None]
        first = expit(np.subtract(*shape.log_terms(u)))
        scores = (
            first - shape.weight,
            (1 - first) * (u - shape.gap) / shape.second_variance,
            first * (u**2 / shape.first_variance - 1) / 2,
            (1 - first) * ((u - shape.gap) ** 2 / shape.second_variance - 1) / 2,
        )
        total += [integral.posterior[part] @ score @ counts for score in scores]
    return total


def _best_kmeans(problem: Problem, rng: np.random.Generator) -> Batch:
    """The k-means start with the highest likelihood, passing over clusters of one value."""
    starts = Moments.join([kmeans_start(problem.sample, 2, rng) for _ in range(KMEANS_STARTS)])
    batch = problem.model.start(starts)
    sound = starts.scatters.min(axis=(1, 2, 3)) > 1e-20
    return batch[np.lexsort((evaluate(problem.sample, problem.model, batch).loglik, sound))[-1:]]


def _ensemble(
    problem: Problem, draws: int, rng: np.random.Generator, progress: Progress, n_jobs: int | None
) -> tuple[Shape, int, str]:
    best, x = _best_kmeans(problem, rng), problem.table.values
    mixture = problem.mixture(best)
    mean, variance = position_given_labels(x[:, 0], mixture.labels(x) == 0, shape_of(mixture))
    shifts = rng.normal(mean - mixture.means[0, 0], np.sqrt(variance), size=draws)
    # Shifting the data one way is shifting the start the other way, so the copies are one batch.
    starts = best.moments()[[0] * draws]
    starts.means[:] += shifts[:, None, None] / problem.step
    pieces = [starts[list(piece)] for piece in batches(problem, range(draws))]
    ends = list(run_jobs(partial(climb, problem), pieces, progress=progress, n_jobs=n_jobs))
    runs = ends[0].join(ends)
    finite = np.flatnonzero(runs.status != DEGENERATE)
    if not finite.size:
        return shape_of(mixture), 0, "degenerate"
    shapes = [astuple(shape_of(problem.mixture(runs.batch, i))) for i in finite.tolist()]
    status = "max_iter" if runs.status[finite].any() else "converged"
    return Shape(*np.mean(shapes, axis=0)), int(runs.steps.max()), status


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
