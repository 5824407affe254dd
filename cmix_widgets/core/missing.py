"""Normal densities of rows with missing cells (Ghahramani and Jordan, 1994).

A row's density is that of its observed cells alone. Its missing cells enter the moments by their
conditional mean and covariance under each component.
"""

from collections.abc import Iterator

import numpy as np

from .arrays import Array, Integers, Mask

LOG_2PI = float(np.log(2 * np.pi))


def patterns(rows: Array) -> Iterator[tuple[Mask, Integers]]:
    """Each set of observed columns, with the rows (n, p) that have just those."""
    seen = ~np.isnan(rows)
    codes = np.packbits(seen, axis=1)
    order = np.lexsort(codes.T)
    changes = np.flatnonzero((codes[order[1:]] != codes[order[:-1]]).any(axis=1)) + 1
    for members in np.split(order, changes) if len(rows) else ():
        yield seen[members[0]], members


def conditioned(
    means: Array, covariances: Array, seen: Mask, rows: Array
) -> tuple[Array, Array, Array]:
    """What normals (..., p) say about rows (n, p) of which only some columns are seen.

    Returns the log-density of the seen cells (..., n), the rows completed by conditional means
    (..., p, n), and the conditional covariance (..., p, p), which is zero where a column is seen.
    """
    factors = np.linalg.cholesky(covariances[..., seen, :][..., seen])
    whitened = np.linalg.solve(factors, rows.T[seen] - means[..., seen, None])
    slopes = np.linalg.solve(factors, covariances[..., seen, :]).mT
    log_det = 2 * np.log(np.einsum("...ii->...i", factors)).sum(axis=-1, keepdims=True)
    log_density = -0.5 * (seen.sum() * LOG_2PI + log_det + (whitened**2).sum(axis=-2))
    conditional = (covariances - slopes @ slopes.mT) * np.outer(~seen, ~seen)
    return log_density, means[..., None] + slopes @ whitened, conditional
