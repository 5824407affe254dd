"""Starts from Ward's hierarchical clustering. One tree serves every count and structure."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial import KDTree

from ..core.arrays import Array, Integers
from ..core.batch import Moments
from ..core.e_step import weighted_moments
from ..core.interrupt import checkpoint
from ..core.sample import Sample
from .starts import GRID, filled

TREE_ROWS = 1000  # a tree's time and memory grow with the square of its rows
# Each principal component is divided by its variance to this power: 0 leaves the rows as they
# are, 1/2 makes them round, and 1/4 is the compromise of Scrucca and Raftery (2015).
ROUNDINGS = (0.25, 0.0, 0.5)


def tree_starts(sample: Sample, counts: Sequence[int], seed: int) -> Iterator[Moments]:
    """A start for each count from each tree, without repeats. The seed matters to large tables."""
    sample = sample.subset(max(TREE_ROWS, 10 * max(counts)), np.random.default_rng(seed))
    sample, seen = _without_outliers(filled(sample), max(counts)), set()
    for count, labels in _partitions(np.round(sample.columns.T / GRID) * GRID, counts):
        if (partition := (count, labels.tobytes())) not in seen:
            seen.add(partition)
            shares = (labels == np.arange(count)[:, None]) * sample.weights + 1e-200
            yield weighted_moments(sample.columns, shares[None])


def _partitions(points: Array, counts: Sequence[int]) -> Iterator[tuple[int, Integers]]:
    if points.shape[1] == 1:  # there is only one tree, so slices of equal size join it
        ranks = points[:, 0].argsort().argsort()
        yield from ((count, ranks * count // len(ranks)) for count in counts)
        yield from _cuts(points, counts)
        return
    variances, axes = np.linalg.eigh(np.cov(points.T))
    for power in ROUNDINGS:
        yield from _cuts(points @ axes / variances.clip(min=GRID**2) ** power, counts)


def _cuts(points: Array, counts: Sequence[int]) -> Iterator[tuple[int, Integers]]:
    """The labels at each count, numbered by first appearance."""
    checkpoint()
    n_rows = len(points)
    merges = linkage(points, "ward")[:, :2].astype(np.intp)
    for count in counts:
        made = n_rows - min(count, n_rows)
        parents = np.arange(n_rows + made)
        parents[merges[:made]] = n_rows + np.arange(made)[:, None]
        for _ in range(n_rows.bit_length()):  # each pass doubles the way to the root
            parents = parents[parents]
        _, first, labels = np.unique(parents[:n_rows], return_index=True, return_inverse=True)
        yield count, first.argsort().argsort()[labels]


def _without_outliers(sample: Sample, least: int) -> Sample:
    """Rows that trimming will remove must not get branches of their own."""
    share = sample.trimmed / sample.weights.sum()
    kept = max(round(sample.n_rows * (1 - share)), least + 1)
    if kept >= sample.n_rows:
        return sample
    neighbour = min(max(sample.n_rows - kept, 5), sample.n_rows // least // 2) + 1
    loneliness = KDTree(sample.columns.T).query(sample.columns.T, [neighbour])[0][:, 0]
    rows = np.sort(loneliness.argsort(kind="stable")[:kept])
    return Sample(sample.columns[:, rows], sample.weights[rows])
