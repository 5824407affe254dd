import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import cmix_widgets as cm
from tests import oracles

MIXTURE = cm.Mixture([0.3, 0.7], [[0, 0], [3, 1]], [[[1, 0.5], [0.5, 2]], [[0.2, 0], [0, 0.1]]])


def test_density_and_responsibilities_agree_with_scipy(blobs):
    joint = oracles.log_joint(blobs, MIXTURE.weights, MIXTURE.means, MIXTURE.covariances)
    assert_allclose(MIXTURE.logpdf(blobs), oracles.log_density(blobs, MIXTURE))
    assert_allclose(MIXTURE.responsibilities(blobs), softmax(joint, axis=1))


def test_samples_have_the_mixtures_moments():
    rows = MIXTURE.sample(100_000, seed=0)
    mean = MIXTURE.weights @ MIXTURE.means
    gaps = MIXTURE.means - mean
    covariance = (
        np.average(MIXTURE.covariances, 0, MIXTURE.weights) + gaps.T * MIXTURE.weights @ gaps
    )
    assert_allclose(rows.mean(axis=0), mean, atol=0.02)
    assert_allclose(np.cov(rows.T), covariance, atol=0.04)


def test_it_is_immutable_even_after_pickling():
    copy = pickle.loads(pickle.dumps(MIXTURE))
    with pytest.raises(ValueError, match="read-only"):
        copy.means[0, 0] = 1
    with pytest.raises(AttributeError):
        copy.weights = None


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (([0.5, 0.6], [0, 1], [1, 1]), "sum to 1"),
        (([0.5, 0.5], [0, 1], [1, 0]), "positive definite"),
        (([0.5, 0.5], [0, 1, 2], [1, 1]), "shapes"),
        (([1], [np.nan], [1]), "finite"),
        (([1], [[0, 0]], [[[1, 0.5], [0, 1]]]), "symmetric"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        cm.Mixture(*parameters)


def test_rows_of_the_wrong_width_are_refused():
    with pytest.raises(cm.DataError, match="2 column"):
        MIXTURE.logpdf(np.zeros((5, 3)))
