"""The two close-ups of a step of EM, against formulas written out here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax, xlogy

import cmix_widgets as cm
from tests import oracles

MIXTURE = cm.Mixture([0.5, 0.2, 0.3], [4.3, 5.0, 6.2], [0.1, 0.4, 0.3])


@pytest.mark.parametrize(("component", "start"), [(0, 6.0), (-1, 3.0), (1, None)])
def test_each_lower_bound_is_jensens_and_its_top_is_the_next_mean(acidity, component, start):
    climb = cm.climb_one_mean(acidity, MIXTURE, component=component, start=start)

    def joint(mean):
        m = climb.mixture(mean)
        return oracles.log_joint(acidity.frame, m.weights, m.means, m.covariances)

    grid = np.linspace(3, 7, 9)
    for step, mean in enumerate(climb.means[:3]):
        tau = softmax(joint(mean), axis=1)
        bounds = [(tau * joint(other) - xlogy(tau, tau)).sum() for other in grid]
        assert_allclose(climb.bound(step, grid), bounds)
        assert climb.bound(step, mean) == pytest.approx(
            oracles.loglik(acidity.frame, climb.mixture(mean))
        )
        assert (climb.bound(step, grid) <= climb.loglik(grid) + 1e-9).all()
        a, b, _ = np.polyfit(grid, bounds, 2)
        assert climb.means[step + 1] == pytest.approx(-b / (2 * a))


def test_a_mean_that_starts_far_away_still_climbs(acidity):
    climb = cm.climb_one_mean(acidity, MIXTURE, start=500)
    assert np.isfinite(climb.means).all()
    assert np.diff(climb.loglik(climb.means)).min() > 0


@pytest.mark.parametrize("ratio", [1, 3, 20, 1000])
def test_the_best_candidate_is_the_lowest_point_and_the_engines_floor(virginica, ratio):
    fit = cm.fit(virginica, 2, ratio=ratio, init=(np.asarray(virginica)[:, 0] > 7).astype(int))
    step = cm.truncation(fit)
    assert len(step.candidates) == 2 * 2 * 4 + 1
    floors = np.geomspace(1e-4, 10, 2001)
    given = np.clip(step.wanted, floors[:, None, None], ratio * floors[:, None, None])
    costs = (np.log(given) + step.wanted / given).sum(axis=2) @ fit.mixture.weights
    assert_allclose(step.cost(floors), costs)
    assert -1e-12 <= costs.min() - step.cost(step.best)[0] < 1e-4
    assert_allclose(step.allowed(step.best), fit.eigenvalues, rtol=1e-4)


def test_what_cannot_be_drawn_is_refused(faithful, acidity):
    with pytest.raises(cm.DataError, match="one variable"):
        cm.climb_one_mean(faithful, MIXTURE)
    with pytest.raises(ValueError, match="component"):
        cm.climb_one_mean(acidity, MIXTURE, component=3)
    with pytest.raises(TypeError, match="result of a fit"):
        cm.truncation(MIXTURE)
    with pytest.raises(ValueError, match="no ratio bound"):
        cm.truncation(cm.fit(acidity, 1, ratio=np.inf))
