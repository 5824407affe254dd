import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import cmix_widgets as cm
from cmix_widgets.sklearn import ConstrainedGaussianMixture
from tests.oracles import spurious_fits_expected


@spurious_fits_expected
@parametrize_with_checks([ConstrainedGaussianMixture()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_it_has_gaussian_mixtures_attributes_and_methods(blobs):
    theirs = GaussianMixture(2, reg_covar=0, tol=1e-12, max_iter=1000, random_state=0).fit(blobs)
    ours = ConstrainedGaussianMixture(2, random_state=0).fit(blobs)
    order = theirs.means_[:, 0].argsort()
    assert {name for name in vars(theirs) if name.endswith("_")} <= set(vars(ours))
    for name in ("weights_", "means_", "covariances_", "precisions_", "precisions_cholesky_"):
        assert_allclose(getattr(ours, name), getattr(theirs, name)[order], atol=1e-5)
    for name in ("score", "score_samples", "bic", "aic"):
        assert_allclose(getattr(ours, name)(blobs), getattr(theirs, name)(blobs), atol=1e-4)
    assert_allclose(ours.predict_proba(blobs), theirs.predict_proba(blobs)[:, order], atol=1e-5)
    assert ours.lower_bound_ == pytest.approx(theirs.lower_bound_)
    rows, sources = ours.sample(4000)
    assert_allclose(rows[sources == 1].mean(axis=0), ours.means_[1], atol=0.1)
    assert cm.diagnose(blobs, ours) == ()


def test_it_works_in_a_pipeline_and_a_grid_search(blobs):
    pipeline = make_pipeline(StandardScaler(), ConstrainedGaussianMixture(n_init=5, random_state=0))
    grid = {"constrainedgaussianmixture__n_components": [1, 2]}
    search = GridSearchCV(pipeline, grid, cv=KFold(3, shuffle=True, random_state=0)).fit(blobs)
    assert list(search.best_params_.values()) == [2]
    assert np.mean(search.predict(blobs) == np.repeat([0, 1], 100)) > 0.98


def test_it_predicts_from_its_attributes_as_gaussian_mixture_does(blobs):
    theirs = GaussianMixture(2, random_state=0).fit(blobs)
    theirs.means_ += 1
    blank = ConstrainedGaussianMixture(2)
    for name in ("weights_", "means_", "covariances_", "precisions_cholesky_"):
        setattr(blank, name, getattr(theirs, name))
    assert_allclose(blank.score_samples(blobs), theirs.score_samples(blobs))
    ours = ConstrainedGaussianMixture(2, n_init=5, random_state=0).fit(blobs)
    before = ours.score_samples(blobs)
    ours.means_ += 1
    assert_allclose(ours.score_samples(blobs + 1), before)


def test_a_numpy_integer_is_the_same_seed(blobs):
    one, other = (ConstrainedGaussianMixture(2, n_init=3, random_state=s) for s in (1, np.int64(1)))
    assert (one.fit(blobs).means_ == other.fit(blobs).means_).all()


def test_a_weighted_grid_search_scores_with_the_weights(blobs):
    weights, split = np.arange(200) % 3, [(np.arange(0, 200, 2), np.arange(1, 200, 2))]
    model = ConstrainedGaussianMixture(n_init=3, random_state=0)
    search = GridSearchCV(model, {"n_components": [2]}, cv=split).fit(blobs, sample_weight=weights)
    model.set_params(n_components=2).fit(blobs[::2], sample_weight=weights[::2])
    repeated = blobs[1::2].repeat(weights[1::2], axis=0)
    assert search.best_score_ == pytest.approx(model.score(repeated))


def test_categories_bad_options_and_short_runs_are_met_as_gaussian_mixture_meets_them(blobs):
    whole = pd.DataFrame((10 * blobs).astype(int), columns=["a", "b"])
    model = ConstrainedGaussianMixture(2, n_init=3, random_state=0)
    assert model.fit(whole.astype("category")).lower_bound_ == model.fit(whole).lower_bound_
    with pytest.raises(ValueError, match="n_init"):
        ConstrainedGaussianMixture(n_init=0).fit(blobs)
    with pytest.warns(ConvergenceWarning):
        assert not model.set_params(max_iter=2).fit(blobs).converged_


def test_without_scikit_learn_the_error_names_the_extra():
    code = "import sys; sys.modules['sklearn'] = None; import cmix_widgets.sklearn"
    assert (
        "[sklearn]"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
