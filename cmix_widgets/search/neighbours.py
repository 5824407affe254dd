"""From one mixture to its neighbours: split a component, merge two, or both.

EM cannot carry a component across empty space, so a fit may leave two on one group and one on
two. These changes can (Ueda, Nakano, Ghahramani and Hinton, 2000).
"""

from functools import cached_property

import numpy as np

from ..core.arrays import Array, Integers
from ..core.batch import Batch, Moments, merged, side_by_side
from ..core.e_step import weighted_moments
from ..core.fast.e_step import completed, log_densities
from ..core.sample import Sample

MOST_CELLS = 1_000_000  # components × columns × rows; beyond it a sample of rows is looked at
NEIGHBOURS = 4  # a component is only merged with one of its nearest
LONGEST_AXIS_BONUS = 0.3  # about one standard error of the evidence for a split
BIRTHS = 3


class Neighbours:
    """Starts near the first member of a batch: up to `most` of each kind, the best first."""

    def __init__(self, sample: Sample, batch: Batch, seed: int, most: int = 9) -> None:
        self._most = most
        self._sample, self._batch, self._count = sample, batch[:1], batch.weights.shape[1]
        rows = max(MOST_CELLS // batch.means[0].size, 20 * self._count)
        seen = sample.subset(rows, np.random.default_rng(seed))
        self._columns, responsibilities, self._unseen = completed(seen, self._batch)
        # The tiny addition keeps a mean for a component that has lost every row.
        self._shares = responsibilities * seen.weights + 1e-200
        self._moments = weighted_moments(self._columns, self._shares)
        self._moments.scatters[:] += self._unseen

    def same(self) -> Moments:
        """The same grouping, for another structure to start from."""
        return self._moments[None]

    def splits(self) -> Moments:
        """One more component."""
        halves, order = self._halves
        return self._rebuilt(order[: self._most, None], halves[order[: self._most]])

    def births(self) -> Moments:
        """One more component, on one of the rows that are explained worst."""
        worst = log_densities(self._sample, self._batch)[0].argsort()[:BIRTHS]
        born = self._moments[np.zeros((len(worst), 1), dtype=int)]
        born.counts[:] = 1e-4 * self._moments.counts.sum()
        born.means[:, 0], born.scatters[:] = self._sample.zeroed.T[worst], self._pooled
        return self._rebuilt(np.empty((len(worst), 0), dtype=int), born)

    def merges(self) -> Moments:
        """One component fewer."""
        return self._rebuilt(*self._pairs)

    def swaps(self) -> Moments:
        """As many components: two are merged, and a third is split. There must be three."""
        (pairs, joined), (halves, order) = self._pairs, self._halves
        ranks = sorted(
            (i + j, i, split)
            for i, pair in enumerate(pairs.tolist())
            for j, split in enumerate([g for g in order.tolist() if g not in pair][: self._most])
        )
        _, pair, split = np.array(ranks[: self._most]).T
        return self._rebuilt(np.c_[pairs[pair], split], side_by_side(joined[pair], halves[split]))

    @cached_property
    def _halves(self) -> tuple[Moments, Integers]:
        """Every component's halves (G, 2), and the components from best to worst to cut."""
        halves, evidence = halved(self._columns[:, None], self._shares[:, None])
        halves.scatters[:, 0] += self._unseen[:, None]
        return halves[:, 0], np.argsort(-evidence[:, 0])

    @cached_property
    def _pairs(self) -> tuple[Integers, Moments]:
        """The pairs (K, 2) whose merging adds least to Σ count × log det, and each as one."""
        whole = self._moments
        distances = np.linalg.norm(whole.means[:, None] - whole.means, axis=-1)
        near = distances <= np.sort(distances, axis=1)[:, [min(NEIGHBOURS, self._count - 1)]]
        pairs = np.argwhere(np.triu(near | near.T, k=1))
        joined = merged(whole[pairs[:, 0]], whole[pairs[:, 1]])
        cost = self._spread(joined) - self._spread(whole)[pairs].sum(axis=1)
        cheapest = cost.argsort(kind="stable")[: self._most]
        return pairs[cheapest], joined[cheapest, None]

    @cached_property
    def _pooled(self) -> Array:
        return np.average(self._moments.scatters, axis=0, weights=self._moments.counts)

    def _spread(self, moments: Moments) -> Array:
        padding = 1e-3 * self._pooled + 1e-20 * np.eye(len(self._pooled))  # for flat components
        return moments.counts * np.linalg.slogdet(moments.scatters + padding)[1]

    def _rebuilt(self, removed: Integers, added: Moments) -> Moments:
        kept = np.ones((len(removed), self._count), dtype=bool)
        np.put_along_axis(kept, removed, False, axis=1)
        return side_by_side(self._moments[kept.nonzero()[1].reshape(len(kept), -1)], added)


def halved(columns: Array, shares: Array) -> tuple[Moments, Array]:
    """Every component cut across the axis that is least like a bell, and the evidence for that.

    Shapes: shares (..., G, n); columns (p, n), or (..., 1, p, n) for several samples. The halves
    have shape (..., G, 2), and the evidence (..., G).
    """
    whole = weighted_moments(columns, shares)
    variances, axes = np.linalg.eigh(whole.scatters)
    deviations = columns - whole.means[..., None]
    along = axes.mT @ deviations / np.sqrt(variances.clip(min=1e-30))[..., None]
    # For their variance, the rows of two bumps lie farther from their mean than those of one.
    distance = np.vecdot(np.abs(along), shares[..., None, :]) / whole.counts[..., None]
    evidence = (distance - np.sqrt(2 / np.pi)) * np.sqrt(whole.counts)[..., None]
    evidence[..., -1] += LONGEST_AXIS_BONUS
    beyond = np.take_along_axis(along, evidence.argmax(axis=-1)[..., None, None], axis=-2) > 0
    sides = np.concatenate([beyond, ~beyond], axis=-2) * shares[..., None, :] + 1e-200
    rows = columns if columns.ndim == 2 else columns[..., None, :, :]
    return weighted_moments(rows, sides), evidence.max(axis=-1)
