import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax

from cmix_widgets.core import expectation, sample
from cmix_widgets.core.batch import Batch
from cmix_widgets.core.forms import FastForm
from cmix_widgets.core.sample import Sample
from tests import oracles


def random_batch(rng, thinnest):
    eigenvalues = rng.uniform(0.3, 2, size=(4, 3, 3))
    eigenvalues[:2, 0, 0] = thinnest
    axes = np.linalg.qr(rng.normal(size=(4, 3, 3, 3)))[0]
    return Batch(
        rng.dirichlet([3] * 3, 4), rng.normal(size=(4, 3, 3)), axes, eigenvalues, eigenvalues
    )


@pytest.mark.parametrize("features", [True, False], ids=["fast", "direct"])
@pytest.mark.parametrize("n", [40, 5000], ids=["one tile", "many tiles"])
@pytest.mark.parametrize("thinnest", [0.5, 1e-9])
def test_both_forms_give_the_textbook_e_step(rng, monkeypatch, features, n, thinnest):
    monkeypatch.setattr(sample, "FEATURE_BYTES", 10**9 * features)
    rows, weights = rng.normal(size=(n, 3)), rng.integers(1, 4, n).astype(float)
    batch = random_batch(rng, thinnest)
    # Put rows on the thin components' planes, where cancellation would show.
    rows[:10] = batch.means[0, 0] + rng.normal(size=(10, 2)) @ batch.axes[0, 0, :, 1:].T
    assert FastForm.suits(batch).tolist() == [thinnest == 0.5] * 2 + [True] * 2
    logliks, moments = expectation.expect(Sample(rows.T, weights), batch)

    for b in (0, 3):
        covariances = batch.matrices(batch.eigenvalues)[b]
        joint = oracles.log_joint(rows, batch.weights[b], batch.means[b], covariances)
        assert logliks[b] == pytest.approx(logsumexp(joint, axis=1) @ weights, abs=1e-5)
        for g, tau in enumerate(softmax(joint, axis=1).T * weights):
            assert moments.counts[b, g] == pytest.approx(tau.sum())
            assert_allclose(moments.means[b, g], np.average(rows, 0, tau), atol=1e-8)
            assert_allclose(
                moments.scatters[b, g], np.cov(rows.T, aweights=tau, bias=True), atol=1e-8
            )


def test_a_row_far_from_every_component_keeps_its_exact_density():
    log_joint = np.array([-5000.0, -5001.0, 800.0, 0.0]).reshape(2, 2).T[:, None]
    densities, responsibilities = expectation.normalised(log_joint, np.ones(2))
    assert_allclose(densities, logsumexp(log_joint, axis=0))
    assert_allclose(responsibilities, softmax(log_joint, axis=0), atol=1e-100)
