"""Jacobi's method, against LAPACK and against the definition."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from cmix_widgets.core.fast import jacobi as eigen
from cmix_widgets.core.structures import eight
from tests import oracles


def scatters(rows):
    return rows.mT @ rows


KINDS = {
    "ordinary": scatters,
    "singular": lambda rows: scatters(rows[..., :1, :]),
    "tied": lambda rows: scatters(np.sign(rows[..., :2, :])),
    "zero": lambda rows: 0 * scatters(rows),
    "spherical": lambda rows: scatters(np.linalg.qr(rows)[0]),
    "diagonal": lambda rows: scatters(rows) * np.eye(rows.shape[-1]),
    "indefinite": lambda rows: scatters(rows) - scatters(rows[::-1]),  # as after a long leap
    "graded": lambda rows: scatters(rows * np.logspace(0, -7, rows.shape[-1])),
    "tiny": lambda rows: 1e-40 * scatters(rows),
    "huge": lambda rows: 1e40 * scatters(rows),
}


@pytest.mark.parametrize("size", [2, 3, 4, 6])
@pytest.mark.parametrize("kind", KINDS)
def test_jacobi_decomposes_every_kind_of_matrix(rng, size, kind):
    matrices = KINDS[kind](rng.normal(size=(100, 3, 8, size)))
    given, tolerance = matrices.copy(), 1e-14 * np.abs(matrices).max()
    with patch.object(np.linalg, "eigh", side_effect=AssertionError("Jacobi did not converge")):
        eigenvalues, axes = eigen.jacobi(matrices)

    assert (matrices == given).all()
    assert_allclose(eigenvalues, np.linalg.eigvalsh(matrices), rtol=0, atol=tolerance)
    assert_allclose((axes * eigenvalues[..., None, :]) @ axes.mT, matrices, rtol=0, atol=tolerance)
    assert_allclose(axes.mT @ axes - np.eye(size), 0, atol=1e-14)


def test_matrices_that_are_not_diagonal_in_time_go_to_lapack(rng, monkeypatch):
    monkeypatch.setattr(eigen, "MOST_SWEEPS", 1)
    matrices = scatters(rng.normal(size=(5, 2, 8, 4)))
    assert_allclose(eigen.jacobi(matrices)[0], np.linalg.eigvalsh(matrices))


@oracles.spurious_fits_expected
@pytest.mark.parametrize("structure", ["VV", "EV"])
@pytest.mark.parametrize("ratio", [4, 1e10, math.inf])
def test_a_large_batch_finds_the_same_fit_by_either_method(monkeypatch, structure, ratio):
    flowers = cm.datasets.load("virginica")
    options = {"structure": structure, "ratio": ratio, "starts": 600, "max_iter": 20, "tol": 0}
    with patch.object(eigen, "jacobi", wraps=eigen.jacobi) as jacobi:
        fit = cm.fit(flowers, 2, **options)
    assert jacobi.called
    assert fit.loglik == pytest.approx(oracles.loglik(flowers, fit.mixture), abs=1e-5)

    monkeypatch.setattr(eight, "eigh", np.linalg.eigh)
    assert fit.loglik == pytest.approx(cm.fit(flowers, 2, **options).loglik, abs=1e-5)
