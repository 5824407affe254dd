"""Pruning, and the invariant likelihood."""

import numpy as np

from ...core.arrays import Array
from ..trial_inputs import few
from .problems import Coding, Computing, Derivation, Week, shares, two_groups


def fatal_strength(shares: Array, p: int, keep: int) -> float:
    return np.sort(shares)[-keep] / (1 + p + p * (p + 1) / 2)


def one_normal_invariant(x: Array, sd: float) -> float:
    n, squares = len(x), ((x - x.mean()) ** 2).sum()
    return -(n - 1) / 2 * np.log(2 * np.pi * sd**2) - np.log(n) / 2 - squares / (2 * sd**2)


WEEK = Week(
    "Pruning, and the invariant likelihood",
    "07 and 08",
    two_groups,
    [
        Coding(
            r"""
            Components in `p` columns have these `shares` of the rows. Return the smallest strength
            $\lambda$ at which one update with the log penalty leaves fewer than `keep` of them.
            """,
            fatal_strength,
            lambda r: (shares(r, 1, 3 + few(r))[0], r.integers(1, 6), r.integers(2, 4)),
        ),
        Derivation(
            r"""
            Derive the invariant log-likelihood of a single normal with standard deviation $\sigma$,
            in closed form and with all its constants. Find the $\sigma^2$ that maximises it. What
            does the result say about a sample of one row?
            """,
            r"""
            With $Q = \sum_i (x_i - \bar x)^2$, the likelihood at shift $t$ is
            $(2\pi\sigma^2)^{-n/2} e^{-Q/2\sigma^2} e^{-n(\bar x + t - \mu)^2/2\sigma^2}$ (1). The
            last factor integrates to $\sqrt{2\pi\sigma^2/n}$, so
            $\ell_{\text{inv}} = -\frac{n-1}{2}\log(2\pi\sigma^2) - \frac12\log n - Q/2\sigma^2$
            (1).

            That is highest at $\sigma^2 = Q/(n-1)$ (1). For one row it is zero at every $\sigma$: a
            single row says nothing about spread, so a spike on it gains nothing (1).
            """,
        ),
        Coding(
            "Write that closed form, for `x` of shape `(n,)`.",
            one_normal_invariant,
            lambda r: (r.normal(10, 2, r.integers(3, 8)), r.uniform(1, 3)),
        ),
        Computing(
            """
            Fit `values` with two components under the bound $c = 100$. Put that mixture's invariant
            log-likelihood, less its ordinary one, in `change`, to within 0.01.
            """,
            "change",
            """
            ordinary = cm.fit(values, 2, ratio=100)
            change = cm.invariant_loglik(values, ordinary.mixture) - ordinary.loglik
            """,
            0.01,
        ),
    ],
)
