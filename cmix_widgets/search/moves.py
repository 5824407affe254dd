"""From one mixture to its neighbours: split a component, merge two, or both.

EM cannot carry a component across empty space, so a fit may leave two on one group and one on
two. These moves can (Ueda, Nakano, Ghahramani and Hinton, 2000).
"""

from functools import cached_property

import numpy as np

from ..core.arrays import Array, Integers
from ..core.batch import Batch, Moments
from ..core.e_step import posterior, weighted_moments
from ..core.fast.direct import merged
from ..core.fast.e_step import log_densities
from ..core.sample import Sample
from .starts import filled

MOST_MOVES = 9  # of each kind
MOST_CELLS = 1_000_000  # components × columns × rows; beyond it a sample of rows is looked at
NEIGHBOURS = 4  # a component is only merged with one of its nearest
LONGEST_AXIS_BONUS = 0.3  # about one standard error of the evidence for a split
BIRTHS = 3


class Moves:
    """Starts near the first member of a batch. Each method lists the most promising first."""

    def __init__(self, sample: Sample, batch: Batch, seed: int) -> None:
        self._sample, self._batch, self._count = sample, batch[:1], batch.weights.shape[1]
        most = max(MOST_CELLS // batch.means[0].size, 20 * self._count)
        seen = filled(sample.subset(most, np.random.default_rng(seed)))
        self._columns = seen.columns
        # The trifle keeps a mean for a component that has lost every row.
        self._shares = posterior(seen.columns, self._batch)[1][0] * seen.weights + 1e-200
        self._moments = weighted_moments(seen.columns, self._shares)

    def stay(self) -> Moments:
        """The same grouping, for another structure to start from."""
        return self._moments[None]

    def splits(self) -> Moments:
        """One more component."""
        halves, order = self._halves
        return self._rebuilt(order[:MOST_MOVES, None], halves[order[:MOST_MOVES]])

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
            for j, split in enumerate([g for g in order.tolist() if g not in pair][:MOST_MOVES])
        )
        _, pair, split = np.array(ranks[:MOST_MOVES]).T
        return self._rebuilt(np.c_[pairs[pair], split], _together(joined[pair], halves[split]))

    @cached_property
    def _halves(self) -> tuple[Moments, Integers]:
        """Every component (G, 2) cut across the axis that is least like a bell, and their order."""
        whole = self._moments
        variances, axes = np.linalg.eigh(whole.scatters)
        deviations = self._columns - whole.means[..., None]
        along = axes.mT @ deviations / np.sqrt(variances.clip(min=1e-30))[..., None]
        # For their variance, the rows of two bumps lie farther from their mean than those of one.
        distance = np.einsum("gin,gn->gi", np.abs(along), self._shares) / whole.counts[:, None]
        evidence = (distance - np.sqrt(2 / np.pi)) * np.sqrt(whole.counts)[:, None]
        evidence[:, -1] += LONGEST_AXIS_BONUS
        beyond = along[np.arange(self._count), evidence.argmax(axis=1)] > 0
        sides = np.stack([beyond, ~beyond], axis=1) * self._shares[:, None] + 1e-200
        return weighted_moments(self._columns, sides), np.argsort(-evidence.max(axis=1))

    @cached_property
    def _pairs(self) -> tuple[Integers, Moments]:
        """The pairs (K, 2) whose merging adds least to Σ count × log det, and each as one."""
        whole = self._moments
        gaps = np.linalg.norm(whole.means[:, None] - whole.means, axis=-1)
        near = gaps <= np.sort(gaps, axis=1)[:, [min(NEIGHBOURS, self._count - 1)]]
        pairs = np.argwhere(np.triu(near | near.T, k=1))
        joined = merged(whole[pairs[:, 0]], whole[pairs[:, 1]])
        cost = self._spread(joined) - self._spread(whole)[pairs].sum(axis=1)
        cheapest = cost.argsort(kind="stable")[:MOST_MOVES]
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
        return _together(self._moments[kept.nonzero()[1].reshape(len(kept), -1)], added)


def _together(first: Moments, second: Moments) -> Moments:
    """Mixtures with the components of both."""
    parts = zip(vars(first).values(), vars(second).values(), strict=True)
    return Moments(*(np.concatenate(pair, axis=1) for pair in parts))
