import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

from cmix_widgets.core.weight_rules import LogPenalty, ScadPenalty, scad


def slope(weight, strength):
    return 1.0 if weight <= strength else max(3.7 * strength - weight, 0) / (2.7 * strength)


def test_the_log_rule_charges_a_toll_and_keeps_one_component_alive():
    shares = np.tile([0.5, 0.3, 0.15, 0.05], (2, 1))
    weights = LogPenalty(np.array([0.1 / 6, 1e6]), 6).weights(shares, shares)
    assert_allclose(weights, [np.array([0.4, 0.2, 0.05, 0]) / 0.65, [1, 0, 0, 0]])


@pytest.mark.parametrize("weight", [0.01, 0.05, 0.1, 0.5])
def test_scad_is_the_integral_of_its_slope(weight):
    level, rate = scad(np.array(weight), np.array(0.03))
    assert level == pytest.approx(quad(slope, 0, weight, (0.03,), points=[0.03, 0.111])[0])
    assert rate == pytest.approx(slope(weight, 0.03))


@pytest.mark.parametrize("n_components", [5, 50])
def test_the_scad_rule_solves_for_its_multiplier(rng, n_components):
    shares, previous = rng.dirichlet([30] * n_components, 2)
    level = scad(previous, np.array(0.06))[0]
    costs = 0.06 * 6 * np.array([slope(w, 0.06) for w in previous]) / (1e-6 + level)
    beta = brentq(lambda b: (shares / (b + costs)).sum() - 1, 1e-9 - costs.min(), 2, xtol=1e-14)
    weights = ScadPenalty(np.array([0.06]), 6).weights(shares[None], previous[None])[0]
    assert_allclose(weights, shares / (beta + costs), rtol=1e-8)
