"""Plain formulas, written without the package, to test it against."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import Covariance, multivariate_normal

spurious_fits_expected = pytest.mark.filterwarnings("ignore::cmix_widgets.FitWarning")


def log_joint(data, weights, means, covariances):
    rows = np.asarray(data, dtype=float).reshape(len(data), -1)
    # From its Cholesky factor, scipy accepts a covariance that it would otherwise call singular.
    factors = map(Covariance.from_cholesky, np.linalg.cholesky(covariances))
    logs = [multivariate_normal(m, f).logpdf(rows) for m, f in zip(means, factors, strict=True)]
    return np.log(weights) + np.column_stack(logs)


def log_density(data, mixture):
    return logsumexp(log_joint(data, mixture.weights, mixture.means, mixture.covariances), axis=1)


def loglik(data, mixture):
    return log_density(data, mixture).sum()


def observed_log_joint(data, mixture):
    """Row by row, from scipy's densities of the cells that are there."""
    means, covariances, joint = mixture.means, mixture.covariances, []
    for row in np.asarray(data, dtype=float):
        seen = ~np.isnan(row)
        marginal = means[:, seen], covariances[:, seen][..., seen]
        joint.append(log_joint(row[None, seen], mixture.weights, *marginal)[0])
    return np.array(joint)


def with_gaps(rows, share, seed=0):
    """A copy with that share of the cells missing, and at least one left in each row."""
    rows, rng = np.array(rows, dtype=float), np.random.default_rng(seed)
    lost = rng.random(rows.shape) < share
    lost[np.arange(len(rows)), rng.integers(rows.shape[1], size=len(rows))] &= ~lost.all(axis=1)
    rows[lost] = np.nan
    return rows


def kinds(findings):
    return {finding.kind for finding in findings}


def clusters(seed, n_dims, n_components, n=60):
    rng = np.random.default_rng(seed)
    labels = np.arange(n) % n_components
    shapes = rng.normal(size=(n_components, n_dims, n_dims)) + np.eye(n_dims)
    noise = np.einsum("nij,nj->ni", shapes[labels], rng.normal(size=(n, n_dims)))
    return 3 * rng.normal(size=(n_components, n_dims))[labels] + noise
