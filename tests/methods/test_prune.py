import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from tests import oracles

TRIANGLE = cm.datasets.simulate("huang_1")


@pytest.fixture(scope="module")
def pruned():
    return cm.prune(TRIANGLE, 10)


def test_bic_chooses_the_strength_on_a_grid_refined_where_the_order_changes(pruned):
    table = pruned.table
    assert pruned.fit.n_components == 3
    assert (pruned.strength, pruned.fit.bic) == tuple(
        table.loc[table["bic"].idxmin(), ["strength", "bic"]]
    )
    gaps = np.diff(np.log(table["strength"]))
    assert gaps[table["bic"].idxmin() - 1] < gaps.max() / 10
    assert cm.prune(TRIANGLE, 10, strength=pruned.strength).fit.loglik == pruned.fit.loglik
    assert repr(pickle.loads(pickle.dumps(pruned))) == repr(pruned)


def test_the_trace_follows_the_papers_update(pruned):
    steps, toll = pruned.trace, 6 * pruned.strength
    for t in (0, 5, len(steps) - 2):
        paid = np.maximum(steps[t].mixture.responsibilities(TRIANGLE).mean(axis=0) - toll, 0)
        assert_allclose(steps[t + 1].mixture.weights, paid[paid > 0] / paid.sum())
    penalties = 600 * toll * np.log1p(steps.weights / 1e-6).sum(axis=1)
    assert_allclose(steps.objectives, steps.logliks - penalties)
    assert np.diff(steps.objectives).min() > -1e-4
    assert steps.removed_at.count(None) == 3
    for weights, removed in zip(steps.weights.T, steps.removed_at, strict=True):
        assert (weights > 0).sum() == (removed or len(steps))
    assert pruned.fit.loglik == pytest.approx(oracles.loglik(TRIANGLE, pruned.fit.mixture))


@pytest.mark.parametrize("penalty", ["log", "scad"])
@pytest.mark.parametrize("n_dims", [1, 4])
def test_one_normal_is_pruned_to_one_component(rng, penalty, n_dims):
    assert cm.prune(rng.normal(size=(300, n_dims)), 6, penalty=penalty).fit.n_components == 1


@pytest.mark.parametrize("penalty", ["log", "scad"])
def test_starting_components_of_a_row_or_two(rng, penalty):
    x = rng.normal(size=260) + np.repeat([0, 12], 130)
    assert cm.prune(x, 200, penalty=penalty, starts=1).fit.n_components == 2


@pytest.mark.parametrize("penalty", ["log", "scad"])
@pytest.mark.parametrize("strength", [10, 1e300])
def test_an_absurd_strength_leaves_one_normal(blobs, penalty, strength):
    fit = cm.prune(blobs, 10, penalty=penalty, strength=strength).fit
    assert fit.loglik == pytest.approx(cm.fit(blobs, 1).loglik)


@pytest.mark.parametrize("penalty", ["log", "scad"])
def test_no_strength_is_plain_em(blobs, penalty):
    fit = cm.prune(blobs, 2, penalty=penalty, strength=0).fit
    assert fit.loglik == pytest.approx(cm.fit(blobs, 2).loglik, abs=1e-3)


def test_a_fixed_weight_is_held_and_the_rest_is_fitted(acidity):
    free = cm.fit(acidity, 2)
    held = cm.weight_profile(acidity, weights=[0.05, free.mixture.weights.min()])
    assert held.mixtures[0].weights[1] == 0.05
    assert_allclose(
        held.table["loglik"], [oracles.loglik(acidity, held.mixtures[0]), free.loglik], atol=1e-3
    )
