import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax

from cmix_widgets.core import e_step as plain
from cmix_widgets.core import sample
from cmix_widgets.core.batch import Batch, Moments
from cmix_widgets.core.constraints import Limits
from cmix_widgets.core.fast import e_step as tuned
from cmix_widgets.core.fast.features import FastForm
from cmix_widgets.core.fast.missing import by_pattern
from cmix_widgets.core.fast.replicates import Replicates
from cmix_widgets.core.model import Model
from cmix_widgets.core.sample import Sample
from cmix_widgets.core.structures import MCLUST_STRUCTURES
from tests import oracles


def random_batch(rng, thinnest):
    eigenvalues = rng.uniform(0.3, 2, size=(4, 3, 3))
    eigenvalues[:2, 0, 0] = thinnest
    axes = np.linalg.qr(rng.normal(size=(4, 3, 3, 3)))[0]
    return Batch(
        rng.dirichlet([3] * 3, 4), rng.normal(size=(4, 3, 3)), axes, eigenvalues, eigenvalues
    )


@pytest.mark.parametrize(
    ("form", "features"),
    [(tuned, True), (tuned, False), (plain, False)],
    ids=["features", "direct", "plain"],
)
@pytest.mark.parametrize("n", [40, 5000], ids=["one tile", "many tiles"])
@pytest.mark.parametrize("thinnest", [0.5, 1e-9])
def test_every_form_gives_scipys_e_step(rng, monkeypatch, form, features, n, thinnest):
    monkeypatch.setattr(sample, "FEATURE_BYTES", 10**9 * features)
    rows, weights = rng.normal(size=(n, 3)), rng.integers(1, 4, n).astype(float)
    batch = random_batch(rng, thinnest)
    # Put rows on the thin components' planes, where cancellation would show.
    rows[:10] = batch.means[0, 0] + rng.normal(size=(10, 2)) @ batch.axes[0, 0, :, 1:].T
    assert FastForm.suits(batch).tolist() == [thinnest == 0.5] * 2 + [True] * 2
    logliks, moments = form.expect(Sample(rows.T, weights), batch)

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
    densities, responsibilities = tuned.normalised(log_joint, np.ones(2))
    assert_allclose(densities, logsumexp(log_joint, axis=0))
    assert_allclose(responsibilities, softmax(log_joint, axis=0), atol=1e-100)


@pytest.mark.parametrize("trimmed", [0, 7.5])
@pytest.mark.parametrize("thinnest", [0.5, 1e-9])
def test_the_tuned_e_step_is_the_plain_one(rng, trimmed, thinnest):
    rows = Sample(rng.normal(size=(3, 3000)), rng.integers(1, 4, 3000).astype(float), trimmed)
    batch = random_batch(rng, thinnest)
    (logliks, moments), (wanted_logliks, wanted) = (f.expect(rows, batch) for f in (tuned, plain))
    assert_allclose(logliks, wanted_logliks)
    assert_allclose(moments.counts, wanted.counts, atol=1e-9)
    occupied = wanted.counts > 1e-6
    assert_allclose(moments.means[occupied], wanted.means[occupied], atol=1e-9)
    assert_allclose(moments.scatters[occupied], wanted.scatters[occupied], atol=1e-9)
    assert_allclose(tuned.log_densities(rows, batch), plain.posterior(rows.columns, batch)[0])


def assert_same_step(found, wanted):
    assert_allclose(found[0], wanted[0])
    assert_allclose(found[1].counts, wanted[1].counts, atol=1e-7)
    occupied = wanted[1].counts > 1e-6
    assert_allclose(found[1].means[occupied], wanted[1].means[occupied], atol=1e-8)
    assert_allclose(found[1].scatters[occupied], wanted[1].scatters[occupied], atol=1e-8)


@pytest.mark.parametrize("features", [True, False])
@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("thinnest", [0.5, 1e-6])
def test_with_gaps_the_tuned_e_step_is_the_plain_one(
    rng, monkeypatch, features, in_order, thinnest
):
    monkeypatch.setattr(sample, "FEATURE_BYTES", 10**9 * features)
    rows = oracles.with_gaps(rng.normal(size=(3000 if in_order else 200, 3)), 0.3)
    rows = rows[by_pattern(np.isnan(rows))] if in_order else rows
    gappy = Sample(rows.T, rng.integers(1, 4, len(rows)).astype(float))
    batch = random_batch(rng, thinnest)
    assert_same_step(tuned.expect(gappy, batch), plain.expect(gappy, batch))


@pytest.mark.parametrize(("features", "missing"), [(True, 0), (False, 0), (True, 0.3)])
@pytest.mark.parametrize("n", [40, 3000])
def test_replicates_step_as_they_would_one_at_a_time(rng, monkeypatch, features, missing, n):
    monkeypatch.setattr(sample, "FEATURE_BYTES", 10**9 * features)
    gaps = oracles.with_gaps(np.zeros((n, 3)), missing)
    gaps = gaps[by_pattern(np.isnan(gaps))].T
    samples = [Sample(rng.normal(size=(3, n)) + gaps, np.ones(n)) for _ in range(3)]
    batch, owners = random_batch(rng, 1e-6 if missing else 1e-9), [2, 0, 1, 2]
    logliks, moments = tuned.expect(Replicates.of(samples).for_members(owners), batch)
    for b, owner in enumerate(owners):
        assert_same_step((logliks[[b]], moments[[b]]), plain.expect(samples[owner], batch[[b]]))


@pytest.mark.parametrize("features", [True, False])
@pytest.mark.parametrize(
    "names", [["VI"], ["EE"], ["VEE"], ["VE"], list(MCLUST_STRUCTURES)], ids=str
)
def test_with_many_gaps_every_structure_gets_the_plain_e_step(rng, monkeypatch, features, names):
    monkeypatch.setattr(sample, "FEATURE_BYTES", 10**9 * features)
    rows = oracles.with_gaps(rng.normal(size=(150, 9)), 0.5)
    gappy = Sample(rows[by_pattern(np.isnan(rows))].T, rng.integers(1, 4, 150).astype(float))
    roots = rng.normal(size=(2, 3, 9, 20)) * rng.uniform(0.1, 0.5, (2, 3, 1, 1))
    start = Moments(
        np.array([[1, 2, 3], [2, 1, 0.0]]), rng.normal(size=(2, 3, 9)), roots @ roots.mT
    )
    batch = Batch.join([Model(MCLUST_STRUCTURES[name], Limits()).start(start) for name in names])
    assert_same_step(tuned.expect(gappy, batch), plain.expect(gappy, batch))
