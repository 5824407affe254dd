"""Spurious maxima, and the profile likelihood."""

import numpy as np

from ...core.arrays import Array
from .problems import Coding, Computing, Derivation, Week, two_groups


def outright_loglik(members: Array, n: int) -> float:
    size, p = members.shape
    log_det = np.linalg.slogdet(np.cov(members.T, bias=True)).logabsdet
    return size * np.log(size / n) - size / 2 * (p * np.log(2 * np.pi) + p + log_det)


def interior_modes(ks: Array, heights: Array) -> Array:
    inner = heights[1:-1]
    peaks = (inner > heights[:-2]) & (inner > heights[2:])
    return ks[1:-1][peaks][np.argsort(-inner[peaks])]


WEEK = Week(
    "Spurious maxima, and the profile likelihood",
    "04 and 05",
    two_groups,
    [
        Derivation(
            r"""
            In one variable, a component holds two of the $n$ rows outright, and they lie $\Delta$
            apart. Find its best mean and variance, and those two rows' terms of the log-likelihood.
            Then explain why the closest pair makes a maximum ever thinner as $n$ grows.
            """,
            r"""
            The mean is their midpoint, and the variance is $\Delta^2 / 4$ (1). With weight $2/n$
            the terms add up to $2\log(2/n) - \log(2\pi) - 1 - 2\log(\Delta/2)$ (1).

            There are about $n^2/2$ pairs, each with a chance proportional to $\Delta$ of being
            within $\Delta$, so the smallest gap is of order $1/n^2$ (1). Its variance is then of
            order $1/n^4$, and its terms grow like $2\log n$: more data does not remove it (1).
            """,
        ),
        Coding(
            """
            A component holds the rows `members`, of shape `(size, p)`, outright, out of `n` rows in
            all. With its best weight, mean and covariance, return those rows' terms of the
            log-likelihood, added up.
            """,
            outright_loglik,
            lambda r: (r.normal(size=(r.integers(5, 8), r.integers(2, 4))), r.integers(30, 200)),
        ),
        Coding(
            """
            A profile has `heights` at the increasing values `ks`. Return the $k$ of every point
            that is higher than both of its neighbours, the highest first. The two ends do not
            count.
            """,
            interior_modes,
            lambda r: (np.cumsum(r.uniform(0.01, 0.08, 12)), -100 - r.permutation(12) / 2),
        ),
        Computing(
            r"""
            For `values` and two components, which $k$ does the cut $k \ge 0.1$ choose? Put it in
            `k`, to within 0.005.
            """,
            "k",
            "k = cm.fit(values, 2, ratio=1 / 0.1**2).ratio ** -0.5",
            0.005,
        ),
    ],
)
