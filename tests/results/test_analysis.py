"""From an answer to a paper: criteria, the fit table, profiles, thresholds and outliers."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.stats import chi2, entropy

import cmix_widgets as cm
from cmix_widgets.studies.thresholds import covered
from tests import oracles

load = cm.datasets.load


@pytest.fixture(scope="module")
def answer():
    return cm.cluster(load("iris"), range(1, 5))


@pytest.mark.parametrize(
    ("name", "count", "structure", "theirs"),
    [
        ("iris", 3, "VVV", 584.0455),
        ("faithful", 3, "EEE", 2358.3888),
        ("faithful", 2, "VVV", 2322.7047),
    ],
)
def test_icl_is_mclusts_and_the_others_follow_their_formulas(name, count, structure, theirs):
    fit, n = (
        cm.fit(load(name), count, structure=structure, ratio="auto", starts=10),
        len(load(name)),
    )
    assert fit.icl == pytest.approx(theirs, abs=0.005)
    assert fit.sabic == pytest.approx(-2 * fit.loglik + fit.n_parameters * math.log((n + 2) / 24))
    assert fit.entropy == pytest.approx(
        1 - entropy(fit.responsibilities, base=count, axis=1).mean()
    )


def test_the_criteria_count_weights_as_rows(blobs, rng):
    weights = rng.integers(0, 3, 200)
    a, b = cm.fit(blobs, 2, sample_weight=weights), cm.fit(blobs.repeat(weights, axis=0), 2)
    assert (a.icl, a.sabic, a.entropy) == pytest.approx((b.icl, b.sabic, b.entropy))


@pytest.mark.parametrize("structure", [None, "EEI"])
def test_every_row_of_the_report_is_a_finished_fit(answer, structure):
    report = answer.report(structure)
    assert report["n_components"].tolist() == report.index.tolist() == [1, 2, 3, 4]
    assert report["p_value"].isna().all()
    for row in report.itertuples():
        fit = answer.fit_for(row.structure, row.n_components)
        assert (fit.status, fit.bic, fit.icl) == ("converged", row.bic, row.icl)
        assert row.smallest == np.bincount(fit.labels).min()
        assert row.loglik == pytest.approx(oracles.loglik(load("iris"), fit.mixture))
    if structure:
        deeper = [
            cm.fit(load("iris"), g, structure="EEI", ratio="auto").loglik for g in range(1, 5)
        ]
        assert report["loglik"].tolist() == pytest.approx(deeper, abs=1e-3)


def test_the_report_has_the_best_structure_of_each_count(answer):
    report = answer.report()
    assert report["bic"].min() == answer.bic
    for count, models in answer.table.groupby("n_components"):
        fits = [answer.fit_for(name, count) for name in models["structure"]]
        assert report["bic"][count] == pytest.approx(min(f.bic for f in fits if f.sound), abs=1e-3)


def test_its_p_values_are_the_order_tests(blobs):
    report = cm.cluster(blobs, range(1, 4)).report("EEE", resamples=39)
    tested = cm.order_test(blobs, structure="EEE", resamples=39).table["p_value"]
    assert np.isnan(report["p_value"][1])
    assert report["p_value"][[2, 3]].tolist() == tested.tolist()


def test_replicates_are_matched_and_spread_as_theory_says(blobs):
    fit = cm.fit(blobs[:, ::-1], 2)  # the first column, which orders a fit, tells nothing here
    means = np.array([mixture.means for mixture in fit.bootstrap(100)])
    assert means.shape == (100, 2, 2)
    assert_allclose(means.mean(axis=0), fit.mixture.means, atol=0.05)
    assert_allclose(means.std(axis=0), 0.1, rtol=0.3)


def test_the_profile_plot_draws_the_standardised_means(answer):
    frame, (ax,) = load("iris").frame, answer.plot("profiles").axes
    expected = (answer.mixture.means - frame.mean().to_numpy()) / frame.std().to_numpy()
    assert [label.get_text() for label in ax.get_xticklabels()] == list(frame)
    assert_allclose([bars.lines[0].get_ydata().astype(float) for bars in ax.containers], expected)
    # Setosa stands apart, so its intervals are those of a sample mean.
    widths = np.ptp(ax.containers[0].lines[2][0].get_segments(), axis=1)[:, 1]
    assert_allclose(widths, 2 * 1.96 * frame[:50].sem() / frame.std(), rtol=0.25)


def test_the_loadings_give_the_plotted_points(answer):
    frame = load("iris").frame
    points = ((frame - frame.mean()) / frame.std() @ answer.loadings()).to_numpy()
    drawn = np.vstack([dots.get_offsets() for dots in answer.plot().axes[0].collections])
    assert cdist(drawn, points).min(axis=1).max() < 1e-9


def test_the_threshold_of_the_lakes(acidity):
    fit = cm.fit(acidity, 2)
    (row,) = fit.thresholds(50).itertuples()
    root = brentq(lambda x: np.diff(fit.mixture.log_joint([x]))[0, 0], 4.5, 6)
    assert row.value == pytest.approx(root) == pytest.approx(5.20, abs=0.005)
    assert (row.below, row.above, row.lower < row.value < row.upper) == (0, 1, True)


@oracles.spurious_fits_expected
@pytest.mark.parametrize("log", [None, ["x"]])
def test_there_is_a_threshold_at_every_change_of_label(rng, log):
    x = 30 + np.r_[rng.normal(0, 0.5, 200), rng.normal(0, 4, 200), rng.normal(16, 1, 100)]
    fit, grid = cm.fit(x, 3, log=log), np.linspace(x.min(), x.max(), 20_001)
    changes = grid[np.flatnonzero(np.diff(fit.predict(grid)["label"]))]
    assert len(changes) >= 3
    assert_allclose(fit.thresholds(5)["value"], changes, atol=0.005)
    with pytest.raises(cm.DataError, match="one variable"):
        cm.fit(np.c_[x, x[::-1]], 1).thresholds()


def test_the_intervals_cover():
    """`make bench ONLY=coverage` takes enough samples to tell 95% from 90%."""
    assert sum(covered(seed, resamples=39) for seed in range(30)) >= 25


def test_outliers_are_far_from_every_group(blobs, rng, tmp_path):
    fit = cm.fit(pd.DataFrame(blobs, columns=["a", "b"]), 2)
    new = pd.DataFrame(rng.uniform(-8, 12, (300, 2)), columns=["a", "b"], index=np.arange(300) + 7)
    parts = zip(fit.mixture.means, np.linalg.inv(fit.mixture.covariances), strict=True)
    nearest = np.min([cdist(new, [m], "mahalanobis", VI=p)[:, 0] for m, p in parts], axis=0)
    assert fit.outliers(new).equals(pd.Series(nearest**2 > chi2.isf(0.001, 2), new.index))
    with_gaps = pd.DataFrame({"a": [np.nan, np.nan, np.nan], "b": [0, 9, np.nan]})
    fit.save(tmp_path / "model.json")
    assert cm.load(tmp_path / "model.json").outliers(with_gaps).tolist() == [False, True, False]


def test_trimmed_rows_are_outliers(blobs):
    fit = cm.fit(blobs, 2, trim=0.08)
    assert_array_equal(fit.outliers(blobs), fit.labels < 0)
