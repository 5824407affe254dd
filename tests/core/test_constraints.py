from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from cmix_widgets.core.constraints import ExactRatio, Guard, Limits, Opening, optimal_threshold

seeds = st.integers(0, 10**6)


def cost(wanted, allowed, shares):
    return (np.log(allowed) + wanted / allowed).sum(axis=-1) @ shares


@given(
    seeds,
    st.integers(1, 6),
    st.integers(1, 4),
    st.sampled_from([1, 1.5, 10, 1e4, 1e10]),
    st.booleans(),
)
def test_the_truncation_beats_a_brute_force_search(seed, n_components, n_dims, ratio, bounded):
    rng = np.random.default_rng(seed)
    wanted = np.exp(4 * rng.normal(size=(n_components, n_dims)))
    wanted.flat[1 :: 1 + rng.integers(1, 9)] = rng.choice([0, wanted.flat[0]])  # zeros or ties
    shares = rng.dirichlet(np.ones(n_components))
    lower, upper = np.sort(np.exp(2 * rng.normal(size=2))) if bounded else (0, np.inf)
    allowed = Limits(ratio, lower, upper).apply(wanted[None], shares[None])[0]

    assert allowed.max() <= ratio * allowed.min() * (1 + 1e-12)
    assert lower <= allowed.min() <= allowed.max() <= upper
    floors = np.geomspace(1e-20, 1e9, 30_000)[:, None, None]
    searched = cost(wanted, wanted.clip(floors, ratio * floors).clip(lower, upper), shares)
    assert cost(wanted, allowed, shares) <= searched.min() + 1e-9


def test_allowed_eigenvalues_are_left_alone_and_each_member_has_its_own_ratio():
    wanted, shares = np.tile([[[1.0], [9.0]]], (2, 1, 1)), np.full((2, 2), 0.5)
    assert_allclose(Limits(np.array([1.0, 10])).apply(wanted, shares)[..., 0], [[5, 5], [1, 9]])


@given(seeds, st.integers(2, 4), st.sampled_from([1, 2, 30, 1e4]))
def test_the_exact_ratio_step_matches_a_numerical_optimiser(seed, n_components, ratio):
    rng = np.random.default_rng(seed)
    wanted, shares = np.exp(rng.normal(size=(n_components, 1))), rng.dirichlet([2] * n_components)
    allowed = ExactRatio(ratio).apply(wanted[None], shares[None])[0]
    assert allowed.max() / allowed.min() == pytest.approx(ratio)

    def searched(narrow, wide):
        def objective(point):  # the log of the floor, and each variance's place above it
            places = point[1:].copy()
            places[narrow], places[wide] = 0, 1
            return cost(wanted, np.exp(point[0]) * ratio ** places[:, None], shares)

        bounds = [(None, None)] + [(0, 1)] * n_components
        return minimize(objective, np.r_[0, [0.5] * n_components], bounds=bounds, tol=1e-13).fun

    best = min(searched(*pair) for pair in permutations(range(n_components), 2))
    assert cost(wanted, allowed, shares) == pytest.approx(best, abs=1e-6)


def test_the_opening_band_is_equation_3():
    opening = Opening(Limits(), 2.0, True, True)
    v = np.linspace(0, 1, 25)[:-1]
    bands = [(opening.at(step).lower, opening.at(step).upper) for step in range(25)]
    assert_allclose(bands[:-1], 2 * np.column_stack([1 - v, 1 - np.log(1 - v)]))
    assert bands[-1] == (0, np.inf)
    assert Opening(Limits(), 2.0, True, False).at(3).upper == np.inf
    assert Opening(Limits(), 2.0, False, True).at(3).lower == 0


def test_the_guard_is_the_best_truncation_of_each_axis_and_spares_a_shared_shape(rng):
    wanted, shares = rng.lognormal(0, 5, size=(5, 3, 2)), rng.dirichlet([2] * 3, 5)
    given = Guard().apply(wanted, shares)
    assert (given != wanted).any()
    floors = np.logspace(-12, 12, 20_001)[:, None]
    for b, k in np.ndindex(5, 2):
        d, tried = (
            wanted[b, :, k],
            np.r_[given[None, b, :, k], wanted[b, :, k].clip(floors, 1e4 * floors)],
        )
        costs = (np.log(tried) + d / tried) @ shares[b]
        assert costs[0] <= costs.min() + 1e-9
        assert tried[0].max() <= 1e4 * tried[0].min() * (1 + 1e-12)
    needles = np.broadcast_to([1e-9, 1.0], (5, 3, 2))
    assert (Guard().apply(needles, shares) == needles).all()


@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (3, 4), (6, 2)])
def test_the_threshold_is_the_best_of_the_papers_candidates(rng, shape):
    """Remark 3.1 as it is printed: the weighted mean in each of 2Gp + 1 intervals is tried."""
    every = rng.lognormal(0, 3, size=(200, *shape))
    every[:20, 0, 0] *= every[0].size == 1  # some components have collapsed
    all_shares, ratios = rng.dirichlet([1] * shape[0], 200), 10 ** rng.uniform(0, 12, 200)
    found = optimal_threshold(every, all_shares, ratios)
    for d, shares, c, m in zip(every.reshape(200, -1), all_shares, ratios, found, strict=True):
        w, edges = shares.repeat(shape[1]), np.sort(np.r_[0, d, d / c, 2 * d.max()])
        candidates = []
        for inside in (edges[1:] + edges[:-1])[edges[1:] > 0] / 2:
            raised, lowered = w * (d < inside), w * (d / c > inside)
            weight = (raised + lowered).sum()
            candidates.append((raised @ d + lowered @ d / c) / weight if weight else inside)
        allowed = [d.clip(m, c * m) for m in candidates if m > 0]
        best = min(allowed, key=lambda given: w @ (np.log(given) + d / given))
        np.testing.assert_allclose(d.clip(m, c * m), best, rtol=1e-6)
