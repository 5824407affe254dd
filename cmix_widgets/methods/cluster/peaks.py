"""Which components form one peak of the density? (Ray and Lindsay, 2005)"""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from ...core.mixture import Mixture

# Close together near both ends, where a narrow component's peak lies.
ALONG_RIDGE = expit(np.linspace(-12, 12, 161))
SHALLOW = 1e-3  # a dip of the log-density that counts as none


def peaks(mixture: Mixture) -> list[list[int]]:
    """The components in sets. Two are in one set if there is no valley between them."""
    joined = np.eye(mixture.n_components, dtype=bool)
    for pair in combinations(range(mixture.n_components), 2):
        joined[pair] = not has_valley(mixture, pair)
    count, sets = connected_components(joined, directed=False)
    return [np.flatnonzero(sets == k).tolist() for k in range(count)]


def has_valley(mixture: Mixture, pair: tuple[int, int]) -> bool:
    """Whether two components, by themselves, have two modes.

    Every mode lies on their ridgeline: the curve of means of the two, weighted by α and 1 - α times
    their precision matrices.
    """
    weights, means, covariances = (
        part[list(pair)] for part in (mixture.weights, mixture.means, mixture.covariances)
    )
    # Along the axes that make both covariances diagonal, that curve needs no matrix inverse.
    whitener = np.linalg.inv(np.linalg.cholesky(covariances[0]))
    variances, axes = np.linalg.eigh(whitener @ covariances[1] @ whitener.T)
    variances, between = variances.clip(min=1e-300), axes.T @ whitener @ (means[1] - means[0])
    pull = ALONG_RIDGE[:, None] / variances
    ridge = between * pull / (1 - ALONG_RIDGE[:, None] + pull)
    first = np.log(weights[0]) - (ridge**2).sum(axis=1) / 2
    second = (
        np.log(weights[1]) - ((ridge - between) ** 2 / variances + np.log(variances)).sum(1) / 2
    )
    density = np.logaddexp(first, second)
    rims = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    return bool((rims - density).max() > SHALLOW)
