"""A fit that says "converged" is held to scipy's optimiser, on a likelihood written out here."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit, log_expit, logit, logsumexp
from scipy.stats import norm

import cmix_widgets as cm
from cmix_widgets.data.table import as_table
from cmix_widgets.methods.invariant.narrow import narrow_rival
from tests import oracles

SHIFTS = np.linspace(-0.4, 0.4, 41)  # eight standard errors of a mean of 500, on either side


def point_of(mixture, blur=0.0):
    variances = mixture.covariances.ravel() + blur
    return np.r_[logit(mixture.weights[0]), mixture.means.ravel(), np.log(variances)]


def log_density(x, point):
    terms = -((x[..., None] - point[1:3]) ** 2 / np.exp(point[3:]) + point[3:] + np.log(2 * np.pi))
    return np.logaddexp.reduce(terms / 2 + log_expit([point[0], -point[0]]), axis=-1)


def invariant(x, point, shifts=SHIFTS):
    heights = log_density(x + shifts[:, None], point).sum(axis=1)
    return logsumexp(heights) + np.log(shifts[1] - shifts[0])


def left_to_gain(height, point):
    """From a little to one side, since an optimiser would also stay on a saddle."""
    nudged = point + 1e-3 * np.random.default_rng(0).normal(size=len(point))
    end = minimize(lambda p: -height(p), nudged, method="L-BFGS-B", options={"maxiter": 40})
    return -end.fun - height(point)


def invariant_gain(data, fit):
    x, point = np.ravel(data), point_of(fit.mixture)
    assert invariant(x, point) == pytest.approx(fit.invariant_loglik, abs=1e-6)
    return left_to_gain(*over_shapes(x, point))


def over_shapes(x, point):
    """The invariant log-likelihood as a function of the shape, and this point's shape."""

    def with_the_datas_mean(shape):  # which keeps the integrand's peak on the grid
        first = x.mean() - expit(-shape[0]) * shape[1]
        return invariant(x, np.r_[shape[0], first, first + shape[1], shape[2:]])

    return with_the_datas_mean, np.r_[point[0], point[2] - point[1], point[3:]]


@pytest.mark.parametrize("seed", [1, 4])
def test_monte_carlo_admits_that_it_stopped_short(seed):
    data = cm.datasets.simulate("model_2", n=500, seed=seed)
    with pytest.warns(cm.FitWarning, match="not a maximum"):
        fit = cm.fit_invariant(data, method="monte_carlo")
    assert fit.status == "max_iter"
    if seed == 1:
        assert invariant_gain(data, fit) > 0.05
        with pytest.warns(cm.FitWarning, match="stopped short"):
            cm.standard_errors(data, fit)
    else:
        height, shape = over_shapes(np.ravel(data), point_of(fit.mixture))
        curvature = approx_fprime(shape, lambda s: approx_fprime(s, height, 1e-4), 1e-4)
        assert np.linalg.eigvalsh(curvature + curvature.T).max() > 0
        with pytest.raises(ValueError, match="does not bend down"):
            cm.standard_errors(data, fit)


@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
def test_a_converged_invariant_fit_is_at_the_top(method):
    data = cm.datasets.simulate("model_1", n=500, seed=1)
    fit = cm.fit_invariant(data, method=method, draws=200)
    assert fit.status == "converged"
    assert invariant_gain(data, fit) < 0.05


@oracles.spurious_fits_expected
@pytest.mark.parametrize(("seed", "status"), [(0, "max_iter"), (1, "converged")])
def test_the_ensemble(seed, status):
    x = np.ravel(cm.datasets.simulate("model_2", n=500, seed=seed))
    fit = cm.fit_invariant(x, method="ensemble", draws=5)
    gain = left_to_gain(lambda point: log_density(x, point).sum(), point_of(fit.mixture))
    assert (fit.status, gain < 0.05) == (status, status == "converged")


@pytest.mark.parametrize("seed", [1, 4])
@oracles.spurious_fits_expected
def test_the_other_methods_on_the_same_flat_likelihoods(seed):
    x = np.ravel(cm.datasets.simulate("model_2", n=500, seed=seed))

    smoothed, grid = cm.fit_smoothed(x, bandwidth=0.1, starts=10), np.arange(-7, 8, 0.1)
    masses = 0.1 * norm.pdf(grid[:, None], x, 0.1**0.5).sum(axis=1)
    assert smoothed.status == "converged"
    assert (
        left_to_gain(lambda p: masses @ log_density(grid, p), point_of(smoothed.mixture, 0.1))
        < 1e-3
    )

    curve = cm.profile(x, grid=8, smallest=0.02, starts=4)
    assert curve.modes
    for mode in curve.modes:
        assert mode.status == "converged"
        assert left_to_gain(lambda p: log_density(x, p).sum(), point_of(mode.mixture)) < 1e-3
    held = curve.at(0.9)
    *free, last = point_of(held.mixture)
    apart = last - free[-1]
    assert held.status == "converged"
    assert (
        left_to_gain(lambda p: log_density(x, np.r_[p, p[-1] + apart]).sum(), np.array(free)) < 1e-3
    )

    first, *rest = point_of(cm.weight_profile(x, weights=[0.3], starts=4).mixtures[0])
    assert left_to_gain(lambda p: log_density(x, np.r_[first, p]).sum(), np.array(rest)) < 1e-2


def test_a_converged_pruning_is_at_the_top_of_its_penalised_likelihood():
    x, strength = np.ravel(cm.datasets.simulate("model_1", n=500, seed=1)), 0.01
    fit = cm.prune(x, 6, strength=strength, ratio=100).fit

    def penalised(point):
        penalty = np.log1p(expit([point[0], -point[0]]) / 1e-6).sum()
        return log_density(x, point).sum() - len(x) * strength * 3 * penalty

    assert (fit.status, fit.n_components) == ("converged", 2)
    assert left_to_gain(penalised, point_of(fit.mixture)) < 1e-3


def test_a_narrow_component_that_beats_the_fit_is_reported():
    x = np.ravel(cm.datasets.simulate("model_2", n=100, seed=8))
    fit = cm.fit_invariant(x)
    (finding,) = (found for found in fit.findings if found.kind == "narrow_maximum")
    assert fit.invariant_loglik == pytest.approx(-157.843, abs=1e-3)
    assert "-154.09" in finding.message

    close = x[list(finding.rows)]
    rest, sd = np.delete(x, finding.rows), close.std(ddof=1)
    assert len(set(close)) == 3
    by_hand = cm.Mixture([0.03, 0.97], [close.mean(), rest.mean()], [sd**2, rest.var()])
    height = invariant(x, point_of(by_hand), np.arange(-0.6, 0.6, sd / 4))
    assert fit.invariant_loglik + 3 < height < -154.09 + 0.01


def test_a_spike_on_ties_is_no_such_rival(acidity):
    assert narrow_rival(as_table(acidity), -186.9816) is None
