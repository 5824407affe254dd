"""Starts from Ward's hierarchical clustering. One tree serves every count and structure."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial import KDTree

from ..core.arrays import Array, Integers
from ..core.batch import Moments
from ..core.e_step import weighted_moments
from ..core.sample import Sample
from ..support.interrupt import checkpoint
from .starts import GRID, filled, labelled_start

TREE_ROWS = 1000  # a tree's time and memory grow with the square of its rows
# Each principal component is divided by its variance to this power: 0 leaves the rows as they
# are, 1/2 makes them round, and 1/4 is the compromise of Scrucca and Raftery (2015).
ROUNDINGS = (0.25, 0.0, 0.5)
NOISE_SHARES = (0.05, 0.3, 0.7)  # how much is noise is not known, so the trees try several


def tree_starts(sample: Sample, counts: Sequence[int], seed: int) -> Iterator[Moments]:
    """A start for each count from each tree, without repeats. The seed matters to large tables."""
    sample = sample.subset(max(TREE_ROWS, 10 * max(counts)), np.random.default_rng(seed))
    if sample.known is not None and (classes := sample.known.max() + 1) in counts:
        yield labelled_start(filled(sample).columns, sample.weights, sample.known, classes)
    trimmed = sample.trimmed / sample.weights.sum()
    for share in [trimmed] if sample.noise_widths is None else np.maximum(NOISE_SHARES, trimmed):
        dense = _without_outliers(filled(sample), share, max(counts))
        for _, starts in starts_for_each(dense.columns[None], dense.weights, counts):
            yield starts


def starts_for_each(
    tables: Array, weights: Array, counts: Sequence[int]
) -> Iterator[tuple[Integers, Moments]]:
    """For each tree and count: the tables (R, p, n) that it parts anew, and their starts."""
    earlier: dict[int, list[Integers]] = {count: [] for count in counts}
    for count, labels in _partitions(np.round(tables.mT / GRID) * GRID, counts):
        repeated = np.zeros(len(tables), dtype=bool)
        for other in earlier[count]:
            repeated |= (labels == other).all(axis=1)
        earlier[count].append(labels)
        if (new := np.flatnonzero(~repeated)).size:
            shares = (labels[new, None] == np.arange(count)[:, None]) * weights + 1e-200
            yield new, weighted_moments(tables[new, None], shares)


def _partitions(points: Array, counts: Sequence[int]) -> Iterator[tuple[int, Integers]]:
    """Shapes: points (R, n, p), labels (R, n)."""
    _, n_rows, n_dims = points.shape
    if n_dims == 1:  # there is only one tree, so slices of equal size join it
        ranks = points[..., 0].argsort().argsort()
        yield from ((count, ranks * count // n_rows) for count in counts)
        yield from _cuts(points, counts)
        return
    centred = points - points.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred.mT @ centred / (n_rows - 1))
    for power in ROUNDINGS:
        yield from _cuts(points @ axes / variances[:, None].clip(min=GRID**2) ** power, counts)


def _cuts(points: Array, counts: Sequence[int]) -> Iterator[tuple[int, Integers]]:
    """The labels at each count, numbered by first appearance.

    SciPy cuts one tree at a time, which is too slow for the hundreds of `order_test`.
    """
    checkpoint()
    n_rows, tree = points.shape[1], np.arange(len(points))[:, None]
    merges = np.array([linkage(rows, "ward")[:, :2] for rows in points], dtype=np.intp)
    for count in counts:
        made = n_rows - min(count, n_rows)
        parents = np.tile(np.arange(n_rows + made), (len(points), 1))
        parents[tree[..., None], merges[:, :made]] = n_rows + np.arange(made)[:, None]
        for _ in range(n_rows.bit_length()):  # each pass doubles the way to the root
            parents = parents[tree, parents]
        roots, firsts = parents[:, :n_rows], np.full_like(parents, n_rows)
        np.minimum.at(firsts, (tree, roots), np.arange(n_rows))
        firsts = firsts[tree, roots]  # for each row, the first row of its group
        yield count, (firsts == np.arange(n_rows)).cumsum(axis=1)[tree, firsts] - 1


def _without_outliers(sample: Sample, share: float, least: int) -> Sample:
    """Without this share of the rows, the most isolated, lest they get branches of their own."""
    kept = max(round(sample.n_rows * (1 - share)), least + 1)
    if kept >= sample.n_rows:
        return sample
    neighbour = min(max(sample.n_rows - kept, 5), sample.n_rows // least // 2) + 1
    isolation = KDTree(sample.columns.T).query(sample.columns.T, [neighbour])[0][:, 0]
    rows = np.sort(isolation.argsort(kind="stable")[:kept])
    return Sample(sample.columns[:, rows], sample.weights[rows])
