import json
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from scipy.stats import lognorm, norm

import cmix_widgets as cm
from cmix_widgets.core import e_step
from cmix_widgets.core.fast import e_step as tuned
from cmix_widgets.data.table import as_table
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.starts import random_starts
from cmix_widgets.sklearn import ConstrainedGaussianMixture
from tests import oracles

NOISY = cm.datasets.simulate("noise")


def saved(fit, tmp_path):
    fit.save(path := tmp_path / "model.json")
    return cm.load(path), json.loads(path.read_text())["version"]


def test_the_fit_with_noise_is_the_maximum_that_an_optimiser_finds(rng):
    x = np.r_[rng.normal(0, 1, 100), rng.normal(7, 0.5, 100), rng.uniform(-15, 25, 30)]
    fit = cm.fit(x, 2, noise=True)

    def loss(v):
        densities = np.c_[norm.pdf(x[:, None], v[2:4], np.exp(v[4:])), np.full(230, 1 / np.ptp(x))]
        return -np.log(densities @ softmax([*v[:2], 0])).sum()

    best = minimize(loss, [1, 1, 0, 7, 0, 0])
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)
    assert fit.noise_weight == pytest.approx(softmax([*best.x[:2], 0])[2], abs=1e-4)
    assert fit.n_parameters == 7
    assert fit.predict(x)["logpdf"].sum() == pytest.approx(fit.loglik)


@pytest.mark.parametrize(("missing", "trim"), [(0, 0), (0.1, 0), (0, 0.1)])
def test_the_tuned_step_has_the_plain_ones_noise(missing, trim):
    table = as_table(oracles.with_gaps(NOISY.frame, missing), missing="fit")
    problem = prepare(table, 3, specify(table, trim=trim, noise=True))
    batch = problem.model.start(random_starts(problem.sample, 3, 0, range(4)))
    (plain, moments), (fast, others) = (m.expect(problem.sample, batch) for m in (e_step, tuned))
    assert_allclose(fast, plain)
    assert_allclose(others.counts, moments.counts, atol=1e-8)
    assert (moments.counts.sum(axis=1) < problem.sample.size - 1).all()


def test_noise_with_gaps_and_weights(rng, tmp_path):
    rows, weights = oracles.with_gaps(NOISY.frame, 0.1), rng.integers(1, 3, 210)
    options = {"noise": True, "missing": "fit", "starts": 10}
    fit = cm.fit(rows, 2, sample_weight=weights, **options)
    assert fit.bic == pytest.approx(cm.fit(rows.repeat(weights, axis=0), 2, **options).bic)
    sides = np.nanmax(rows, axis=0) - np.nanmin(rows, axis=0)
    normal = oracles.observed_log_joint(rows, fit.mixture) + np.log(1 - fit.noise_weight)
    joint = np.c_[normal, np.log(fit.noise_weight) - ~np.isnan(rows) @ np.log(sides)]
    assert fit.loglik == pytest.approx(weights @ logsumexp(joint, axis=1))
    assert_array_equal(fit.labels, np.array([0, 1, -1])[joint.argmax(axis=1)])
    model, version = saved(fit, tmp_path)
    assert (version, model.predict(rows).equals(fit.predict(rows))) == (2, True)


def test_noise_finds_the_two_groups_of_brownes_simulation():
    samples = (cm.datasets.simulate("noise", seed=seed) for seed in range(20))
    counts = [cm.cluster(data, range(1, 5), noise=True).fit.n_components for data in samples]
    assert counts.count(2) >= 18


def test_select_and_the_estimator_take_noise():
    best = cm.select(NOISY, [1, 2, 3], structures="EE", noise=True, starts=4).best
    model = ConstrainedGaussianMixture(2, structure="EE", noise=True, random_state=0)
    assert_array_equal(model.fit_predict(NOISY.frame), best.labels)
    assert model.bic(NOISY.frame) == pytest.approx(best.bic)
    assert (best.labels[:200] >= 0).mean() > 0.95 > 0.5 > (best.labels[200:] >= 0).mean()


def test_logs_give_the_lognormals_likelihood_in_the_datas_own_units(rng, tmp_path):
    table = pd.DataFrame({"income": rng.lognormal(3, 1, 200)})
    fit, logs = cm.fit(table, 1, log=["income"]), np.log(table["income"])
    density = lognorm(logs.std(ddof=0), scale=np.exp(logs.mean()))
    assert fit.loglik == pytest.approx(density.logpdf(table["income"]).sum())
    assert fit.mixture.columns == ("log(income)",)
    model, version = saved(fit, tmp_path)
    assert (version, model.columns) == (2, ("income",))
    assert_allclose(model.predict(table)["logpdf"], density.logpdf(table["income"]))
    filled = model.impute(pd.DataFrame({"income": [np.nan, 5]}))["income"]
    assert filled.tolist() == pytest.approx([density.mean(), 5])
    with pytest.raises(cm.DataError, match=r"logarithm of column 'income'.*row 1"):
        model.predict([3, -1])


def test_logs_with_gaps_and_weights(blobs, rng):
    rows, weights = oracles.with_gaps(blobs, 0.1), rng.integers(1, 3, 200)
    raw = np.c_[np.exp(rows[:, 0]), rows[:, 1]]
    options = {"sample_weight": weights, "missing": "fit", "starts": 5}
    logged, plain = cm.fit(raw, 2, log=[0], **options), cm.fit(rows, 2, **options)
    assert logged.loglik == pytest.approx(plain.loglik - weights @ np.nan_to_num(rows[:, 0]))
    assert_array_equal(logged.predict(raw)["label"], plain.labels)


def test_zeros_are_shifted_by_the_smallest_positive_value_and_negatives_are_refused(rng):
    x = np.r_[0, 0.5, rng.lognormal(2, 1, 100) + 0.5]
    fit = cm.fit(x, 1, log=["x"])
    assert fit.mixture.columns == ("log(x + 0.5)",)
    assert fit.loglik == pytest.approx(cm.fit(1000 * x, 1, log=["x"]).loglik + 102 * math.log(1000))
    with pytest.raises(cm.DataError, match="negative in row 0"):
        cm.fit(x - 0.1, 1, log=["x"])


def test_automatic_logs_are_kept_only_if_they_help(rng, blobs):
    table = pd.DataFrame({"skewed": rng.lognormal(size=300), "normal": rng.normal(5, 1.5, 300)})
    table["normal"] = table["normal"].abs()
    answer = cm.cluster(table, log="auto")
    assert (answer.mixture.columns, answer.fit.n_components) == (("log(skewed)", "normal"), 1)
    assert cm.fit(table, 1, log="auto").mixture.columns == answer.mixture.columns
    assert cm.cluster(blobs + 4, log="auto").mixture.columns == ("x1", "x2")


def test_a_plain_model_is_still_version_1_and_a_trimmed_one_keeps_its_rule(blobs, tmp_path):
    assert saved(cm.cluster(np.c_[blobs, np.arange(200)], [1, 2]), tmp_path)[1] == 1
    trimmed = cm.fit(blobs, 2, trim=0.08)
    model, version = saved(trimmed, tmp_path)
    assert (version, (trimmed.labels < 0).sum()) == (2, 16)
    assert_array_equal(model.predict(blobs)["label"], trimmed.labels)


def test_a_clump_in_evenly_spread_rows_is_not_trusted():
    rows = np.random.default_rng(0).uniform(size=36)
    answer = cm.cluster(rows, noise=True)
    alone = 2 * 36 * np.log(np.ptp(rows)) + np.log(36)  # one parameter, the volume
    assert answer.verdict == "unreliable"
    assert f"is {answer.fit.bic - alone:.1f} better" in answer.doubts[0]
