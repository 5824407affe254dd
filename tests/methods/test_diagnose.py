import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from cmix_widgets.data.given_models import as_mixture
from tests.oracles import kinds

TYPES = ["full", "tied", "diag", "spherical"]


def test_scikit_learns_five_iris_components():
    iris = cm.datasets.load("iris")
    petals = iris.frame[["Petal.Width", "Petal.Length"]]
    model = GaussianMixture(5, n_init=10, init_params="random", random_state=42).fit(petals)
    findings = cm.diagnose(petals, model)
    assert kinds(findings) == {"tied_values", "ridge"}
    assert {f.rows for f in findings} == {tuple(np.flatnonzero(petals["Petal.Width"] == 0.2))}
    assert "29 rows" in findings[0].message
    assert "'Petal.Width' = 0.2" in findings[0].message
    assert cm.diagnose(iris, model) == findings  # columns are found by name


@pytest.mark.parametrize("covariance_type", TYPES)
def test_a_sound_fit_of_any_type_gets_no_findings(blobs, faithful, covariance_type):
    for data in (blobs, faithful.frame, cm.datasets.load("iris").frame):
        model = GaussianMixture(2, covariance_type=covariance_type, random_state=0).fit(data)
        assert_allclose(as_mixture(model).logpdf(data), model.score_samples(data))
        assert cm.diagnose(data, model) == ()


@pytest.mark.parametrize("covariance_type", TYPES)
def test_a_handful_of_points_is_named(blobs, covariance_type):
    rows = np.vstack([blobs, [[40, 40], [41, 42], [42, 40.5]]])
    model = GaussianMixture(3, covariance_type=covariance_type, random_state=0).fit(rows)
    (finding,) = cm.diagnose(rows, model)
    assert (finding.kind, finding.rows) == ("few_points", (200, 201, 202))


def test_a_flat_slice_is_named_by_diagnose_and_by_the_fit(blobs, rng):
    t = rng.normal(size=20)
    rows = np.vstack([blobs, np.column_stack([20 + t, 20 + 2 * t])])
    with pytest.warns(cm.FitWarning, match="flat slice"):
        fit = cm.fit(rows, 3)
    assert cm.diagnose(rows, fit.mixture) == fit.findings
    assert fit.findings[0].rows == tuple(range(200, 220))


def test_small_units_put_every_component_on_the_ridge(blobs):
    model = GaussianMixture(2, random_state=0).fit(blobs * 1e-4)
    assert "ridge" in kinds(cm.diagnose(blobs * 1e-4, model))


def test_what_is_no_model_is_refused(blobs):
    with pytest.raises(ValueError, match="not been fitted"):
        cm.diagnose(blobs, GaussianMixture(2))
    with pytest.raises(TypeError, match="GaussianMixture"):
        cm.diagnose(blobs, "model")
