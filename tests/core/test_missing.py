import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

import cmix_widgets as cm
from cmix_widgets.core.structures import MCLUST_STRUCTURES
from cmix_widgets.data.table import as_table
from cmix_widgets.methods.recorded_run import Trace
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from tests import oracles

ROWS = oracles.with_gaps(oracles.clusters(1, 3, 2, n=90), 0.2)
WEIGHTS = 1 + np.arange(90) % 3
BOUNDS = [{"ratio": 4}, {"bounds": (0.5, 3)}, {"bounds": "data", "scale": True}]
MODELS = [{"structure": name, "ratio": "auto"} for name in MCLUST_STRUCTURES] + [
    {"structure": name, **bound} for name in ("VI", "EE", "VE", "VV") for bound in BOUNDS
]


def observed_loglik(rows, mixture, weights=1):
    return (logsumexp(oracles.observed_log_joint(rows, mixture), axis=1) * weights).sum()


def one_normal(rows, steps=150):
    """Little and Rubin's EM, a row at a time."""
    mean, covariance = np.nanmean(rows, axis=0), np.diag(np.nanvar(rows, axis=0))
    for _ in range(steps):
        filled, doubt = rows.copy(), np.zeros_like(covariance)
        for row in filled:
            m, o = np.isnan(row), ~np.isnan(row)
            slope = covariance[np.ix_(m, o)] @ np.linalg.inv(covariance[np.ix_(o, o)])
            row[m] = mean[m] + slope @ (row[o] - mean[o])
            doubt[np.ix_(m, m)] += covariance[np.ix_(m, m)] - slope @ covariance[np.ix_(o, m)]
        mean, covariance = filled.mean(axis=0), np.cov(filled.T, bias=True) + doubt / len(rows)
    return mean, covariance


def test_one_normal_is_what_an_independent_em_finds():
    fit = cm.fit(ROWS, 1, ratio=math.inf, missing="fit", tol=1e-12)
    mean, covariance = one_normal(ROWS, steps=60)
    assert_allclose(fit.mixture.means[0], mean, atol=1e-5)
    assert_allclose(fit.mixture.covariances[0], covariance, atol=1e-5)


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_every_model_climbs_the_likelihood_of_the_observed_cells(options):
    table = as_table(ROWS, WEIGHTS, "fit")
    problem = prepare(table, 2, specify(table, **options))
    steps = Trace(problem, problem.moments_of(np.arange(90) % 2), 25, 0)
    assert np.diff(steps.logliks).min() > -1e-8
    assert steps.logliks[-1] > steps.logliks[0]
    assert steps.logliks[-1] == pytest.approx(observed_loglik(ROWS, steps[-1].mixture, WEIGHTS))
    if options.get("ratio") == 4:
        assert steps[-1].mixture.ratio <= 4 + 1e-9


def test_no_nudge_of_a_fit_raises_scipys_likelihood(rng):
    fit = cm.fit(ROWS, 2, ratio=1e6, missing="fit", init=np.arange(90) % 2)
    weights, means, covariances = fit.mixture.weights, fit.mixture.means, fit.mixture.covariances
    for _ in range(6):
        shift, bend = 1e-3 * rng.normal(size=(2, 3)), 1e-3 * rng.normal(size=(2, 3, 3))
        nudged = cm.Mixture(weights, means + shift, covariances + bend + bend.mT)
        assert observed_loglik(ROWS, nudged) < fit.loglik


def test_whole_weights_are_repeated_rows():
    weighted = cm.fit(ROWS, 2, missing="fit", sample_weight=WEIGHTS, starts=10)
    repeated = cm.fit(ROWS.repeat(WEIGHTS, axis=0), 2, missing="fit", starts=10)
    assert weighted.bic == pytest.approx(repeated.bic)


def test_cluster_keeps_every_row_and_says_so():
    wine = cm.datasets.load("wine")
    frame = pd.DataFrame(oracles.with_gaps(wine.frame, 0.05), columns=wine.frame.columns)
    answer = cm.cluster(frame, range(1, 5))
    assert answer.fit.sound and answer.fit.n_components == 3
    assert cm.adjusted_rand_index(wine.classes, answer.labels) > 0.8
    assert answer.fit.loglik == pytest.approx(observed_loglik(frame, answer.fit.mixture))
    assert f"{frame.isna().sum().sum()} cells in {frame.isna().any(axis=1).sum()} rows" in repr(
        answer
    )


def test_select_takes_gaps_only_when_asked(blobs):
    rows = oracles.with_gaps(blobs, 0.15)
    assert cm.select(rows, [1, 2, 3], structures="II", missing="fit").best.n_components == 2
    with pytest.raises(cm.DataError, match='missing="fit"'):
        cm.select(rows)
    with pytest.raises(cm.DataError, match="NaN"):
        cm.cluster(rows, missing="refuse")


@pytest.mark.parametrize("blank", [None, pd.NA, np.nan])
def test_every_kind_of_blank_is_a_gap(blobs, blank):
    frame = pd.DataFrame(blobs).astype(object)
    frame.iloc[3, 1] = blank
    assert cm.fit(frame, 2, missing="fit", starts=2).data.n_missing == 1


def test_a_row_or_a_column_with_nothing_observed_is_named(blobs):
    frame = pd.DataFrame(blobs, columns=["a", "b"], index=[f"r{i}" for i in range(200)])
    with pytest.raises(cm.DataError, match="column 'c'"):
        cm.fit(frame.assign(c=np.nan), 2, missing="fit")
    frame.loc["r7"] = np.nan
    with pytest.raises(cm.DataError, match="row r7"):
        cm.fit(frame, 2, missing="fit")
    said = repr(cm.cluster(frame.assign(c=np.nan), [1, 2]))
    assert "'c' (empty)" in said and "1 row (r7) with no value" in said


def test_trimming_with_gaps_is_refused_with_the_reason():
    with pytest.raises(cm.DataError, match="cannot be compared"):
        cm.cluster(ROWS, trim=0.1)
