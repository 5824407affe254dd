"""Exercises for 01_em_step_by_step."""

from functools import cache

import numpy as np
from scipy.stats import norm

from ...core.arrays import Array
from ...data.datasets.bundled import load
from ...explorers.em import EMExplorer
from ..exercise import Choice, Function, Reading
from ..trial_inputs import few, several, values_and_mixture


@cache
def _first_step_above(height: float, seed: int = 0) -> float:
    explorer = EMExplorer(load("faithful"), 2, seed=seed)
    explorer.close()
    return float(np.argmax(explorer.result.logliks > height))


def _e_step(x: Array, weights: Array, means: Array, sds: Array) -> Array:
    joint = weights * norm.pdf(x[:, None], means, sds)
    return joint / joint.sum(axis=1, keepdims=True)


def _no_weights(x: Array, weights: Array, means: Array, sds: Array) -> Array:
    """The weights play no part in your answer. A rare component should claim fewer points."""
    return _e_step(x, np.ones_like(weights), means, sds)


def _not_normalised(x: Array, weights: Array, means: Array, sds: Array) -> Array:
    """Those are weighted densities. Each point's responsibilities must add up to one."""
    return weights * norm.pdf(x[:, None], means, sds)


def _wrong_axis(x: Array, weights: Array, means: Array, sds: Array) -> Array:
    """Your columns add up to one. It is each point's row that should."""
    joint = _not_normalised(x, weights, means, sds)
    return joint / joint.sum(axis=0)


def _variance_as_sd(x: Array, weights: Array, means: Array, sds: Array) -> Array:
    """norm.pdf takes a standard deviation, and you gave it a variance."""
    return _e_step(x, weights, means, sds**2)


def _gap(tau: Array, fresh: Array) -> float:
    return (tau * np.log(tau / fresh)).sum()


def _gap_reversed(tau: Array, fresh: Array) -> float:
    """The two have changed places. The weights of the average are the bound's own."""
    return _gap(fresh, tau)


def _gap_negated(tau: Array, fresh: Array) -> float:
    """The fraction is upside down. A gap is never negative."""
    return -_gap(tau, fresh)


def _gap_per_row(tau: Array, fresh: Array) -> float:
    """That is the mean over the rows. The log-likelihood is a total, and so is the gap."""
    return _gap(tau, fresh) / len(tau)


def _new_means(x: Array, tau: Array) -> Array:
    return x @ tau / tau.sum(axis=0)


def _over_all_rows(x: Array, tau: Array) -> Array:
    """You divide by the number of rows. Divide by how many of them the component has."""
    return x @ tau / len(x)


def _sums(x: Array, tau: Array) -> Array:
    """Those are weighted sums. A mean also divides by the total of its weights."""
    return x @ tau


def _hard_labels(x: Array, tau: Array) -> Array:
    """You give each point wholly to one component. That is k-means; EM shares the point."""
    return _new_means(x, np.eye(tau.shape[1])[tau.argmax(axis=1)])


e_step = Function(
    reference=_e_step,
    inputs=values_and_mixture,
    mistakes=[_no_weights, _not_normalised, _wrong_axis, _variance_as_sd],
    clue="x[:, None] against the arrays of means and sds broadcasts to shape (n, G).",
    why="That is Bayes' rule, once for every point.",
)
m_step = Function(
    reference=_new_means,
    inputs=lambda r: (x := r.normal(size=several(r)), r.dirichlet([1] * few(r), size=len(x))),
    mistakes=[_sums, _over_all_rows, _hard_labels],
    clue="Each mean is a weighted average of x, with one column of tau as the weights.",
    why="The covariances and the weights are weighted averages of the same kind.",
)
two_answers = Choice(
    answer="c",
    mistakes={
        "a": "A correct EM does this too: it promises to climb, and not to find the highest peak.",
        "b": "Both runs have converged. More steps leave each where it is.",
    },
    clue="Can a method that never goes downhill cross a valley?",
    why="Only more starts can show what other peaks there are.",
)
steps_from_another_start = Reading(
    compute=lambda: _first_step_above(-1200, seed=2),
    mistakes=[
        (
            lambda: _first_step_above(-1200, seed=2) + 1,
            "An E-step shows the height that the M-step before it reached. Name that M-step.",
        )
    ],
    clue="Step forward, and read the sentence after each M-step.",
    why="Both means began in the upper cluster again, so one ellipse had to cover both at first.",
)
gap = Function(
    reference=_gap,
    inputs=lambda r: tuple(r.dirichlet([2] * few(r), size=(2, several(r)))),
    mistakes=[_gap_reversed, _gap_negated, _gap_per_row],
    clue="One logarithm of a quotient, one product, and a sum over all entries.",
    why="It is zero when the two agree, which is what the E-step brings about.",
)

# Only the notebooks of release 0.1.0 ask for what follows.
steps_needed = Reading(
    compute=lambda: _first_step_above(-1150),
    mistakes=[
        (
            lambda: _first_step_above(-1150) + 1,
            "An E-step shows the height that the M-step before it reached. Name that M-step.",
        )
    ],
    clue="Run the first explorer's cell again for its first start, and press the step button.",
    why="For most of those steps one ellipse lay across both clusters, and gave up rows slowly.",
)
