"""The E-step: from a batch of mixtures to their log-likelihoods and moments.

These are the formulas. The engine runs `fast/e_step.py`, which gives the same numbers.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from .arrays import Array
from .batch import Batch, Moments
from .sample import Sample, kept_weights

LOG_2PI = float(np.log(2 * np.pi))
LOG_ZERO = -1e30  # finite, so that it can pass through a matrix product


def expect(sample: Sample, batch: Batch) -> tuple[Array, Moments]:
    """The log-likelihoods (B,) and the responsibility-weighted moments of a batch."""
    log_densities, responsibilities = posterior(sample.columns, batch)
    kept = kept_weights(log_densities, sample.weights, sample.trimmed)
    loglik = (kept * log_densities).sum(axis=-1)
    return loglik, weighted_moments(sample.columns, responsibilities * kept[:, None])


def posterior(columns: Array, batch: Batch) -> tuple[Array, Array]:
    """Bayes' rule: each row's log-density (B, n), and its responsibilities (B, G, n)."""
    joint = log_joint(columns, batch)
    return logsumexp(joint, axis=1), softmax(joint, axis=1)


def log_joint(columns: Array, batch: Batch) -> Array:
    """log(weight × density) of every component at every row. Shape (B, G, n)."""
    along_axes = batch.axes.mT @ (columns - batch.means[..., None])
    distances = (along_axes**2 / batch.eigenvalues[..., None]).sum(axis=2)
    return log_peaks(batch)[..., None] - 0.5 * distances


def log_peaks(batch: Batch) -> Array:
    """log(weight × density) of every component at its own mean. Shape (B, G)."""
    log_weights = np.full_like(batch.weights, LOG_ZERO)
    np.log(batch.weights, out=log_weights, where=batch.weights > 0)
    return log_weights - 0.5 * np.einsum("bgi->bg", np.log(batch.eigenvalues) + LOG_2PI)


def weighted_moments(columns: Array, responsibilities: Array) -> Moments:
    """Counts, means and scatter matrices.

    Shapes: responsibilities (B, G, n); columns (p, n), or (B, G, p, n) if each has its own.
    """
    counts = responsibilities.sum(axis=-1)
    shares = responsibilities / np.where(counts > 0, counts, 1)[..., None]
    means = shares @ columns.T if columns.ndim == 2 else np.vecdot(shares[..., None, :], columns)
    deviations = columns - means[..., None]
    return Moments(counts, means, (deviations * shares[..., None, :]) @ deviations.mT)
