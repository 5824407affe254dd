"""Properties of EM, for every structure with every constraint."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ortho_group

import cmix_widgets as cm
from cmix_widgets.core import step as em_step
from cmix_widgets.core.structures import MCLUST_STRUCTURES, STRUCTURES
from tests import oracles

pytestmark = oracles.spurious_fits_expected
seeds = st.integers(0, 10**6)
CONSTRAINTS = {
    "ratio": {"ratio": 3},
    "bounds": {"bounds": (0.8, 2.5)},
    "lower": {"bounds": (0.8, None)},
    "upper": {"bounds": (None, 2.5)},
    "none": {"ratio": math.inf},
    "opening": {"ratio": math.inf, "dynamic": "both"},
    "opening to a ratio": {"ratio": 3, "dynamic": "lower"},
    "opening to bounds": {"bounds": (0.8, 2.5), "dynamic": "upper"},
    "trimmed": {"ratio": 10, "trim": 0.1},
    "auto": {"ratio": "auto"},
    "auto, trimmed": {"ratio": "auto", "trim": 0.1},
}
UNCLIPPED = ("none", "auto", "auto, trimmed")  # all that the six take
MODELS = [
    (s, c) for s in MCLUST_STRUCTURES for c in CONSTRAINTS if s in STRUCTURES or c in UNCLIPPED
]


def assert_has_structure(covariances, name):
    eigenvalues, tolerance = np.linalg.eigvalsh(covariances), 1e-9 * covariances.max()

    def same(a, b):
        assert_allclose(*np.broadcast_arrays(a, b), atol=tolerance * max(covariances.max(), 1))

    volume, shape, orientation = MCLUST_STRUCTURES[name].mclust_name
    volumes = np.exp(np.log(eigenvalues).mean(axis=1))
    shapes = covariances / volumes[:, None, None]
    # What rounding leaves of the thinnest axis limits the accuracy of a volume.
    rtol = 1e-9 + 1e-14 * (eigenvalues[:, -1] / eigenvalues[:, 0]).max()
    if volume == "E":
        assert_allclose(volumes, volumes[0], rtol=rtol)
    if shape == "I":
        same(eigenvalues, eigenvalues[:, :1])
    if shape == "E":
        relative = eigenvalues / volumes[:, None]
        assert_allclose(relative, relative[[0] * len(relative)], rtol=rtol)
    if shape == "E" and orientation != "V":
        assert_allclose(shapes - shapes[0], 0, atol=rtol * shapes.max())
    if orientation == "I":
        same(covariances * (1 - np.eye(covariances.shape[1])), 0)
    if orientation == "E":  # matrices share their axes exactly when they commute
        same(covariances @ covariances[0], covariances[0] @ covariances)


@pytest.mark.parametrize(("structure", "constraint"), MODELS)
@settings(max_examples=5)
@given(seed=seeds, n_dims=st.integers(1, 4), n_components=st.integers(2, 4))
def test_em_climbs_within_its_structure_and_constraint(
    structure, constraint, seed, n_dims, n_components
):
    rows, options = oracles.clusters(seed, n_dims, n_components), CONSTRAINTS[constraint]
    steps = cm.trace(
        rows, n_components, structure=structure, seed=seed, max_iter=30, tol=0, **options
    )
    assert np.diff(steps.logliks).min(initial=0) > -1e-7
    ratio, units = options.get("ratio", np.inf), np.ones(n_dims)
    if ratio == "auto":
        ratio, units = np.inf, rows.std(axis=0)
    for step, (low, high) in zip(steps[::3], steps.bounds[::3], strict=True):
        eigenvalues = np.linalg.eigvalsh(step.mixture.covariances)
        a, b = options.get("bounds", (None, None))
        assert eigenvalues.min() >= max(low, a or 0) * (1 - 1e-9)
        assert eigenvalues.max() <= min(high, b or np.inf) * (1 + 1e-9)
        assert eigenvalues.max() <= ratio * eigenvalues.min() * (1 + 1e-9)
        assert_has_structure(step.mixture.covariances / np.outer(units, units), structure)
    kept = np.sort(oracles.log_density(rows, steps[0].mixture))[6 if "trim" in options else 0 :]
    assert steps[0].loglik == pytest.approx(kept.sum())


@settings(max_examples=15)
@given(
    seeds,
    st.integers(2, 3),
    st.sampled_from(["VV", "VE", "EV", "EE", "GI"]),
    st.sampled_from([1e-6, 1, 1e6]),
)
def test_shifts_rotations_and_rescalings_carry_through(seed, n_dims, structure, factor):
    rows, turn = oracles.clusters(seed, n_dims, 2), ortho_group.rvs(n_dims, random_state=seed)
    options = {"ratio": 5, "structure": structure, "starts": 6, "seed": seed, "tol": 1e-11}
    plain, moved = cm.fit(rows, 2, **options), cm.fit(factor * (rows @ turn.T + 1000), 2, **options)
    assert moved.loglik == pytest.approx(plain.loglik - rows.size * np.log(factor), abs=1e-6)
    means = plain.mixture.means @ turn.T
    order = means[:, 0].argsort()
    assert_allclose(moved.mixture.means / factor - 1000, means[order], atol=1e-3)
    covariances = turn @ plain.mixture.covariances[order] @ turn.T
    assert_allclose(moved.mixture.covariances / factor**2, covariances, atol=1e-3)


def test_common_axes_climb_on_data_of_wildly_different_variances():
    wine = cm.datasets.load("wine")
    assert wine.frame.var().max() > 1e6 * wine.frame.var().min()
    options = {"structure": "VE", "ratio": math.inf, "init": wine.classes}
    assert np.diff(cm.trace(wine, 3, **options).logliks).min() > -1e-7
    fit = cm.fit(wine, 3, **options)
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(oracles.loglik(wine, fit.mixture), abs=1e-6)
    for narrower in ("EE", "VI"):
        assert fit.loglik > cm.fit(wine, 3, **options | {"structure": narrower}).loglik


def test_tol_zero_takes_every_step_of_every_start(blobs, monkeypatch):
    taken, advance = [], em_step.advance

    def counted(sample, model, moments, *rest):
        taken.append(len(moments.counts))
        return advance(sample, model, moments, *rest)

    monkeypatch.setattr(em_step, "advance", counted)
    fit = cm.fit(blobs, 2, starts=7, max_iter=200, tol=0)
    assert (taken, fit.n_iter, fit.status) == ([7] * 200, 200, "max_iter")


def test_rounding_noise_at_the_top_does_not_keep_a_run_going():
    x = oracles.clusters(1, 1, 2, n=50)  # its thin maxima jitter in the eleventh digit
    path = cm.monitor(x, 2, ratios=np.logspace(4, 10, 25), starts=20)
    assert {fit.status for fit in path.fits} == {"converged"}
    assert cm.local_maxima(x, 2, starts=500).unconverged == 0
