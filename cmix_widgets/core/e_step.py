"""The E-step: from a batch of mixtures to their log-likelihoods and moments."""

import numpy as np
from scipy.special import logsumexp, softmax

from .arrays import Array
from .batch import Batch, Moments, noise_weights
from .missing import LOG_2PI, conditioned, patterns
from .sample import Sample, kept_weights

LOG_ZERO = -1e30  # finite, so that it can pass through a matrix product


def expect(sample: Sample, batch: Batch) -> tuple[Array, Moments]:
    """The log-likelihoods (B,) and the responsibility-weighted moments of a batch."""
    if sample.n_missing:
        return _expect_with_missing_cells(sample, batch)
    loglik, responsibilities = weighted_posterior(sample, batch, log_joint(sample.columns, batch))
    return loglik, weighted_moments(sample.columns, responsibilities)


def posterior(columns: Array, batch: Batch) -> tuple[Array, Array]:
    """Each row's log-density (B, n), and its responsibilities (B, G, n)."""
    return bayes_rule(log_joint(columns, batch))


def bayes_rule(joint: Array) -> tuple[Array, Array]:
    """From log(weight × density), shape (B, G, n), to log-densities and responsibilities."""
    return logsumexp(joint, axis=1), softmax(joint, axis=1)


def log_joint(columns: Array, batch: Batch) -> Array:
    """log(weight × density) of every component at every row. Shape (B, G, n)."""
    along_axes = batch.axes.mT @ (columns - batch.means[..., None])
    distances = (along_axes**2 / batch.eigenvalues[..., None]).sum(axis=2)
    return log_peaks(batch)[..., None] - 0.5 * distances


def log_peaks(batch: Batch) -> Array:
    """log(weight × density) of every component at its own mean. Shape (B, G)."""
    return _log_weights(batch) - 0.5 * np.einsum("bgi->bg", np.log(batch.eigenvalues) + LOG_2PI)


def weighted_moments(columns: Array, responsibilities: Array) -> Moments:
    """Counts, means and scatter matrices.

    Shapes: responsibilities (B, G, n); columns (p, n), or (B, G, p, n) if each has its own.
    """
    counts = responsibilities.sum(axis=-1)
    shares = responsibilities / np.where(counts > 0, counts, 1)[..., None]
    means = shares @ columns.T if columns.ndim == 2 else np.vecdot(shares[..., None, :], columns)
    deviations = columns - means[..., None]
    return Moments(counts, means, (deviations * shares[..., None, :]) @ deviations.mT)


def weighted_posterior(sample: Sample, batch: Batch, joint: Array) -> tuple[Array, Array]:
    """The log-likelihoods, and the responsibilities times the weight with which each row counts."""
    log_densities, responsibilities = bayes_rule(with_other_sources(sample, batch.weights, joint))
    kept = kept_weights(log_densities, sample.weights, sample.trimmed)
    of_normals = responsibilities[:, : joint.shape[1]]  # without a noise component's
    return (kept * log_densities).sum(axis=-1), of_normals * kept[:, None]


def with_other_sources(
    sample: Sample, weights: Array, joint: Array, rows: slice = slice(None), axis: int = 1
) -> Array:
    """Every E-step passes log(weight × density) through here, just before Bayes' rule.

    A noise component (Banfield and Raftery, 1993) is added after the normal ones, along `axis`.
    A row whose class is known cannot have come from any other component.
    """
    if sample.noise_widths is not None:
        noise = np.log(noise_weights(weights))[:, None] + sample.log_noise[rows]
        joint = np.concatenate([joint, np.expand_dims(noise, axis)], axis=axis)
    if sample.known is not None:
        known, components = sample.known[rows], np.arange(joint.shape[axis])[:, None]
        ruled_out = (known >= 0) & (components != known)
        joint = np.where(np.expand_dims(ruled_out, 1 - axis), LOG_ZERO, joint)
    return joint


def _expect_with_missing_cells(sample: Sample, batch: Batch) -> tuple[Array, Moments]:
    """Each component completes the rows in its own way, and adds its uncertainty to the scatter."""
    rows, covariances = sample.columns.T, batch.matrices(batch.eigenvalues)
    log_densities = np.empty((*batch.weights.shape, sample.n_rows))
    completed = np.empty((*batch.means.shape, sample.n_rows))
    conditional_covariances = []
    for seen, members in patterns(rows):
        log_densities[..., members], completed[..., members], conditional = conditioned(
            batch.means, covariances, seen, rows[members]
        )
        conditional_covariances.append((members, conditional))
    joint = _log_weights(batch)[..., None] + log_densities
    loglik, responsibilities = weighted_posterior(sample, batch, joint)
    moments = weighted_moments(completed, responsibilities)
    for members, conditional in conditional_covariances:
        share = responsibilities[..., members].sum(axis=-1) / moments.counts.clip(min=1e-300)
        moments.scatters[:] += share[..., None, None] * conditional
    return loglik, moments


def _log_weights(batch: Batch) -> Array:
    return np.log(batch.weights, out=np.full_like(batch.weights, LOG_ZERO), where=batch.weights > 0)
