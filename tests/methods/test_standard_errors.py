import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

import cmix_widgets as cm
from tests import oracles


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("sandwich", [0.0546, 0.1083, 0.0462, 0.0764, 0.0480]),
        ("observed", [0.0479, 0.0858, 0.0291, 0.0704, 0.0443]),
    ],
)
def test_the_acidity_values(acidity, method, expected):
    table = cm.standard_errors(acidity, cm.fit(acidity, 2), method=method)
    assert_allclose(table["se"], [*expected, expected[-1]], atol=1e-4)
    assert table.loc["variance[1, log_acidity]", "estimate"] == pytest.approx(0.2700, abs=1e-4)


def test_several_variables_agree_with_numerical_derivatives():
    data = cm.datasets.simulate("huang_1").frame * [1, 3]
    fit = cm.fit(data, 3, starts=10)
    point = cm.standard_errors(data, fit)["estimate"].to_numpy()[:-1]

    def densities(p):
        covariances = p[6:15].reshape(3, 3)[:, [[0, 1], [1, 2]]]
        joint = oracles.log_joint(
            data, [*p[15:], 1 - p[15:].sum()], p[:6].reshape(3, 2), covariances
        )
        return logsumexp(joint, axis=1)

    def slopes(function, p):
        return np.array([(function(p + h) - function(p - h)) / 2e-4 for h in 1e-4 * np.eye(len(p))])

    scores = slopes(densities, point)
    inverse = np.linalg.inv(-slopes(lambda p: slopes(densities, p).sum(axis=1), point))
    for method, covariance in {
        "observed": inverse,
        "sandwich": inverse @ scores @ scores.T @ inverse,
    }.items():
        se = cm.standard_errors(data, fit, method=method)["se"]
        assert_allclose(se, np.sqrt([*np.diag(covariance), covariance[15:, 15:].sum()]), rtol=1e-3)


def test_the_bootstrap_matches_labels_when_first_means_coincide(blobs):
    rows = blobs[:, ::-1]  # the order by first mean now flips from resample to resample
    fit = cm.fit(rows, 2)
    bootstrap = cm.standard_errors(rows, fit, method="bootstrap", replicates=150)
    assert_allclose(bootstrap["se"], cm.standard_errors(rows, fit)["se"], rtol=0.25)


def test_a_binding_constraint_gets_a_warning(blobs):
    fit = cm.fit(blobs, 2, ratio=1)
    with pytest.warns(cm.FitWarning, match="constraint binds"):
        cm.standard_errors(blobs, fit)
    se = cm.standard_errors(blobs, fit, method="bootstrap", replicates=10)["se"]
    assert se["covariance[0, x1, x2]"] == pytest.approx(0, abs=1e-12)  # resamples keep the bound


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda x: cm.fit(x, 2, structure="EE"), "covers structure VV"),
        (lambda x: cm.fit(x, 2, trim=0.05), "trimmed"),
        (lambda x: cm.fit(x, 2, sample_weight=np.full(200, 0.5)), "whole-number"),
        (lambda x: cm.prune(x, 2, strength=0.001).fit, "penalised"),
        (lambda x: cm.fit(x + 1, 2), "not the data"),
    ],
)
def test_what_is_not_covered_is_refused(blobs, make, message):
    with pytest.raises(ValueError, match=message):
        cm.standard_errors(blobs, make(blobs), method="sandwich")
