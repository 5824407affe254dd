import numpy as np
import pytest
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm


def test_it_stops_at_the_true_count_and_its_statistic_is_the_likelihood_ratio(blobs):
    calls = []
    test = cm.order_test(blobs, resamples=39, progress=lambda *counts: calls.append(counts))
    assert test.n_components == 2 and calls[-1][0] == calls[-1][1]
    assert list(test.table) == ["n_components", "statistic", "p_value"]
    assert test.table["p_value"][0] == 1 / 40 < 0.05 < test.table["p_value"][1]
    one, two = (
        GaussianMixture(g, tol=1e-9, random_state=0).fit(blobs).score(blobs) for g in (1, 2)
    )
    assert test.table["statistic"][0] == pytest.approx(2 * 200 * (two - one), abs=0.05)
    assert "stops at 2 components" in repr(test)


def test_units_and_workers_change_nothing(rng):
    rows = rng.normal(size=40)
    alone = cm.order_test(rows, resamples=299).table
    assert cm.order_test(rows, resamples=299, n_jobs=2).table.equals(alone)
    assert np.allclose(cm.order_test(1e6 * rows + 1e9, resamples=299).table, alone, atol=1e-4)


def test_it_holds_its_level_on_one_normal():
    samples = np.random.default_rng(0).normal(size=(200, 50))
    rejected = [
        cm.order_test(rows, resamples=19, max_components=2, seed=k).n_components > 1
        for k, rows in enumerate(samples)
    ]
    assert 0.02 <= np.mean(rejected) <= 0.09


def test_a_range_that_is_too_short_is_said():
    rows = np.add.outer([0, 10, 20], norm.ppf(np.linspace(0.02, 0.98, 30))).ravel()
    test = cm.order_test(rows, structure="EE", resamples=99, max_components=2)
    assert "at least 2 components. Raise max_components" in repr(test)


def test_too_few_resamples_to_reject_are_refused(blobs):
    with pytest.raises(ValueError, match=r"resamples.*19"):
        cm.order_test(blobs, resamples=10)
