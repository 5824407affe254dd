import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from tests import oracles


def test_the_crabs():
    selection = cm.select(cm.datasets.load("crabs").standardised(), bounds="data")
    best = selection.best
    assert (best.structure, best.n_components, len(selection.table)) == ("EV", 4, 48)
    assert (best.loglik, selection.ari) == pytest.approx((243.139, 0.795), abs=1e-3)
    assert best.bic == pytest.approx(-125.99, abs=0.005)
    assert selection.cross_table.sum(axis=1).tolist() == [50] * 4
    assert repr(pickle.loads(pickle.dumps(selection))) == repr(selection)


def test_the_wine():
    wine = cm.datasets.load("wine").standardised()
    fit = cm.select(wine, [3], bounds="data").best
    eigenvalues, limits = (
        np.linalg.eigvalsh(fit.mixture.covariances),
        np.linalg.eigvalsh(wine.frame.cov()),
    )
    assert fit.structure == "VE"
    assert -2 * oracles.loglik(wine, fit.mixture) + 158 * np.log(178) == pytest.approx(fit.bic)
    assert fit.bic <= 5417.45
    assert limits[0] - 1e-9 <= eigenvalues.min() <= eigenvalues.max() <= limits[-1] + 1e-9


def test_progress_and_partial_results_are_reported(blobs):
    reports, sizes = [], []
    cm.select(
        blobs, [1, 2], structures=["EII", "VV"], progress=lambda *report: reports.append(report),
        on_update=lambda partial: sizes.append(len(partial.table)),
    )  # fmt: skip
    assert (reports, sizes) == ([(1, 4), (2, 4), (3, 4), (4, 4)], [1, 2, 3, 4])


def test_watching_changes_no_row_and_fits_that_improve_late_are_scored_again():
    crabs, seen = cm.datasets.load("crabs").standardised(), []
    options = {"structures": ["EE", "EV", "VV"], "bounds": "data", "starts": 1}
    watched = cm.select(crabs, [3, 4], on_update=seen.append, **options)
    assert (watched.table["loglik"] > seen[-1].table["loglik"]).any()
    pd.testing.assert_frame_equal(watched.table, cm.select(crabs, [3, 4], **options).table)
    for selection in (*seen, watched):
        scores = [adjusted_rand_score(crabs.classes, fit.labels) for fit in selection.fits.values()]
        assert selection.table["ari"].tolist() == pytest.approx(scores)


def test_a_combination_that_always_collapses_keeps_its_row(blobs):
    rows = np.column_stack([blobs, blobs.sum(axis=1)])
    selection = cm.select(rows, [2], structures="VV", ratio=np.inf)
    assert "collapsed" in selection.table["reason"][0]
    with pytest.raises(cm.DataError, match="collapsed"):
        _ = selection.best


@pytest.mark.parametrize(
    ("options", "message"),
    [({"classes": [1, 2]}, "200 rows"), ({"n_components": []}, "empty"), ({"ratio": 0}, "from 1")],
)
def test_bad_options_are_refused_before_any_work(blobs, options, message):
    with pytest.raises(ValueError, match=message):
        cm.select(blobs, **options)


def test_the_wines_higher_maximum_is_allowed_and_has_its_likelihood():
    rows = np.asarray(cm.datasets.load("wine").standardised())
    best = cm.select(rows, 3, structures=["EE", "VE"], bounds="data").best
    weights, means, covariances = best.mixture.weights, best.mixture.means, best.mixture.covariances
    densities = [
        multivariate_normal(*pair).pdf(rows) for pair in zip(means, covariances, strict=True)
    ]
    loglik = np.log(weights @ densities).sum()
    assert loglik == pytest.approx(best.loglik, abs=1e-6) and loglik > -2290.531
    a, *_, b = np.linalg.eigvalsh(np.cov(rows.T))
    eigenvalues = np.linalg.eigvalsh(covariances)
    assert a - 1e-9 < eigenvalues.min() and eigenvalues.max() < b
    # Symmetric matrices share their axes exactly if they commute.
    products = covariances[:, None] @ covariances
    assert np.abs(products - products.swapaxes(0, 1)).max() < 1e-9
