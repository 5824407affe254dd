"""Starts for the profile. At small k the narrow component has to begin on an observation."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Array
from ..core.batch import Moments
from ..core.expectation import log_densities
from ..core.sample import Sample
from ..core.starts import random_starts
from .problem import Problem
from .search import search

WINDOW = 1.5  # in standard deviations of the narrow component, on either side


class ProfileStarts:
    """Adds a narrow component to the best fit that has one component fewer."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._n_components, self._seed = problem.n_components, seed
        fewer = replace(problem, n_components=problem.n_components - 1)
        self._base = search(fewer, 1 if fewer.n_components == 1 else 50, seed).batch[:1]

    def for_grid(self, grid: Array, starts: int, sample: Sample, numbers: range) -> Moments:
        """Random starts, of which the first half at each k are replaced by spikes."""
        moments = random_starts(sample, self._n_components, self._seed, numbers)
        points, ranks = np.divmod(numbers, starts)
        for point in np.unique(points):
            spikes = self.spikes(sample, float(grid[point]), (starts + 1) // 2)
            places = np.flatnonzero((points == point) & (ranks < len(spikes.counts)))
            moments[places] = spikes[ranks[places]]
        return moments

    def spikes(self, sample: Sample, k: float, count: int) -> Moments:
        """Up to `count` starts, where the rows most outnumber what the simpler fit expects."""
        order = sample.columns[0].argsort()
        x, total = sample.columns[0, order], np.r_[0, sample.weights[order].cumsum()]
        sd = k * np.sqrt(self._base.eigenvalues.max())
        seen = (
            total[x.searchsorted(x + WINDOW * sd, "right")] - total[x.searchsorted(x - WINDOW * sd)]
        )
        log_expected = log_densities(sample, self._base)[0, order] + np.log(
            total[-1] * 2 * WINDOW * sd
        )
        surprise = seen * (np.log(np.maximum(seen, 1e-300)) - log_expected - 1) + np.exp(
            log_expected
        )
        ranked = np.argsort(-surprise, kind="stable")
        # One start per stretch of one standard deviation, or they would all crowd one spot.
        chosen = ranked[np.sort(np.unique(x[ranked] // sd, return_index=True)[1])[:count]]

        base = self._base.moments()[[0] * len(chosen)]
        share = np.clip(seen[chosen, None] / total[-1], 1e-12, 0.5)
        return Moments(
            np.hstack([share, (1 - share) * base.counts]),
            np.hstack([x[chosen, None, None], base.means]),
            np.hstack([np.full((len(chosen), 1, 1, 1), sd**2), base.scatters]),
        )
