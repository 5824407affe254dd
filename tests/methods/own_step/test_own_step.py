import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from tests import oracles


def right(rows, tau):
    means = [np.average(rows, axis=0, weights=t) for t in tau.T]
    covariances = [np.atleast_2d(np.cov(rows.T, aweights=t, ddof=0)) for t in tau.T]
    return tau.mean(axis=0), np.array(means), np.array(covariances)


def spoiled(change, at=3):
    """A step that is right until its third call."""
    calls = []

    def step(rows, tau):
        calls.append(1)
        return change(*right(rows, tau)) if len(calls) >= at else right(rows, tau)

    return step


def traced(data, step, count=2, **options):
    return cm.trace(data, count, m_step=step, **{"ratio": math.inf, **options})


@pytest.mark.parametrize("name", ["faithful", "acidity", "wine"])
def test_a_right_step_takes_the_librarys_path(name):
    data = cm.datasets.load(name)
    own = traced(data, right, scale=True, init=np.arange(len(data.frame)) * 2 // len(data.frame))
    assert (own.fault, own.status) == (None, "converged")
    assert_allclose(own.logliks, own.library.logliks)
    assert own.fit.loglik == pytest.approx(oracles.loglik(data, own.fit.mixture))
    assert own.compared(len(own)) == "So far your steps are the library's."
    assert pickle.loads(pickle.dumps(own)).fit.loglik == own.fit.loglik


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (lambda w, m, c: None, "shape", "returned nothing"),
        (lambda w, m, c: (m, c), "shape", "returned 2 things"),
        (lambda w, m, c: ..., "unwritten", "..."),
        (lambda w, m, c: (w, m[0], c), "shape", "means have shape (2,)"),
        (lambda w, m, c: (w, m, c[0]), "shape", "must have shape (2, 2, 2)"),
        (lambda w, m, c: (w, m, c + 0j), "shape", "not real numbers"),
        (lambda w, m, c: (w, [[1], [1, 2]], c), "shape", "not real numbers"),
        (lambda w, m, c: (272 * w, m, c), "weights", "sum to 272, and must sum to one. Those"),
        (lambda w, m, c: (w * 1.00001, m, c), "weights", "sum to 1.00001"),
        (lambda w, m, c: ([1.5, -0.5], m, c), "weights", "-0.5"),
        (lambda w, m, c: (w, m / 0, c), "finite", "means hold NaN or infinity"),
        (lambda w, m, c: (w, m, c * np.nan), "finite", "covariances hold NaN"),
        (lambda w, m, c: (w, m, np.triu(c)), "symmetry", "not symmetric"),
        (lambda w, m, c: (w, m, -c), "positive", "not positive definite"),
        (lambda w, m, c: (w, m, 0 * c), "positive", "not positive definite"),
        (lambda w, m, c: (w, m, 50 * c), "fall", "fell by"),
    ],
)
def test_a_wrong_step_is_named_at_the_step_where_it_shows(faithful, change, kind, words):
    own = traced(faithful, spoiled(change))
    assert (own.fault.kind, own.fault_step) == (kind, 3)
    assert words in own.fault.message and own.status != "converged"
    assert_allclose(own.logliks[:3], own.library.logliks[:3])
    assert pickle.loads(pickle.dumps(own)).fault.message == own.fault.message


def test_an_exception_shows_the_students_line_and_not_numpys(faithful):
    def step(rows, tau):
        return np.average(rows, axis=0, weights=tau.T)

    message = traced(faithful, step).fault.message
    assert f"line {step.__code__.co_firstlineno + 1} (`return np.average(rows" in message
    assert "called with the rows" in traced(faithful, lambda rows: rows).fault.message


def test_a_step_that_stands_still_has_not_converged(faithful):
    fixed = cm.trace(faithful, 2, ratio=math.inf)[2].mixture
    own = traced(faithful, lambda *_: (fixed.weights, fixed.means, fixed.covariances))
    assert (own.status, own.fault.kind) == ("max_iter", "stall")


def test_a_step_that_climbs_but_differs_is_told_where(faithful):
    own = traced(faithful, spoiled(lambda w, m, c: (w, m, 1.01 * c)))
    assert "library's." in own.compared(2)
    assert own.compared(5) == "In M-step 3 your covariances differed from the library's."


@pytest.mark.parametrize("n_dims", [1, 2])
def test_a_collapse_is_not_blamed_on_the_student(rng, n_dims):
    rows = np.r_[rng.normal(size=(40, n_dims)), np.full((1, n_dims), 6)]
    start = cm.Mixture([0.9, 0.1], [[0] * n_dims, [6] * n_dims], [np.eye(n_dims)] * 2)
    own = traced(rows, right, init=start)
    assert (own.status, own.fault.kind) == ("degenerate", "collapse")
    assert own.library.status == "degenerate" and np.isfinite(own.logliks).all()


def test_a_step_cannot_change_the_data(faithful):
    def greedy(rows, tau):
        result = right(rows, tau)
        rows[:], tau[:] = 0, 0
        return result

    assert traced(faithful, greedy).fault is None


def test_what_it_cannot_honour_is_refused(faithful):
    with pytest.raises(TypeError, match="without brackets"):
        traced(faithful, (1, 2, 3))
    with pytest.raises(ValueError, match="no trim"):
        traced(faithful, right, trim=0.1)
