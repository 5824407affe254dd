"""Kinds of input on which other mixture libraries have failed their users."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cmix_widgets as cm
from tests import oracles
from tests.oracles import kinds


@pytest.mark.parametrize(
    "form", [np.array, list, pd.Series, np.int32, np.float32, lambda x: x[:, None]]
)
def test_one_dimension_is_one_column_in_float64(rng, form):
    values = np.round(1000 * rng.normal(size=1000))
    data = form(values.copy())
    fit = cm.fit(data, 1)
    assert fit.mixture.covariances.dtype == np.float64
    assert_allclose(fit.mixture.covariances, [[[values.var()]]], rtol=1e-13)
    assert_array_equal(np.ravel(data), values)


@pytest.mark.parametrize(("factor", "shift"), [(1, 1e9), (1e-6, 0), (1e6, 0)])
def test_extreme_locations_and_scales(blobs, factor, shift):
    plain, moved = cm.fit(blobs, 2), cm.fit(factor * blobs + shift, 2)
    assert_array_equal(moved.labels, plain.labels)
    assert_allclose((moved.mixture.means - shift) / factor, plain.mixture.means, atol=1e-5)
    assert_allclose(moved.mixture.covariances / factor**2, plain.mixture.covariances, atol=1e-5)


# With no constraint, the reference's limit on a component's shape is reached near a gap of 1e7.
@pytest.mark.parametrize(("ratio", "gap"), [(100, 1e9), (math.inf, 1e6)])
def test_tight_clusters_very_far_apart(blobs, ratio, gap):
    rows = blobs + np.repeat([[0, 0], [gap, 0]], 100, 0)
    fit = cm.fit(rows, 2, ratio=ratio)
    assert_allclose(fit.mixture.covariances[0], np.cov(rows[:100].T, bias=True), atol=1e-5)
    assert fit.findings == ()


def test_a_component_on_tied_values(rng):
    with pytest.warns(cm.FitWarning, match="tied values") as caught:
        fit = cm.fit(np.r_[rng.normal(size=100), [10.0] * 10], 2)
    (finding,) = fit.findings
    assert (finding.kind, finding.component, finding.rows) == (
        "tied_values",
        1,
        (*range(100, 110),),
    )
    assert np.isfinite(fit.loglik)
    assert caught[0].filename == __file__


def test_rounded_data_skips_impossible_counts_and_flags_spikes(rng):
    x = np.round(rng.normal(size=300))
    with pytest.warns(cm.FitWarning):
        selection = cm.select(x, range(1, 9), structures="VV")
    skipped = selection.table.query("status == 'skipped'")
    assert skipped["n_components"].tolist() == list(range(len(np.unique(x)), 9))
    assert skipped["reason"].str.contains(f"{len(np.unique(x))} distinct").all()
    assert "tied_values" in kinds(selection.best.findings)


def test_iris_petals_have_three_components():
    petals = cm.datasets.load("iris").frame[["Petal.Length", "Petal.Width"]]
    selection = cm.select(petals, range(1, 7), structures="VV")
    assert selection.best.n_components == 3
    assert_allclose(selection.table["bic"][1:3], [364.58, 353.97], atol=0.005)


@pytest.mark.parametrize("n_components", [2, 5])
def test_too_few_distinct_rows(n_components):
    with pytest.raises(cm.DataError, match="only 2 distinct row"):
        cm.fit(np.repeat([[1.0, 1], [2, 2]], 50, 0), n_components)


@pytest.mark.parametrize("ratio", [100, math.inf])
def test_more_columns_than_rows(rng, ratio):
    with pytest.warns(cm.FitWarning):
        fit = cm.fit(rng.normal(size=(10, 30)), 1, ratio=ratio)
    assert np.isfinite(fit.loglik)
    assert "rank 9" in fit.findings[0].message


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(
    ("extra", "kind", "named"),
    [
        (lambda b: 0.1, "constant_column", "'c'"),
        (lambda b: b.sum(axis=1), "collinear_columns", "'a', 'b', 'c'"),
    ],
)
def test_redundant_columns_are_named(blobs, extra, kind, named, scale):
    frame = pd.DataFrame(blobs, columns=["a", "b"]).assign(c=extra(blobs))
    with pytest.warns(cm.FitWarning, match=named):
        fit = cm.fit(frame, 2, scale=scale)
    assert np.isfinite(fit.loglik)
    assert kinds(fit.findings) == {kind}


def test_a_bound_that_binds_because_of_units(faithful, blobs):
    (finding,) = cm.fit(faithful, 2).findings
    assert finding.kind == "units"
    assert "scale=True" in finding.message
    assert cm.fit(faithful, 2, scale=True).findings == ()
    far_apart = blobs + np.repeat([[0, 0], [50, 0]], 100, 0)  # unequal spreads, but not from units
    assert cm.fit(far_apart, 2, ratio=1).findings == ()


@pytest.mark.parametrize("starts", [1, 200])
def test_a_crawl_is_followed_to_its_end(rng, starts):
    fit = cm.fit(rng.normal(size=1000) + np.repeat([0, 2], [850, 150]), 2, starts=starts)
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(-1570.6803, abs=1e-4)
    assert fit.mixture.weights.min() == pytest.approx(0.2017, abs=2e-4)


def test_an_unfinished_crawl_is_not_called_converged(rng):
    with pytest.warns(cm.FitWarning, match="max_iter"):
        fit = cm.fit(
            rng.normal(size=1000) + np.repeat([0, 2], [850, 150]), 2, starts=1, max_iter=25
        )
    assert fit.status == "max_iter"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2, np.nan, 4], "row 2 "),
        ([1, 2, None, 4], "row 2 "),
        (np.ma.masked_equal([1, 2, -9, 4], -9), "row 2 "),
        (pd.DataFrame({"a": [1, 2, np.inf]}, index=list("xyz")), r"row z \(column 'a'"),
        (pd.DataFrame({"a": pd.array([1, pd.NA, 3], "Int64")}), "row 1 "),
        (pd.DataFrame({"a": [1, 2], "name": ["x", "y"]}), "column 'name'"),
        ([[1, "x"], [2, "y"]], "column 'x2'"),
        (pd.Series(pd.date_range("2020", periods=3), name="when"), "column 'when'"),
        ([1j, 2j, 3], "Not numbers"),
        ([], "no rows"),
        (np.empty((0, 2)), "no rows"),
        ([[1, 2], [3]], "differ in length"),
        (np.zeros((2, 2, 2)), "3 dimensions"),
        ("faithful", "datasets.load"),
        ([1, 2, 1e300], "units"),
        (np.broadcast_to(0.0, (2_000_001, 1)), "2,000,000"),
        (np.zeros((3, 101)), "limit is 100"),
    ],
)
def test_bad_data_is_named(data, message):
    with pytest.raises(cm.DataError, match=message):
        cm.fit(data, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ratio": 0.5}, "from 1 to"),
        ({"ratio": math.nan}, "from 1 to"),
        ({"ratio": "big"}, "from 1 to"),
        ({"n_components": 0}, "from 1 to"),
        ({"n_components": 201}, "limit of 200"),
        ({"n_components": 2.5}, "whole number"),
        ({"bounds": (2, 1)}, "a ≤ b"),
        ({"bounds": "12"}, "a ≤ b"),
        ({"ratio": 2, "bounds": (1, 2)}, "not both"),
        ({"structure": "XX"}, "II .EII."),
        ({"dynamic": "sideways"}, "'lower'"),
        ({"trim": 1}, "below 1"),
        ({"trim": 0.995}, "Trim less"),
        ({"starts": 0}, "1 or more"),
        ({"scale": "yes"}, "True or False"),
        ({"init": [0, 1]}, "200 rows"),
        ({"init": np.zeros(200)}, "1 different labels"),
        ({"init": cm.Mixture([1], [0], [1])}, "needs 2 in 2"),
        ({"sample_weight": -np.ones(200)}, "negative"),
        ({"sample_weight": [1, 2]}, "each of 200"),
    ],
)
def test_bad_options_say_what_is_allowed(blobs, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cm.fit(blobs, **{"n_components": 2} | options)


@pytest.mark.parametrize("by_labels", [False, True])
def test_a_collapse_gives_the_last_finite_mixture(blobs, by_labels):
    rows = np.vstack([blobs, [30, 30]])
    spike = cm.Mixture([0.99, 0.01], [[3, 0], [30, 30]], [np.eye(2)] * 2)
    with pytest.warns(cm.FitWarning):
        fit = cm.fit(rows, 2, ratio=math.inf, init=np.arange(201) == 200 if by_labels else spike)
    assert fit.status == "degenerate"
    assert "degenerate" in kinds(fit.findings)
    assert fit.loglik == pytest.approx(oracles.loglik(rows, fit.mixture))


@oracles.spurious_fits_expected
def test_other_starts_go_on_after_a_collapse(acidity):
    assert cm.local_maxima(acidity, 5, ratio=math.inf, starts=50).degenerate > 5
    assert cm.fit(acidity, 5, ratio=math.inf, starts=50).status == "converged"
