import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import norm

import cmix_widgets as cm
from tests import oracles


@pytest.fixture(scope="module")
def curve(acidity):
    return cm.profile(acidity, 2)


def test_the_acidity_values(curve):
    assert [m.ratio**-0.5 for m in curve.modes[:2]] == pytest.approx([0.7173, 0.3073], abs=1e-3)
    assert [m.loglik for m in curve.modes[:2]] == pytest.approx([-184.6447, -187.2345], abs=1e-3)
    heights = [curve.at(k).loglik for k in (0.1, 0.5, 1)]
    assert heights == pytest.approx([-200.4130, -186.2136, -185.9493], abs=1e-3)
    assert repr(pickle.loads(pickle.dumps(curve))) == repr(curve)


def test_a_coarse_grid_refines_to_the_same_mode(acidity, curve):
    coarse = cm.profile(acidity, grid=[0.1, 0.5, 0.65, 1])
    assert coarse.table["k"].tolist() == [0.1, 0.5, 0.65, 1]
    assert coarse.modes[0].ratio == pytest.approx(curve.modes[0].ratio, rel=1e-5)


@oracles.spurious_fits_expected
@pytest.mark.parametrize(("name", "n_components"), [("acidity", 2), ("galaxy", 3)])
def test_a_cut_is_a_ratio_bound(name, n_components):
    data = cm.datasets.load(name)
    curve = cm.profile(data, n_components, grid=60)
    for cut in (0.02, 0.25, 0.5, 0.8, 1):
        chosen, bounded = curve.constrained(cut), cm.fit(data, n_components, ratio=1 / cut**2)
        assert (chosen.loglik, chosen.enforced) == (
            pytest.approx(bounded.loglik, abs=1e-4),
            bounded.enforced,
        )
        assert curve.table.query("k >= @cut")["loglik"].max() <= chosen.loglik + 1e-6


def test_the_boundary_wins_below_the_boundary_cut(curve):
    assert curve.constrained(curve.boundary_cut * 0.95).enforced
    assert not curve.constrained(curve.boundary_cut * 1.05).enforced


@pytest.mark.parametrize("example", ["yao_1", "yao_2"])
def test_no_spike_on_any_observation_beats_the_curve(example):
    x = np.asarray(cm.datasets.simulate(example, n=40)).ravel()
    for k, height in cm.profile(x).table.to_numpy()[[0, 25, 50, 75, 100]]:

        def loss(p, centre, k=k):
            sd, weight = np.exp(p[0]), expit(p[1])
            narrow = weight * norm.pdf(x, centre + k * p[2], k * sd)
            return -np.log(narrow + (1 - weight) * norm.pdf(x, p[3], sd)).sum()

        start, bounds = [0, -3, 0, x.mean()], [(-1, 1), (-6, 3), (-9, 9), (-3, 3)]
        assert height >= -min(minimize(loss, start, (at,), bounds=bounds).fun for at in x) - 1e-4


def test_a_mode_at_one_can_be_interior(rng):
    half = 3 + rng.normal(size=60)
    assert cm.profile(np.r_[-half, half], grid=40).modes[0].ratio == pytest.approx(1, abs=1e-4)


def test_a_slow_ridge_in_binned_data_is_climbed_to_its_top():
    """Overlapping components in a thousand binned values, as in Pearson's crabs."""
    truth = cm.Mixture([0.45, 0.55], [0.632, 0.655], [0.018**2, 0.0125**2])
    x = np.round(truth.sample(1000, seed=0).ravel() / 0.004) * 0.004
    mode = next(m for m in cm.profile(x, grid=50).modes if m.ratio < 25)
    z = (x - x.mean()) / x.std()

    def loss(p):
        parts = [expit(p[0]), expit(-p[0])] * norm.pdf(z[:, None], p[1:3], np.exp(p[3:]))
        return -np.log(parts.sum(axis=1) / x.std()).sum()

    assert mode.loglik == pytest.approx(-minimize(loss, [0, -0.6, 0.5, 0, -0.4]).fun, abs=1e-5)


def test_what_the_profile_does_not_cover(faithful, acidity, curve):
    with pytest.raises(cm.DataError, match="one variable"):
        cm.profile(faithful)
    with pytest.raises(ValueError, match="from 2 to"):
        cm.profile(acidity, 1)
    with pytest.raises(ValueError, match="to 1"):
        curve.constrained(2)
