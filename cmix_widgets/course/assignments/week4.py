"""Covariance structures, and choosing among them."""

import numpy as np
from scipy.special import xlogy

from ...core.arrays import Array
from ..trial_inputs import few
from .problems import Coding, Computing, Derivation, Week, covariances, shares, three_groups


def equal_volumes(scatters: Array, weights: Array) -> Array:
    volumes = np.linalg.det(scatters) ** (1 / scatters.shape[1])
    return scatters * ((weights @ volumes) / volumes)[:, None, None]


def bic_with_entropy(loglik: float, n_parameters: int, tau: Array) -> float:
    return -2 * loglik + n_parameters * np.log(len(tau)) - 2 * xlogy(tau, tau).sum()


def _one_row_certain(tau: Array) -> Array:
    return np.vstack([np.eye(tau.shape[1])[0], tau])


WEEK = Week(
    "Covariance structures, and choosing among them",
    "06 and 06b",
    three_groups,
    [
        Derivation(
            r"""
            Let the components share only their volume: $\Sigma_g = v\, C_g$, with $\det C_g = 1$.
            Derive the M-step's $C_g$ and $v$ from the scatters $S_g$ and the weights $\pi_g$, in
            $p$ columns. You may use that the mean of positive numbers is at least their geometric
            mean.
            """,
            r"""
            The cost is $p \log v + \sum_g \pi_g \operatorname{tr}(C_g^{-1} S_g) / v$ (1).

            The eigenvalues of $C_g^{-1} S_g$ have the product $\det S_g$, so with
            $v_g = (\det S_g)^{1/p}$ their sum is at least $p\, v_g$ (1). They reach that when all
            are equal, which is at $C_g = S_g / v_g$ (1). What is left,
            $p \log v + p \sum_g \pi_g v_g / v$, is lowest at $v = \sum_g \pi_g v_g$ (1).
            """,
        ),
        Coding(
            """
            Write that step. `scatters` has shape `(G, p, p)`, and `weights` has shape `(G,)`.
            Return the covariances.
            """,
            equal_volumes,
            lambda r: (
                covariances(r, count := few(r), int(r.integers(2, 4))),
                shares(r, 1, count)[0],
            ),
        ),
        Coding(
            r"""
            BIC does not mind components that overlap. A criterion of Biernacki, Celeux and Govaert
            (2000) does: it adds twice the entropy, $-\sum_{i,g} \tau_{ig} \log \tau_{ig}$. Return
            that sum of BIC and twice the entropy. `tau` has shape `(n, G)`, and $0 \log 0$ is 0.
            """,
            bic_with_entropy,
            lambda r: (
                r.uniform(-30, -10),
                r.integers(5, 12),
                _one_row_certain(shares(r, 6, few(r))),
            ),
        ),
        Computing(
            """
            Fit `rows` with three components and `ratio="auto"`, as EE and as EV. Put the BIC of EE
            less that of EV in `difference`, to within 0.1.
            """,
            "difference",
            """
            shared, turned = (cm.fit(rows, 3, structure=s, ratio="auto") for s in ("EE", "EV"))
            difference = shared.bic - turned.bic
            """,
            0.1,
        ),
    ],
)
