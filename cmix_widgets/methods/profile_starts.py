"""Starts for the profile. At small k the narrow component has to begin on an observation."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Array
from ..core.batch import Moments, side_by_side
from ..core.fast.e_step import log_densities
from ..core.sample import Sample
from ..search.problem import Problem
from ..search.settings import Settings
from ..search.starts import random_starts
from .best_fit import best_maxima

WINDOW = 1.5  # in standard deviations of the narrow component, on either side


class ProfileStarts:
    """Adds a narrow component to the best fit that has one component fewer."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._n_components, self._seed = problem.n_components, seed
        fewer = replace(problem, n_components=problem.n_components - 1)
        self._base = best_maxima(fewer, Settings(50, seed)).runs.batch[:1]

    def for_grid(self, grid: Array, starts: int, sample: Sample, numbers: range) -> Moments:
        """Random starts, of which the first half at each k are replaced by spikes."""
        moments = random_starts(sample, self._n_components, self._seed, numbers)
        points, ranks = np.divmod(numbers, starts)
        distinct = np.unique(points)
        each = self.spikes(sample, grid[distinct], (starts + 1) // 2)
        for point, spikes in zip(distinct, each, strict=True):
            places = np.flatnonzero((points == point) & (ranks < len(spikes.counts)))
            moments[places] = spikes[ranks[places]]
        return moments

    def spikes(self, sample: Sample, ks: Iterable[float], count: int) -> Iterator[Moments]:
        """For each k, up to `count` starts where the rows most outnumber the simpler fit's."""
        order = sample.columns[0].argsort()
        x, total = sample.columns[0, order], np.r_[0, sample.weights[order].cumsum()]
        log_density = log_densities(sample, self._base)[0, order]
        base = self._base.moments()[[0] * count]
        for k in ks:
            sd = k * np.sqrt(self._base.eigenvalues.max())
            reach = WINDOW * sd
            seen = total[x.searchsorted(x + reach, "right")] - total[x.searchsorted(x - reach)]
            log_expected = log_density + np.log(total[-1] * 2 * WINDOW * sd)
            log_excess = np.log(np.maximum(seen, 1e-300)) - log_expected
            surprise = seen * (log_excess - 1) + np.exp(log_expected)
            ranked = np.argsort(-surprise, kind="stable")
            # One start per stretch of one standard deviation, or they would all crowd one spot.
            chosen = ranked[np.sort(np.unique(x[ranked] // sd, return_index=True)[1])[:count]]
            shares = np.clip(seen[chosen] / total[-1], 1e-12, 0.5)
            yield _with_spike(base[: len(chosen)], shares, x[chosen], sd)


def _with_spike(base: Moments, shares: Array, means: Array, sd: float) -> Moments:
    spike = Moments(shares[:, None], means[:, None, None], np.full((len(means), 1, 1, 1), sd**2))
    return side_by_side(spike, replace(base, counts=(1 - shares[:, None]) * base.counts))
