"""EM, and the likelihood that has no maximum."""

import numpy as np

from ...core.arrays import Array
from ..trial_inputs import few
from .problems import Coding, Computing, Derivation, Week, shares, two_groups


def common_variance(x: Array, tau: Array) -> float:
    means = x @ tau / tau.sum(axis=0)
    return (tau * (x[:, None] - means) ** 2).sum() / len(x)


def border(weights: Array, means: Array, sd: float) -> float:
    return means.mean() + sd**2 * np.log(weights[0] / weights[1]) / (means[1] - means[0])


WEEK = Week(
    "EM, and the likelihood that has no maximum",
    "00, 01 and 02",
    two_groups,
    [
        Derivation(
            r"""
            In one variable, let all $G$ components share one variance $\sigma^2$. From EM's lower
            bound, derive its update. Then say why, if the data has more than $G$ distinct values,
            a spike can no longer send the likelihood to infinity.
            """,
            r"""
            The means are the usual weighted ones. With $Q = \sum_{i,g} \tau_{ig}(x_i - \mu_g)^2$,
            the part of the bound that depends on $\sigma$ is $-n \log\sigma - Q / 2\sigma^2$ (1).
            Its slope is zero at $\sigma^2 = Q / n$ (1).

            Wherever the $G$ means are, some row lies at least $r > 0$ from all of them, where $2r$
            is the least gap between distinct values (1). As $\sigma$ shrinks, that row loses
            $r^2 / 2\sigma^2$, which outgrows the $n \log(1/\sigma)$ that all rows can gain (1).
            """,
        ),
        Coding(
            r"""
            Write that update, and return $\sigma^2$. `x` has shape `(n,)`, and the
            responsibilities `tau` have shape `(n, G)`.
            """,
            common_variance,
            lambda r: (x := r.normal(5, 2, r.integers(6, 9)), shares(r, len(x), few(r))),
        ),
        Coding(
            """
            Two components in one variable have the same standard deviation `sd`. Return the value
            at which their responsibilities are equal. `weights` and `means` have shape `(2,)`.
            """,
            border,
            lambda r: (
                shares(r, 1, 2)[0],
                r.permutation(r.uniform([0, 3], [2, 6])),
                r.uniform(1, 2),
            ),
        ),
        Computing(
            """
            Fit `values` with two components under the bound $c = 100$. By how much does its
            log-likelihood exceed that of the best single normal? Put that in `gain`, to within
            0.02.
            """,
            "gain",
            "gain = cm.fit(values, 2, ratio=100).loglik - cm.fit(values, 1).loglik",
            0.02,
        ),
        Computing(
            r"""
            `cm.spike(values, 0, sd)` puts a spike on row 0. At which $\log_{10} \sigma$ does its
            log-likelihood pass that of your two-component fit? Put that in `power`, to within 0.1.
            """,
            "power",
            """
            from scipy.optimize import brentq

            sensible = cm.fit(values, 2, ratio=100).loglik
            power = brentq(lambda p: cm.spike(values, 0, 10**p).loglik - sensible, -100, -1)
            """,
            0.1,
        ),
    ],
)
