"""Where EM begins. Every start is given as moments, which the model then makes allowed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.cluster.vq import ClusterError, kmeans2
from scipy.spatial import KDTree

from ..core.arrays import Array, Integers
from ..core.batch import Batch, Moments, side_by_side
from ..core.e_step import posterior, weighted_moments
from ..core.sample import Sample
from ..support.interrupt import checkpoint

KMEANS_STARTS = 10
DONORS = 1000
CENTRES = 2000  # the most rows around which tight groups are looked for
GRID = 2.0**-20  # ties between distances must not be broken by the rounding of a change of units


def starting_moments(
    sample: Sample, n_components: int, seed: int, numbers: range, total: int
) -> Moments:
    """Starts by number: the first few of the `total` are k-means starts, and the rest random."""
    n_kmeans = min(KMEANS_STARTS, (total + 1) // 2)
    parts = [
        kmeans_start(sample, n_components, np.random.default_rng([seed, k]))
        for k in range(numbers.start, min(numbers.stop, n_kmeans))
    ]
    if random := range(max(numbers.start, n_kmeans), numbers.stop):
        parts.append(random_starts(sample, n_components, seed, random))
    return Moments.join(parts)


def random_starts(sample: Sample, n_components: int, seed: int, numbers: range) -> Moments:
    """Give each component p + 1 random rows and a random weight (García-Escudero et al., 3).

    Start number k depends only on the seed and on k, however the starts are cut into batches.
    """
    sample, draws = filled(sample), sample.n_rows + n_components
    stream = np.random.PCG64(seed).advance(numbers.start * draws)
    uniform = 1 - np.random.Generator(stream).random((len(numbers), draws))
    needed = n_components * (sample.n_dims + 1)
    rows = _drawn_rows(sample, sample.weights, uniform[:, n_components:], needed)
    rows = rows.reshape(len(numbers), n_components, -1, sample.n_dims)
    return Moments(uniform[:, :n_components], *_mean_and_scatter(rows))


def nearby_starts(sample: Sample, fitted: Batch, count: int, rng: np.random.Generator) -> Moments:
    """Copies of one mixture, each with one component redrawn from p + 1 of its own rows."""
    sample = filled(sample)
    responsibilities = posterior(sample.columns, fitted)[1][0] * sample.weights
    members, redrawn = np.arange(count), np.arange(count) % fitted.weights.shape[1]
    uniform = 1 - rng.random((count, sample.n_rows))
    rows = _drawn_rows(sample, responsibilities[redrawn], uniform, sample.n_dims + 1)
    starts = fitted.moments()[[0] * count]
    starts.means[members, redrawn], starts.scatters[members, redrawn] = _mean_and_scatter(rows)
    return starts


def tight_groups(sample: Sample, most: int) -> list[Integers]:
    """Rows with their nearest neighbours, in groups of p + 1 to 2(p + 1). The tightest come first.

    A random start seldom draws all its rows from one small group, so it misses their maximum.
    """
    rows = np.round(filled(sample).columns.T / GRID) * GRID
    fewest = sample.n_dims + 1
    sizes = np.arange(fewest, min(2 * fewest, sample.n_rows // 2) + 1)
    if not sizes.size or not most:
        return []
    radii, near = KDTree(rows).query(rows[:: 1 + len(rows) // CENTRES], sizes[-1])
    groups: dict[frozenset[int], Integers] = {}
    for centres in radii[:, sizes - 1].argsort(axis=0, kind="stable"):  # one of each size in turn
        for centre, size in zip(centres, sizes, strict=True):
            groups.setdefault(frozenset(near[centre, :size].tolist()), near[centre, :size])
        if len(groups) >= most:
            break
    return list(groups.values())[:most]


def tight_starts(
    sample: Sample, n_components: int, seed: int, groups: Sequence[Integers]
) -> Moments:
    """One component on each of these groups in turn. The others share all rows, by k-means."""
    sample = filled(sample)
    rest = kmeans_start(sample, n_components - 1, np.random.default_rng(seed))[[0] * len(groups)]
    own = Moments.join(
        [weighted_moments(sample.columns[:, g], sample.weights[None, None, g]) for g in groups]
    )
    return side_by_side(rest, own)


def kmeans_start(sample: Sample, n_components: int, rng: np.random.Generator) -> Moments:
    """One start from k-means++ on the distinct rows."""
    checkpoint()
    rows = np.ascontiguousarray((sample := filled(sample)).columns.T)
    try:
        labels = kmeans2(rows, n_components, minit="++", missing="raise", seed=rng)[1]
    except ClusterError:  # a cluster emptied, which cannot happen in the first round
        labels = kmeans2(rows, n_components, iter=1, minit="++", seed=rng)[1]
    return labelled_start(sample.columns, sample.weights, labels, n_components)


def labelled_start(columns: Array, weights: Array, labels: Integers, n_components: int) -> Moments:
    """One start from a partition of the rows."""
    groups = [labels == g for g in range(n_components)]
    parts = [weighted_moments(columns[:, rows], weights[None, None, rows]) for rows in groups]
    stacked = Moments.join(parts)
    counts = np.maximum(stacked.counts.T, 1e-300)
    return Moments(counts, stacked.means.swapaxes(0, 1), stacked.scatters.swapaxes(0, 1))


def filled(sample: Sample) -> Sample:
    """For starts only: each missing cell is taken from the most similar row that has it.

    Unlike a mean, that keeps a row in its own group.
    """
    if not sample.n_missing:
        return sample
    if "filled" not in sample.tiles:
        seen, columns = ~np.isnan(sample.columns), sample.zeroed.copy()
        x = np.round(columns / GRID) * GRID
        for j in np.flatnonzero(~seen.all(axis=1) & seen.any(axis=1)):
            donors, takers = np.flatnonzero(seen[j]), np.flatnonzero(~seen[j])
            donors = donors[:: 1 + len(donors) // DONORS]
            theirs = np.r_[seen[:, donors], x[:, donors], x[:, donors] ** 2]
            for part in np.array_split(takers, 1 + len(takers) // DONORS):
                checkpoint()
                # A cell that the donor lacks counts as an average distance.
                own, shared = x[:, part], seen[:, part]
                distances = np.r_[own**2 - 2 * shared, -2 * own, shared].T @ theirs
                columns[j, part] = columns[j, donors[distances.argmin(axis=1)]]
        sample.tiles["filled"] = replace(sample, columns=columns)
    return sample.tiles["filled"]


def _drawn_rows(sample: Sample, chances: Array, uniform: Array, count: int) -> Array:
    """For each member, `count` rows drawn without replacement. Shape (B, count, p)."""
    # Taking rows in the order of exponential waiting times is such a draw.
    waits = -np.log(uniform) / np.maximum(chances, 1e-290)
    first = np.argpartition(waits, min(count, sample.n_rows) - 1, axis=1)[:, :count]
    first = np.take_along_axis(first, np.take_along_axis(waits, first, axis=1).argsort(axis=1), 1)
    return sample.columns.T[first[:, np.arange(count) % first.shape[1]]]  # too few: use some twice


def _mean_and_scatter(rows: Array) -> tuple[Array, Array]:
    means = rows.mean(axis=-2)
    deviations = rows - means[..., None, :]
    return means, deviations.mT @ deviations / rows.shape[-2]
