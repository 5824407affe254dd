import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from tests import oracles


@pytest.fixture(scope="module")
def maxima(virginica):
    return cm.local_maxima(virginica, 2, starts=700)


@pytest.fixture(scope="module")
def path(virginica):
    return cm.monitor(virginica, 2)


def test_maxima_are_merged_whatever_their_label_order(acidity):
    table = cm.local_maxima(acidity, 2, ratio=100, starts=300).table
    assert table["loglik"][:2].tolist() == pytest.approx([-184.6447, -187.2345], abs=1e-3)
    assert table["hits"].sum() == 300
    assert table["smallest"][0] == pytest.approx(155 * (1 - 0.5962), abs=0.05)


def test_a_stall_beside_the_single_normal_is_no_maximum():
    sample = cm.datasets.simulate("yao_1")
    values = sample.frame.to_numpy()
    one_normal = norm.logpdf(values, values.mean(), values.std()).sum()
    maxima = cm.local_maxima(sample, 2, starts=1500)
    assert np.abs(maxima.table["loglik"] - one_normal).min() > 0.01
    assert maxima.table["hits"].sum() + maxima.unconverged + maxima.degenerate == 1500


def test_mirror_images_of_equal_height_are_two_maxima(rng):
    side, middle = 6 + rng.normal(size=30), rng.normal(size=15)
    found = cm.local_maxima(np.r_[-side, -middle, middle, side], 2, ratio=100, starts=200)
    assert found.table["loglik"][0] == pytest.approx(found.table["loglik"][1])
    assert found.fits[0].mixture.means == pytest.approx(
        -found.fits[1].mixture.means[::-1], abs=1e-3
    )


def test_fits_at_the_loosest_bound_agree_with_scipy(maxima, virginica):
    table = maxima.table
    assert table["enforced"].sum() > 10
    assert (table["enforced"] == np.isclose(table["ratio"], 1e10)).all()
    for fit, loglik in zip(maxima.fits, table["loglik"], strict=True):
        assert loglik == pytest.approx(oracles.loglik(virginica, fit.mixture), abs=1e-4)


def test_unconverged_runs_are_counted_apart(virginica):
    found = cm.local_maxima(virginica, 2, starts=200, max_iter=15)
    assert 0 < found.unconverged == 200 - found.table["hits"].sum() < 200
    none = cm.local_maxima(virginica, 2, starts=5, max_iter=1)
    assert (len(none), none.unconverged, none.frontier) == (0, 5, [])
    assert "0 distinct" in repr(none)


@pytest.mark.parametrize("counts", [(250, 450), (500, 200), (30, 15, 600, 55)], ids=str)
def test_more_starts_give_exactly_what_asking_for_all_would(maxima, virginica, counts):
    first = found = cm.local_maxima(virginica, 2, starts=counts[0])
    for count in counts[1:]:
        found = found.more(count)
    pd.testing.assert_frame_equal(found.table, maxima.table, check_exact=True)
    assert (first.starts, found.starts) == (counts[0], maxima.starts)


def test_a_replay_ends_at_its_maximum(maxima):
    for index in range(0, len(maxima), 40):
        assert maxima.replay(index)[-1].loglik == pytest.approx(maxima.fits[index].loglik, abs=1e-3)


@pytest.mark.parametrize("kind", ["classification", "mixture"])
def test_discrepancy_is_the_best_of_all_relabellings(rng, kind):
    x = 3 * rng.normal(size=80)
    a, b = (cm.Mixture(rng.dirichlet([5] * 4), 3 * rng.normal(size=4), np.ones(4)) for _ in "ab")
    p, q = a.responsibilities(x), b.responsibilities(x)
    gaps = [
        np.abs(p - q[:, order]).sum(axis=1).mean() / 2
        if kind == "mixture"
        else np.mean(p.argmax(axis=1) != q[:, order].argmax(axis=1))
        for order in permutations(range(4))
    ]
    assert cm.discrepancy(x, a, b, kind=kind) == pytest.approx(min(gaps))
    assert cm.discrepancy(x, a, a.reordered([2, 0, 3, 1]), kind=kind) == pytest.approx(0)
    single = cm.Mixture([1], [0], [1])
    assert cm.discrepancy(x, a, single) == pytest.approx(1 - np.bincount(a.labels(x)).max() / 80)


def test_the_rand_index_agrees_with_scikit_learn(rng):
    a, b = rng.integers(3, size=100), rng.integers(2, size=100)
    assert cm.adjusted_rand_index(a, a + b) == pytest.approx(adjusted_rand_score(a, a + b))


def test_monitoring_finds_the_known_path(path):
    table = path.table.set_index("c")
    assert len(table) == 18
    assert (table["loglik"].diff().dropna() >= 0).all()
    assert (table["ratio"] <= table.index * (1 + 1e-9)).all()
    known = {1: -89.1320, 4: -53.9188, 16: -41.6092, 128: -36.9939, 256: -36.9871, 512: -36.9871}
    assert table["loglik"][list(known)].tolist() == pytest.approx(list(known.values()), abs=1e-3)
    assert table.index[~table["enforced"]].tolist() == [128, 256, 512]


def test_the_short_list_holds_the_sensible_solution(path, virginica):
    short = path.distinct(0.05)
    sensible = [fit.loglik == pytest.approx(-36.9939, abs=1e-3) for fit in short].index(True)
    assert short.ranges[sensible] == (16, 128)
    assert len(path.distinct(0.01)) >= len(short) > len(path.distinct(0.3))
    assert path.at(20).loglik == pytest.approx(cm.fit(virginica, 2, ratio=20).loglik)


def test_results_can_be_pickled_and_not_changed(maxima, path):
    for result in (maxima, path, path.distinct(0.05)):
        table = result.table
        table["loglik"] = 0
        assert (result.table["loglik"] != 0).all()
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_tight_groups_add_maxima_and_leave_the_hits_to_the_random_starts(maxima, virginica):
    found = cm.local_maxima(virginica, 2, starts=300, tight=500).more(400)
    table = found.table
    assert found.starts == 700
    assert sorted(table["hits"][table["hits"] > 0]) == sorted(maxima.table["hits"])
    (five,) = np.flatnonzero(np.abs(table["loglik"] + 36.9871) < 1e-3)
    assert min(found.fits[five].sizes) == 5
    for index in (five, *np.flatnonzero(table["hits"] == 0)[:5]):
        assert found.replay(index)[-1].loglik == pytest.approx(table["loglik"][index], abs=1e-3)


@pytest.mark.parametrize("n_dims", [1, 3])
def test_a_small_tight_group_inside_a_cloud_is_found(rng, n_dims):
    clouds = rng.normal(size=(300, n_dims)) + np.repeat([0, 8], 150)[:, None]
    rows = np.r_[0.5 + 1e-4 * rng.normal(size=(n_dims + 4, n_dims)), clouds]
    own = np.arange(len(rows)) < n_dims + 4

    def finds_it(**search):
        fits = cm.local_maxima(rows, 3, **search).fits
        return any(((fit.labels == fit.labels[0]) == own).all() for fit in fits)

    assert finds_it(starts=1, tight=10)
    assert not finds_it(starts=11)
