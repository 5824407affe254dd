"""The E-step when some cells are missing (Ghahramani and Jordan, 1994).

A row's density is that of its observed cells alone. Its missing cells enter the moments by their
conditional mean and covariance under each component. These are the formulas, one pattern of
missing cells at a time. The engine runs `fast/gaps.py`, which gives the same numbers.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp, softmax

from .arrays import Array, Integers, Mask
from .batch import Batch, Moments
from .e_step import LOG_2PI, weighted_moments
from .sample import Sample


def patterns(rows: Array) -> Iterator[tuple[Mask, Integers]]:
    """Each set of observed columns, with the rows (n, p) that have just those."""
    seen = ~np.isnan(rows)
    codes = np.packbits(seen, axis=1)
    order = np.lexsort(codes.T)
    changes = np.flatnonzero((codes[order[1:]] != codes[order[:-1]]).any(axis=1)) + 1
    for members in np.split(order, changes) if len(rows) else ():
        yield seen[members[0]], members


def given(means: Array, covariances: Array, seen: Mask, rows: Array) -> tuple[Array, Array, Array]:
    """What normals (..., p) say about rows (n, p) of which only some columns are seen.

    Returns the log-density of the seen cells (..., n), the rows completed by conditional means
    (..., p, n), and the conditional covariance (..., p, p), which is zero where a column is seen.
    """
    factors = np.linalg.cholesky(covariances[..., seen, :][..., seen])
    whitened = np.linalg.solve(factors, rows.T[seen] - means[..., seen, None])
    slopes = np.linalg.solve(factors, covariances[..., seen, :]).mT
    log_det = 2 * np.log(np.einsum("...ii->...i", factors)).sum(axis=-1, keepdims=True)
    log_density = -0.5 * (seen.sum() * LOG_2PI + log_det + (whitened**2).sum(axis=-2))
    doubt = (covariances - slopes @ slopes.mT) * np.outer(~seen, ~seen)
    return log_density, means[..., None] + slopes @ whitened, doubt


def expect(sample: Sample, batch: Batch) -> tuple[Array, Moments]:
    """As `e_step.expect`, for the likelihood of the observed cells."""
    rows, covariances = sample.columns.T, batch.matrices(batch.eigenvalues)
    loglik, doubts = np.zeros(len(batch)), np.zeros_like(covariances)
    shares = np.empty((*batch.weights.shape, sample.n_rows))
    completed = np.empty((*batch.means.shape, sample.n_rows))
    for seen, members in patterns(rows):
        logs, completed[..., members], doubt = given(batch.means, covariances, seen, rows[members])
        joint, weights = logs + np.log(batch.weights)[..., None], sample.weights[members]
        loglik += logsumexp(joint, axis=1) @ weights
        shares[..., members] = softmax(joint, axis=1) * weights
        doubts += shares[..., members].sum(axis=-1)[..., None, None] * doubt
    moments = weighted_moments(completed, shares)
    moments.scatters[:] += doubts / moments.counts[..., None, None]
    return loglik, moments
