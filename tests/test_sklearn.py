import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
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


def test_without_scikit_learn_the_error_names_the_extra():
    code = "import sys; sys.modules['sklearn'] = None; import cmix_widgets.sklearn"
    assert (
        "[sklearn]"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
