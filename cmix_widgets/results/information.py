"""The first and second derivatives of a mixture's log-likelihood.

The parameters are every mean, then every covariance's upper triangle, then all weights but
the last.
"""

import numpy as np

from ..core.arrays import Array
from ..core.mixture import Mixture
from ..core.sample import pairs


def parameters(mixture: Mixture) -> Array:
    """The parameters in the order above, followed by the last weight."""
    i, j = pairs(mixture.n_dims)
    return np.r_[mixture.means.ravel(), mixture.covariances[:, i, j].ravel(), mixture.weights]


def derivatives(mixture: Mixture, rows: Array, weights: Array) -> tuple[Array, Array]:
    """Each row's score (n, P), and the Hessian (P, P) of the weighted log-likelihood.

    With s and H the derivatives of log(weight × density) for one component, and τ its
    responsibility, a row's score is Σ τ s and its Hessian is Σ τ (H + s s') - score score'.
    """
    n_components, p = mixture.means.shape
    i, j = pairs(p)
    basis = np.zeros((len(i), p, p))  # how the covariance moves with each of its parameters
    basis[np.arange(len(i)), i, j] = basis[np.arange(len(i)), j, i] = 1
    first_weight = n_components * (p + len(i))
    size = first_weight + n_components - 1
    scores, hessian = np.zeros((len(rows), size)), np.zeros((size, size))

    for g, tau in enumerate(mixture.responsibilities(rows).T):
        precision, mass = np.linalg.inv(mixture.covariances[g]), tau * weights
        z = (rows - mixture.means[g]) @ precision
        turned = precision @ basis
        by_covariance = np.where(i == j, 0.5, 1) * (z[:, i] * z[:, j] - precision[i, j])
        last = g == n_components - 1
        by_weight = (-np.ones(g) if last else np.eye(n_components - 1)[g]) / mixture.weights[g]
        s = np.hstack([z, by_covariance, np.tile(by_weight, (len(rows), 1))])

        own = (s.T * mass) @ s
        middle = slice(p, p + len(i))
        own[:p, :p] -= mass.sum() * precision
        own[middle, :p] -= turned @ (mass @ z)
        own[:p, middle] = own[middle, :p].T
        pull = 0.5 * mass.sum() * turned - (z.T * mass) @ z @ basis
        own[middle, middle] += np.einsum("kab,lba->kl", pull, turned)
        own[middle.stop :, middle.stop :] -= mass.sum() * np.outer(by_weight, by_weight)

        covariance = n_components * p + g * len(i) + np.arange(len(i))
        where = np.r_[g * p + np.arange(p), covariance, first_weight:size]
        scores[:, where] += tau[:, None] * s
        hessian[np.ix_(where, where)] += own
    return scores, hessian - (scores.T * weights) @ scores
