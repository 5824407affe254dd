import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from tests import oracles

load = cm.datasets.load
# From R's mclust 6.0.0: `me` from the known classes, unconstrained, with tolerance 1e-13.
MCLUST = json.loads(Path(__file__).with_name("mclust_logliks.json").read_text())


@oracles.spurious_fits_expected
@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    ("name", "n_components", "ratio", "best"),
    [
        ("virginica", 2, 1, -89.1320),
        ("virginica", 2, 4, -53.9188),
        ("virginica", 2, 16, -41.6092),
        ("virginica", 2, 128, -36.9939),
        ("galaxy", 6, 4, -192.7747),
        ("galaxy", 6, 25, -189.0251),
        ("galaxy", 6, 100, -186.3985),
        ("galaxy", 6, 200, -185.2003),
        ("faithful", 2, 10000, -1130.2640),
        ("acidity", 2, 100, -184.6447),
    ],
)
def test_default_settings_find_the_known_maxima(name, n_components, ratio, best, seed):
    fit = cm.fit(load(name), n_components, ratio=ratio, seed=seed)
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(best, abs=1e-3)
    assert fit.loglik == pytest.approx(oracles.loglik(load(name), fit.mixture), abs=1e-8)


@pytest.mark.parametrize(
    ("ratio", "flowers", "reached", "enforced"),
    [
        (16, [6, 8, 18, 19, 23, 26, 30, 31, 32], 16, True),
        (128, [6, 8, 18, 19, 23, 26, 30, 31, 32], 100.74, False),
        (256, [6, 18, 19, 23, 32], 221.9, False),
    ],
)
def test_the_virginica_solutions(virginica, ratio, flowers, reached, enforced):
    fit = cm.fit(virginica, 2, ratio=ratio, starts=2000)
    assert (np.flatnonzero(fit.labels == 1) + 1).tolist() == flowers
    assert (fit.ratio, fit.enforced) == (pytest.approx(reached, abs=0.01), enforced)
    assert ratio < 256 or fit.loglik == pytest.approx(-36.9871, abs=1e-3)
    assert oracles.kinds(fit.findings) == ({"few_points"} if len(flowers) == 5 else set())


@oracles.spurious_fits_expected
def test_at_512_four_flowers_on_the_bound_beat_the_five(virginica):
    fit = cm.fit(virginica, 2, ratio=512, starts=2000)
    eigenvalues = np.linalg.eigvalsh(fit.mixture.covariances)
    assert (np.flatnonzero(fit.labels == 1) + 1).tolist() == [18, 19, 23, 32]
    assert oracles.loglik(virginica, fit.mixture) == pytest.approx(-36.6516, abs=1e-3)
    assert eigenvalues.max() / eigenvalues.min() == pytest.approx(512)


@oracles.spurious_fits_expected
def test_many_starts_find_the_spurious_maximum(virginica):
    fit = cm.fit(virginica, 2, ratio=1000, starts=3000)
    assert oracles.loglik(virginica, fit.mixture) >= -35.1900 - 1e-3
    assert fit.mixture.ratio <= 1000 * (1 + 1e-9)


def test_the_galaxy_and_faithful_parameters(faithful):
    mixture = cm.fit(load("galaxy"), 6, ratio=200).mixture
    assert_allclose(
        mixture.means.ravel(), [9.710, 16.127, 19.827, 23.012, 26.978, 33.044], atol=1e-3
    )
    assert_allclose(
        mixture.covariances.ravel(), [0.1785, 0.0058, 0.4840, 1.1639, 0.0058, 0.8496], atol=1e-3
    )
    assert cm.fit(faithful, 2, ratio=1e4).ratio == pytest.approx(567.7, abs=0.1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("name", "n_components"), [("faithful", 3), ("iris", 3), ("acidity", 2)])
def test_unconstrained_em_agrees_with_scikit_learn_step_by_step(name, n_components):
    rows = np.asarray(load(name))
    start = cm.trace(rows, n_components, ratio=4, seed=1)[0].mixture
    theirs = GaussianMixture(
        n_components, reg_covar=0, tol=0, max_iter=15, weights_init=start.weights,
        means_init=start.means, precisions_init=np.linalg.inv(start.covariances),
    ).fit(rows)  # fmt: skip
    options = {"ratio": math.inf, "init": start, "tol": 0, "max_iter": 15}
    step, fit = cm.trace(rows, n_components, **options)[15], cm.fit(rows, n_components, **options)
    assert_allclose(step.mixture.weights, theirs.weights_, rtol=1e-8)
    assert_allclose(step.mixture.means, theirs.means_, rtol=1e-8)
    assert_allclose(step.mixture.covariances, theirs.covariances_, rtol=1e-7)
    assert_allclose(fit.mixture.means, theirs.means_[theirs.means_[:, 0].argsort()], rtol=1e-8)
    assert fit.bic == pytest.approx(theirs.bic(rows))


@pytest.mark.parametrize("name", MCLUST)
@pytest.mark.parametrize("structure", MCLUST["iris"])
def test_the_structures_match_mclust(name, structure):
    data = load(name.removesuffix("_scaled"))
    data, expected = data.standardised() if "scaled" in name else data, MCLUST[name][structure]
    start = {"starts": 20} if structure == "VE" else {"init": data.classes}
    fit = cm.fit(data, data.classes.nunique(), structure=structure, ratio=math.inf, **start)
    assert fit.n_parameters == expected["parameters"]
    if structure == "VE":
        assert oracles.loglik(data, fit.mixture) >= expected["loglik"] - 1e-3
    else:
        assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-3)


def test_mclusts_spellings_are_accepted(blobs):
    names = ["EII", "VII", "EEI", "VVI", "EEE", "EEV", "VVV", "VVE"]
    found = [cm.fit(blobs, 1, structure=name).structure for name in names]
    assert found == ["II", "GI", "EI", "VI", "EE", "EV", "VV", "VE"]


@pytest.mark.parametrize(
    ("name", "bounds"), [("wine", (0.1034, 4.7058)), ("crabs", (0.0017, 4.7888))]
)
def test_bounds_from_the_data(name, bounds):
    limits = cm.fit(load(name), 1, bounds="data", scale=True).limits
    assert_allclose([limits.lower, limits.upper], bounds, atol=1e-4)


def test_scale_constrains_in_standardised_units_and_reports_in_the_datas(faithful):
    fit, inner = (
        cm.fit(faithful, 2, ratio=2, scale=True),
        cm.fit(faithful.standardised(), 2, ratio=2),
    )
    sd = faithful.frame.std().to_numpy()
    assert_allclose(
        fit.mixture.covariances, inner.mixture.covariances * np.outer(sd, sd), rtol=1e-4
    )
    assert fit.loglik == pytest.approx(oracles.loglik(faithful, fit.mixture))
    assert fit.ratio == pytest.approx(2)


def test_beta_follows_the_datas_scale(blobs):
    start = cm.trace(1000 * blobs, 2, ratio=math.inf, dynamic="both")[0]
    assert_allclose(start.eigenvalues, np.var(1000 * blobs, axis=0, ddof=1).mean())


@pytest.mark.parametrize(
    "options", [{}, {"scale": True, "ratio": 2}, {"trim": 0.1}, {"bounds": "data"}]
)
def test_whole_weights_act_as_repeated_rows(blobs, rng, options):
    weights = rng.integers(0, 4, len(blobs))
    repeated = blobs.repeat(weights, axis=0)
    a, b = cm.fit(blobs, 2, sample_weight=weights, **options), cm.fit(repeated, 2, **options)
    assert (a.loglik, a.bic) == pytest.approx((b.loglik, b.bic))
    assert_allclose(a.mixture.covariances, b.mixture.covariances)
    assert b.loglik == pytest.approx(oracles.log_density(repeated, b.mixture)[b.labels >= 0].sum())


def test_trimming_leaves_out_the_least_likely_rows(blobs):
    rows = np.vstack([blobs, 30 + 5 * np.arange(10).reshape(5, 2)])
    fit = cm.fit(rows, 2, trim=0.024)
    assert np.flatnonzero(fit.labels == -1).tolist() == [200, 201, 202, 203, 204]
    assert (fit.loglik, fit.bic) == pytest.approx((cm.fit(blobs, 2).loglik, cm.fit(blobs, 2).bic))
    assert cm.fit(rows, 2, trim=0.024, init=fit.labels).loglik == pytest.approx(fit.loglik)


def test_a_large_table_is_screened_on_a_sample_and_fitted_on_all_rows():
    data = cm.datasets.simulate("huang_1", n=30_000)
    fit = cm.fit(data, 3, starts=10)
    assert fit.loglik == pytest.approx(cm.fit(data, 3, init=data.truth).loglik, abs=1e-4)
    assert fit.loglik == pytest.approx(oracles.loglik(data, fit.mixture))


def test_a_fit_is_immutable_and_can_be_pickled(blobs):
    fit = cm.fit(blobs, 2)
    copy = pickle.loads(pickle.dumps(fit))
    assert repr(copy) == repr(fit)
    assert_array_equal(copy.labels, fit.labels)
    with pytest.raises(AttributeError):
        fit.loglik = 0
    with pytest.raises(ValueError, match="read-only"):
        fit.labels[0] = 1


def test_a_trace_keeps_components_in_their_places(blobs):
    start = cm.Mixture([0.5, 0.5], [[5, 0], [1, 0]], [np.eye(2)] * 2)
    steps = cm.trace(blobs, 2, init=start)
    assert_allclose(steps[0].mixture.means, start.means, atol=1e-12)
    assert all(step.mixture.means[0, 0] > step.mixture.means[1, 0] for step in steps)
    assert_allclose(steps.fit.mixture.means, steps[-1].mixture.means[::-1])
