"""Exercises for 10_build_it_yourself."""

from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from ...core.arrays import Array
from ...core.mixture import Mixture
from ...data.datasets.bundled import load
from ...methods.trace import trace
from ..exercise import Choice, Function, Reading
from ..trial_inputs import few, several

Parts = tuple[Array, Array, Array]
Step = Callable[..., Any]
MOST_STEPS = 2000


def _e_step(rows: Array, weights: Array, means: Array, covariances: Array) -> tuple[Array, float]:
    logs = [multivariate_normal.logpdf(rows, means[g], covariances[g]) for g in range(len(weights))]
    joint = np.log(weights) + np.transpose(logs)
    totals = logsumexp(joint, axis=1, keepdims=True)
    return np.exp(joint - totals), totals.sum()


def _without_logs(rows: Array, weights: Array, means: Array, covariances: Array) -> Any:
    """The formula is right, but a far row's densities all round to zero. Work with logarithms."""
    parts = zip(means, covariances, strict=True)
    joint = weights * np.transpose([multivariate_normal.pdf(rows, *part) for part in parts])
    return joint / joint.sum(axis=1, keepdims=True), np.log(joint.sum(axis=1)).sum()


def _no_weights(rows: Array, weights: Array, means: Array, covariances: Array) -> Any:
    """The weights play no part in your answer. Add their logarithms to the log-densities."""
    return _e_step(rows, np.ones_like(weights), means, covariances)


def _weights_not_logged(rows: Array, weights: Array, means: Array, covariances: Array) -> Any:
    """You add the weights to logarithms. Add the logarithms of the weights."""
    return _e_step(rows, np.exp(weights), means, covariances)


def _log_shares(rows: Array, weights: Array, means: Array, covariances: Array) -> Any:
    """Those are the logarithms of the responsibilities. One np.exp is missing."""
    parts = zip(means, covariances, strict=True)
    joint = np.log(weights) + np.transpose([multivariate_normal.logpdf(rows, *p) for p in parts])
    totals = logsumexp(joint, axis=1, keepdims=True)
    return joint - totals, totals.sum()


def _mean_loglik(rows: Array, weights: Array, means: Array, covariances: Array) -> Any:
    """Your log-likelihood is the mean over the rows. It should be their total."""
    tau, loglik = _e_step(rows, weights, means, covariances)
    return tau, loglik / len(rows)


def _m_step(rows: Array, tau: Array) -> Parts:
    sizes = tau.sum(axis=0)
    means = tau.T @ rows / sizes[:, None]
    covariances = []
    for g, mean in enumerate(means):
        centred = rows - mean
        covariances.append(centred.T @ (tau[:, [g]] * centred) / sizes[g])
    return sizes / len(rows), means, np.array(covariances)


def _divided_by(rows: Array, tau: Array, divisors: Any) -> Parts:
    weights, means, covariances = _m_step(rows, tau)
    return weights, means, covariances * (tau.sum(axis=0) / divisors)[:, None, None]


def _over_all_rows(rows: Array, tau: Array) -> Parts:
    """You divide each scatter by all rows. Divide by how many of them the component has."""
    return _divided_by(rows, tau, len(rows))


def _not_divided(rows: Array, tau: Array) -> Parts:
    """Your covariances are weighted sums. Divide each by its component's size, n_g."""
    return _divided_by(rows, tau, 1)


def _one_less(rows: Array, tau: Array) -> Parts:
    """You divide by n_g − 1. The top of EM's lower bound divides by n_g itself."""
    return _divided_by(rows, tau, tau.sum(axis=0) - 1)


def _numpys_default(rows: Array, tau: Array) -> Parts:
    """np.cov corrects for bias unless you pass bias=True, and the M-step makes no correction."""
    return *_m_step(rows, tau)[:2], np.array([np.cov(rows.T, aweights=t) for t in tau.T])


def _counts(rows: Array, tau: Array) -> Parts:
    """Your weights are numbers of rows. They must add up to one."""
    return tau.sum(axis=0), *_m_step(rows, tau)[1:]


def _not_centred(rows: Array, tau: Array) -> Parts:
    """Your covariances are taken about zero. Subtract the component's mean from the rows first."""
    weights, means, covariances = _m_step(rows, tau)
    return weights, means, covariances + means[:, None] * means[..., None]


def _weighted_twice(rows: Array, tau: Array) -> Parts:
    """Both factors of your product are weighted, so each row counts by the square of its share."""
    weights, means, _ = _m_step(rows, tau)
    weighted = tau.T[..., None] * (rows - means[:, None])
    return weights, means, weighted.mT @ weighted / tau.sum(axis=0)[:, None, None]


def _em(e_step: Step, m_step: Step, rows: Array, start: Parts, tol: float) -> float:
    tau, loglik = e_step(rows, *start)
    while True:
        before = loglik
        tau, loglik = e_step(rows, *m_step(rows, tau))
        if loglik - before < tol:
            return loglik


def _one_step(e_step: Step, m_step: Step, rows: Array, start: Parts, tol: float) -> float:
    """Your loop ends after one M-step. Is the gain the new height less the old one?"""
    return _em(e_step, m_step, rows, start, np.inf)


def _stale(e_step: Step, m_step: Step, rows: Array, start: Parts, tol: float) -> float:
    """That is the height before the last step. Return the newer of the two that you compare."""
    tau, loglik = e_step(rows, *start)
    while (after := e_step(rows, *m_step(rows, tau)))[1] - loglik >= tol:
        tau, loglik = after
    return loglik


def _no_step(e_step: Step, m_step: Step, rows: Array, start: Parts, tol: float) -> float:
    """That is the height of the start. Does the M-step's result reach the next E-step?"""
    return e_step(rows, *start)[1]


def _truncated(weights: Array, covariances: Array, c: float) -> Array:
    d, axes = np.linalg.eigh(covariances)
    if d.max() <= c * d.min():
        return covariances
    w = weights[:, None] * np.ones_like(d)
    breakpoints, options = np.unique([d, d / c]), []
    for inside in (breakpoints[:-1] + breakpoints[1:]) / 2:
        low, high = d < inside, d > c * inside
        m = (w[low] @ d[low] + w[high] @ d[high] / c) / (w[low].sum() + w[high].sum())
        options.append(np.clip(d, m, c * m))
    e = min(options, key=lambda e: (w * (np.log(e) + d / e)).sum())
    return (axes * e[:, None, :]) @ axes.mT


def _clipped_at(covariances: Array, c: float, floor: Callable[[Array], float]) -> Array:
    d, axes = np.linalg.eigh(covariances)
    return (axes * np.clip(d, floor(d), c * floor(d))[:, None]) @ axes.mT


def _tempting_floor(weights: Array, covariances: Array, c: float) -> Array:
    """That floor leaves the largest eigenvalue alone. It is allowed, but it is not the cheapest."""
    return _clipped_at(covariances, c, lambda d: d.max() / c)


def _lowest_floor(weights: Array, covariances: Array, c: float) -> Array:
    """That floor is the smallest eigenvalue, so a collapse would pull all the others down."""
    return _clipped_at(covariances, c, np.min)


def _equal_say(weights: Array, covariances: Array, c: float) -> Array:
    """The weights play no part in your floor. A large component should have the larger say."""
    return _truncated(np.ones_like(weights), covariances, c)


def _each_alone(weights: Array, covariances: Array, c: float) -> Array:
    """You bound each component by itself. One band must hold the eigenvalues of them all."""
    return np.vstack([_truncated(np.ones(1), covariance[None], c) for covariance in covariances])


def _checked_alone(weights: Array, covariances: Array, c: float) -> Array:
    """You check each component's own ratio. The bound is on all their eigenvalues together."""
    within = (np.linalg.cond(covariances) <= c).all()
    return covariances if within else _truncated(weights, covariances, c)


def _axes_lost(weights: Array, covariances: Array, c: float) -> Array:
    """The eigenvalues are right, but not the axes, which are the columns of eigh's result."""
    e, axes = (
        np.linalg.eigvalsh(_truncated(weights, covariances, c)),
        np.linalg.eigh(covariances).eigenvectors,
    )
    return (axes.mT * e[:, None]) @ axes


def _mixture(rng: np.random.Generator, n_dims: int) -> Parts:
    size = few(rng)
    roots = rng.normal(size=(size, n_dims, n_dims + 2))
    return rng.dirichlet([2] * size), rng.normal(size=(size, n_dims)), roots @ roots.mT / 4


def _covariances_and_bound(rng: np.random.Generator) -> tuple[Any, ...]:
    """The bound is broken within components, or only between them, or not at all."""
    weights, _, covariances = _mixture(rng, few(rng))
    covariances = covariances * np.geomspace(1, 30, len(weights))[:, None, None]
    return weights, covariances, rng.choice([2, 10, 1.1 * np.linalg.cond(covariances).max(), 1e6])


def _rows_and_mixture(rng: np.random.Generator) -> tuple[Any, ...]:
    n_dims = int(rng.integers(2, 4))
    rows = rng.normal(size=(several(rng), n_dims))
    rows[0] += 1000 * (n_dims == 3)  # so far that its densities round to zero
    return rows, *_mixture(rng, n_dims)


def _rows_and_shares(rng: np.random.Generator) -> tuple[Array, Array]:
    rows = rng.normal(2, size=(several(rng), few(rng)))
    return rows, rng.dirichlet([1] * few(rng), size=len(rows))


def _steps_and_start(rng: np.random.Generator) -> tuple[Any, ...]:
    calls = count()

    def counted_e_step(rows: Array, *mixture: Array) -> tuple[Array, float]:
        if next(calls) > MOST_STEPS:
            raise RuntimeError(f"the loop has not stopped after {MOST_STEPS} steps.")
        return _e_step(rows, *mixture)

    rows = rng.normal(size=(80, 2)) + 3 * rng.integers(2, size=(80, 1))
    start = np.full(2, 0.5), rng.normal(size=(2, 2)), np.array([np.eye(2)] * 2)
    return counted_e_step, _m_step, rows, start, rng.uniform(0.02, 0.2)


@cache
def _end_on_the_widths(ratio: float) -> float:
    rows = load("virginica").frame[["Sepal.Width", "Petal.Width"]].to_numpy()
    start = Mixture(np.full(3, 1 / 3), rows[:3], [0.05 * np.eye(2)] * 3)
    return trace(rows, 3, ratio=ratio, init=start, tol=1e-9, max_iter=5000).fit.loglik


e_step = Function(
    reference=_e_step,
    parts=("responsibilities", "log-likelihood"),
    inputs=_rows_and_mixture,
    mistakes=[_without_logs, _no_weights, _weights_not_logged, _log_shares, _mean_loglik],
    clue="Build an (n, G) array of log weight + logpdf. Its logsumexp along axis 1 serves twice.",
    why="One sum gives both results, and no row is too far away for it.",
)
m_step = Function(
    reference=_m_step,
    parts=("weights", "means", "covariances"),
    inputs=_rows_and_shares,
    mistakes=[
        _counts, _over_all_rows, _not_divided, _one_less, _numpys_default, _not_centred,
        _weighted_twice,
    ],
    clue="Loop over g. With centred = rows - mean, weight one factor of centred.T @ centred.",
    why="All three are averages, weighted by the responsibilities.",
)  # fmt: skip
loop = Function(
    reference=_em,
    inputs=_steps_and_start,
    mistakes=[_one_step, _stale, _no_step],
    clue="Take one E-step before the loop. In it, take an M-step and an E-step, and compare.",
    why="The loop knows nothing of normals, so a new method needs only a new step.",
)
truncation = Function(
    reference=_truncated,
    inputs=_covariances_and_bound,
    trials=12,
    mistakes=[_tempting_floor, _lowest_floor, _equal_say, _each_alone, _checked_alone, _axes_lost],
    precision=1e-3,  # so that the floor may also be found by a numerical search
    clue="Take a point between each pair of neighbouring breakpoints. It says which eigenvalues "
    "are raised and lowered there, and so gives that stretch's candidate.",
    why="It is the best allowed step, so your EM still climbs.",
)
bounded_height = Reading(
    compute=lambda: _end_on_the_widths(4),
    within=0.011,
    mistakes=[(lambda: _end_on_the_widths(20), "That is for c = 20. Change c in bounded_step.")],
    clue="Call em with bounded_step in place of m_step, and tol=1e-8. Give two decimals.",
    why="The library ends there too, from that start.",
)
tested = Choice(
    answer="b",
    mistakes={
        "a": "A wrong step can climb at every step too, and stop short of the top.",
        "c": "Different starts can end on different peaks, so that would prove nothing either way.",
    },
    clue="Which test could a slightly wrong step not pass?",
    why="From one start, two right programs take the same steps.",
)
