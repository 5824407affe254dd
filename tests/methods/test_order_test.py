import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from cmix_widgets.core.constraints import Limits
from cmix_widgets.data.table import as_table
from cmix_widgets.methods.order import bootstrap
from cmix_widgets.methods.order.bootstrap import against_one_more
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.settings import Settings

GROUPS = np.repeat([0, 1, 2], 100)
TWO_SMALL_GROUPS = cm.Mixture(
    [0.05, 0.04, 0.39, 0.52],
    [
        (2.7, 4.3, 2.8, 2.8, 5.0),
        (3.0, 2.6, 2.3, 3.7, 3.3),
        (4.3, 3.9, 3.6, 3.6, 4.3),
        (5.2, 4.6, 4.7, 2.9, 4.8),
    ],
    [np.diag([0.38, 0.7, 0.64, 1.29, 0.53])] * 4,
)


@pytest.fixture
def three(rng):
    return pd.DataFrame(rng.normal(size=(300, 3)) + 8 * np.eye(3)[GROUPS], columns=["a", "b", "c"])


def problem_of(data, count, structure="VV", weights=None, trim=0.0):
    table = as_table(data, weights, "fit")
    return prepare(table, count, specify(table, "auto", None, structure, True, trim))


def gain(data, count, **options):
    """2 log LR, from two deep searches."""
    fewer, more = (
        cm.fit(data, g, ratio="auto", missing="fit", starts=20, **options).loglik
        for g in (count, count + 1)
    )
    return 2 * (more - fewer)


@pytest.fixture
def searched(monkeypatch):
    """Every call of the short search: its tables, and the statistics that it found."""
    calls, fit_both = [], bootstrap.fit_both

    def noted(null, start, tables):
        fits = fit_both(null, start, tables)
        calls.append((tables, bootstrap.statistics(*fits)[0]))
        return fits

    monkeypatch.setattr(bootstrap, "fit_both", noted)
    return calls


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
    assert repr(test).startswith(
        "The test stops at 2 components, because the gain from 2 to 3 components could be due to "
        f"chance (p-value {test.table['p_value'][1]:g}, from 39 resamples)."
    )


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


def test_two_small_groups_beside_two_large_ones_are_found():
    rows = TWO_SMALL_GROUPS.sample(500, seed=0)
    test = cm.order_test(rows, structure="EEI", resamples=19)
    assert test.n_components == 4
    assert test.table["statistic"][2] == pytest.approx(gain(rows, 3, structure="EEI"), abs=0.1)


def test_no_resample_loses_the_small_group_from_its_null_fit(searched):
    problem = problem_of(TWO_SMALL_GROUPS.sample(500, seed=0), 3, "EEI")
    assert against_one_more(problem, 99, Settings()).p_value == 0.01
    # Six more parameters gain about 11 by chance, and a small group that is found late over 40.
    assert searched[1][1].max() < 35


@pytest.mark.parametrize(("structure", "small"), [("EEE", 6), ("VVV", 10)])
def test_a_small_group_does_not_lead_on_to_more(structure, small):
    centres = np.repeat([[0, 0], [7, 0], [0, 7]], [100, 50, small], axis=0)
    samples = centres + np.random.default_rng(0).normal(size=(5, *centres.shape))
    counts = [cm.order_test(x, structure=structure, resamples=19).n_components for x in samples]
    assert min(counts) == 3 and counts.count(3) >= 4


@pytest.mark.parametrize("structure", ["VVV", "EEI", "VII"])
def test_a_wild_cell_and_a_flag_are_named_and_give_no_figures(three, structure):
    wild = three.rename(index="r{}".format)
    wild.loc["r17", "b"] = 1e6
    causes = {"'b' has 1e+06 in row r17": wild, "'flag'": three.assign(flag=1.0 * (GROUPS == 0))}
    for cause, data in causes.items():
        test = cm.order_test(data, structure=structure)
        assert test.n_components is None and test.table.empty and cause in test.reason
        assert (
            repr(pickle.loads(pickle.dumps(test))) == f"The test could not be made. {test.reason}"
        )
        assert "could not be made" in test._repr_html_()


@pytest.mark.parametrize("structure", ["V", "E"])
def test_an_outlier_ends_the_test_with_a_lower_bound(structure):
    rows = np.r_[np.add.outer([0, 10], norm.ppf(np.linspace(0.01, 0.99, 60))).ravel(), 25]
    test = cm.order_test(rows, structure=structure, resamples=19)
    assert test.n_components == 2 and len(test.table) == 1
    assert "could not be made for 2 against 3" in repr(test) and "1 row (120)" in test.reason


def test_a_pile_is_named_but_rounding_is_no_obstacle(rng):
    piled = cm.order_test({"spent": np.r_[np.zeros(100), rng.normal(10, 1, 100)]}, resamples=19)
    assert piled.table.empty and "have 'spent' = 0" in piled.reason
    iris = cm.order_test(cm.datasets.load("iris"), resamples=19)
    assert (iris.n_components, iris.reason) == (3, "")


def test_too_few_rows_are_said(rng):
    assert "9 rows cannot carry 2 components" in cm.order_test(rng.normal(size=(9, 4))).reason


@pytest.mark.parametrize("way", ["scattered", "no row complete", "by another column"])
def test_every_resample_has_the_gaps_of_the_data(three, rng, searched, way):
    gaps = {
        "scattered": rng.random((300, 3)) < 0.25,
        "no row complete": np.eye(3, dtype=bool)[np.arange(300) % 3],
        "by another column": np.outer(three["a"] > 0.5, [False, False, True]),
    }[way]
    holed = three.mask(gaps)
    test = cm.order_test(holed.astype("Float64"), structure="EEI", resamples=19, max_components=3)
    assert test.n_components == 3
    seen = holed.dropna(how="all")
    assert test.table["statistic"][1] == pytest.approx(gain(seen, 2, structure="EEI"), abs=0.1)
    expected = sorted(seen.isna().to_numpy().tolist())
    for tables, _ in searched:
        assert all(sorted(np.isnan(table).T.tolist()) == expected for table in tables)


def test_a_constraint_that_binds_is_said(blobs):
    test = cm.order_test(blobs, constraint=Limits(lower=0.3), resamples=19)
    assert test.table.empty and "The constraint binds" in test.reason


def test_any_count_can_be_tested_alone(blobs):
    table = cm.order_test(blobs, resamples=19).table
    problem = problem_of(blobs, 2)
    assert against_one_more(problem, 19, Settings()) == (*table.iloc[1, 1:], "")
    assert against_one_more(replace(problem, n_components=3), 19, Settings()).p_value > 0.05


def test_weights_count_as_rows_and_others_cannot_be_resampled(blobs):
    weights = np.arange(len(blobs)) % 3
    weighted, spelled_out = (
        against_one_more(problem, 19, Settings())
        for problem in (
            problem_of(blobs, 1, weights=weights),
            problem_of(blobs.repeat(weights, 0), 1),
        )
    )
    assert weighted[:2] == pytest.approx(spelled_out[:2])
    for options, cause in (({"weights": weights / 2}, "whole numbers"), ({"trim": 0.1}, "trimmed")):
        result = against_one_more(problem_of(blobs, 1, **options), 19, Settings())
        assert np.isnan(result[:2]).all() and cause in result.reason


def test_ignored_columns_and_rows_set_aside_take_no_part(three):
    raw = three.assign(flag=1.0 * (GROUPS == 0))
    raw.loc[17, "b"] = 1e6
    table = cm.cluster(raw, structures="EEI").fit.data
    inspected, clean = (
        against_one_more(problem_of(data, 3, "EEI"), 19, Settings())
        for data in (table, three.drop(index=17))
    )
    assert not inspected.reason and inspected[:2] == pytest.approx(clean[:2])


def test_a_model_with_noise_is_not_resampled(blobs):
    problem = problem_of(blobs, 1)
    noisy = prepare(problem.table, 1, replace(problem.specification, noise=True))
    assert "noise" in against_one_more(noisy, 19, Settings()).reason


def test_a_flat_table_is_not_blamed_on_a_constraint_that_nobody_set(rng):
    reason = cm.order_test(rng.normal(size=(14, 14)), structure="EEE", resamples=19).reason
    assert "do not vary in some direction" in reason and "constraint" not in reason
