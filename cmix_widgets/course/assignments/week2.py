"""The eigenvalue ratio, and an M-step of one's own."""

import numpy as np

from ...core.arrays import Array
from ..trial_inputs import few
from .problems import Coding, Computing, Derivation, Week, shares, three_groups


def two_variances(weights: Array, d: Array, c: float) -> Array:
    if d.max() <= c * d.min():
        return d
    factors = np.where(d == d.max(), c, 1)
    return factors * (weights @ (d / factors))


def spherical_variances(rows: Array, tau: Array) -> Array:
    sizes = tau.sum(axis=0)
    means = tau.T @ rows / sizes[:, None]
    squares = ((rows[:, None] - means) ** 2).sum(axis=2)
    return (tau * squares).sum(axis=0) / (sizes * rows.shape[1])


WEEK = Week(
    "The eigenvalue ratio, and an M-step of your own",
    "03 and 10",
    three_groups,
    [
        Derivation(
            r"""
            Two components in one variable have weights $\pi_0$ and $\pi_1$, and ask for variances
            $d_0 < d_1$ with $d_1 > c\, d_0$. Derive the variances that the bounded M-step gives
            them. Show that one is raised, and the other lowered.
            """,
            r"""
            The best band clips at both ends: if it left one variance alone, moving the band towards
            the other would gain at first order there, and lose only at second order here. So the
            variances are $m$ and $cm$ (1), and the cost is
            $\log m + (\pi_0 d_0 + \pi_1 d_1 / c) / m$ plus a constant (1). It is lowest at
            $m = \pi_0 d_0 + \pi_1 d_1 / c$ (1). That is a weighted mean of $d_0$ and $d_1 / c$, so
            $m > d_0$ and $cm < d_1$ (1).
            """,
        ),
        Coding(
            """
            Write that step, without a search. `weights` and `d` have shape `(2,)`. Either variance
            may be the larger, and the bound may hold already. Return the two new variances.
            """,
            two_variances,
            lambda r: (
                shares(r, 1, 2)[0],
                r.permutation(r.uniform([0.1, 4], [0.5, 9])),
                r.choice([int(r.integers(2, 6)), 100]),
            ),
        ),
        Coding(
            r"""
            Let each component be a sphere, $\Sigma_g = \sigma_g^2 I$. Write the M-step's variances,
            of shape `(G,)`, for `rows` of shape `(n, p)` and `tau` of shape `(n, G)`.
            """,
            spherical_variances,
            lambda r: (x := r.normal(3, 2, (r.integers(6, 9), few(r))), shares(r, len(x), few(r))),
        ),
        Computing(
            """
            Fit `rows` with three components, in standardised columns. How much log-likelihood does
            the bound $c = 2$ cost, beside $c = 1000$? Put that in `price`, to within 0.05.
            """,
            "price",
            """
            loose, tight = (cm.fit(rows, 3, ratio=c, scale=True) for c in (1000, 2))
            price = loose.loglik - tight.loglik
            """,
            0.05,
        ),
    ],
)
