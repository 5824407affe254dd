from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import logsumexp
from scipy.stats import norm

import cmix_widgets as cm
from cmix_widgets.methods.invariant.integral import Shape
from cmix_widgets.methods.invariant.monte_carlo import draw
from tests import oracles

X = [-1.3, -0.4, 0.1, 0.6, 2.2, 2.9, 3.1, 3.8]


def mixture(weight, gap, first, second):
    return cm.Mixture([weight, 1 - weight], [0, gap], [first, second])


def shape(fit):
    m = fit.mixture
    return [m.weights[0], np.ptp(m.means), *m.covariances.ravel()]


def over_partitions(x, weight, gap, first, second):
    """Given the labels, the integral over the shift is a normal one."""
    z = np.array(list(product([True, False], repeat=len(x))))
    precisions, y = np.where(z, 1 / first, 1 / second), np.where(z, x, np.subtract(x, gap))
    total = precisions.sum(axis=1)
    pairs = precisions[:, :, None] * precisions[:, None] * (y[:, :, None] - y[:, None]) ** 2
    logs = np.log(np.where(z, weight, 1 - weight) * np.sqrt(precisions / (2 * np.pi))).sum(axis=1)
    return logsumexp(logs + 0.5 * np.log(2 * np.pi / total) - pairs.sum(axis=(1, 2)) / (4 * total))


@pytest.mark.parametrize(
    ("parameters", "value"),
    [
        ((0.4, 3, 1, 0.25), -14.353964),
        ((0.125, 1, 1e-4, 3), -15.705257),
        ((0.125, 1, 1e-12, 3), -15.705246),
    ],
)
def test_the_known_values(parameters, value):
    assert cm.invariant_loglik(X, mixture(*parameters)) == pytest.approx(value, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(-40, 1), st.integers(-4, 2), st.booleans(), st.booleans())
def test_it_equals_the_sum_over_partitions(seed, small, large, tied, swapped):
    rng = np.random.default_rng(seed)
    x = 2 * rng.normal(size=rng.integers(2, 10))
    x = np.r_[x, x[0]] if tied else x
    variances = [10.0**small, 10.0**large][:: -1 if swapped else 1]
    parameters = rng.uniform(0.02, 0.98), 3 * rng.normal(), *variances
    assert cm.invariant_loglik(x, mixture(*parameters)) == pytest.approx(
        over_partitions(x, *parameters), abs=1e-6
    )


def test_ten_thousand_rows(rng):
    x = rng.normal(size=10_000)
    t = np.linspace(-0.3, 0.3, 601)
    m = cm.Mixture([0.3, 0.7], [-0.7, 0.3], [0.5, 1])
    on_a_grid = logsumexp([oracles.loglik(x + shift, m) for shift in t]) + np.log(t[1] - t[0])
    assert cm.invariant_loglik(x, m) == pytest.approx(on_a_grid, abs=1e-6)

    # A spike thinner than any gap takes one row or none, and both cases have a closed form.
    n, weight, gap = len(x), 1e-3, 0.5
    none = n * np.log1p(-weight) + norm.logpdf(x, x.mean()).sum() + 0.5 * np.log(2 * np.pi / n)
    at_rows = (
        norm.logpdf(x, x.mean()).sum() - 0.5 * n * (x + gap - x.mean()) ** 2 - norm.logpdf(gap)
    )
    one = logsumexp(at_rows) + np.log(weight) + (n - 1) * np.log1p(-weight)
    assert cm.invariant_loglik(x, mixture(weight, gap, 1e-22, 1)) == pytest.approx(
        np.logaddexp(none, one), abs=1e-6
    )


def test_the_exact_maximum_for_acidity(acidity):
    fit = cm.fit_invariant(acidity)
    assert fit.invariant_loglik == pytest.approx(-186.9816, abs=1e-4)
    assert_allclose(shape(fit), [0.5968, 1.9200, 0.1408, 0.2699], atol=1e-4)
    assert cm.invariant_loglik(acidity, mixture(0.4802, 1.6427, 0.0693, 0.7173)) == pytest.approx(
        -189.6729, abs=1e-4
    )
    assert "138 distinct" in fit.findings[0].message
    # The second stage: no shift of the finished mixture is better.
    assert all(oracles.loglik(acidity.frame + t, fit.mixture) < fit.loglik for t in (-1e-4, 1e-4))
    ordinary = cm.fit(acidity, 2, init=fit).mixture
    assert_allclose(ordinary.means.ravel(), [4.3302, 6.2492], atol=1e-4)
    assert_allclose(
        [*ordinary.covariances.ravel(), ordinary.weights[0]], [0.1389, 0.2700, 0.5962], atol=1e-4
    )


def test_importance_sampling_estimates_the_integral(rng):
    truth = Shape(0.4, 3, 1, 0.25)
    ratios = draw(np.array(X), Shape(0.5, 2.8, 1.2, 0.4), 3000, rng).log_ratios(truth)
    assert logsumexp(ratios) - np.log(3000) == pytest.approx(-14.353964, abs=0.05)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_monte_carlo_comes_near_the_exact_maximum(acidity, seed):
    fit = cm.fit_invariant(acidity, method="monte_carlo", seed=seed)
    assert 0 <= -186.9815 - fit.invariant_loglik < 0.02
    assert 250 < fit.effective_size <= 500
    first = [step for step in fit.steps if step.round == 1][-1].shape
    assert cm.invariant_loglik(acidity, mixture(*vars(first).values())) > -186.9816 - 0.11


def test_it_draws_again_while_few_draws_count(acidity, monkeypatch):
    monkeypatch.setattr("cmix_widgets.methods.invariant.monte_carlo.ENOUGH", 0.9)
    fit = cm.fit_invariant(acidity, method="monte_carlo", rounds=1)
    assert fit.steps[-1].round > 1
    assert fit.effective_size >= 450


def test_the_ensemble_is_em_from_the_best_k_means_start(acidity):
    fit = cm.fit_invariant(acidity, method="ensemble")
    assert_allclose(shape(fit), shape(cm.fit(acidity, 2)), atol=1e-4)


def test_untied_data_has_no_finding():
    assert cm.fit_invariant(cm.datasets.simulate("model_1")).findings == ()


def test_where_the_guarantee_does_not_hold(faithful, acidity):
    with pytest.raises(cm.DataError, match="flatten onto two rows"):
        cm.fit_invariant(faithful)
    with pytest.raises(ValueError, match="unbounded again"):
        cm.fit_invariant(acidity, 3)
    with pytest.raises(ValueError, match="unbounded again"):
        cm.invariant_loglik(acidity, cm.fit(acidity, 3))


@pytest.mark.parametrize(
    ("h", "value", "parameters"),
    [
        (0.01, -187.9032, [4.3339, 6.2580, 0.1409, 0.2615, 0.5992]),
        (0.1, -209.8761, [4.3432, 6.2859, 0.1442, 0.2323, 0.6078]),
    ],
)
def test_the_doubly_smoothed_fit(acidity, h, value, parameters):
    fit = cm.fit_smoothed(acidity, 2, bandwidth=h)
    m, x = fit.mixture, np.asarray(acidity).ravel()
    assert fit.smoothed_loglik == pytest.approx(value, abs=1e-4)
    assert_allclose([*m.means.ravel(), *m.covariances.ravel(), m.weights[0]], parameters, atol=1e-4)

    def integrand(t):
        density = m.weights @ norm.pdf(t, m.means.ravel(), np.sqrt(m.covariances.ravel() + h))
        return norm.pdf(t, x, np.sqrt(h)).sum() * np.log(density)

    assert fit.smoothed_loglik == pytest.approx(quad(integrand, 0, 10, limit=300)[0], abs=1e-6)


@pytest.mark.parametrize("bandwidth", [0, -1, 1e9])
def test_a_bad_bandwidth_is_refused(acidity, bandwidth):
    with pytest.raises(ValueError, match="bandwidth"):
        cm.fit_smoothed(acidity, bandwidth=bandwidth)
