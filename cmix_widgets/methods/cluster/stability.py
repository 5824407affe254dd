"""Does each group come back when the rows are resampled? (Hennig, 2007)"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.errors import DataError
from ...results.agreement import overlaps
from ...results.fit import Fit
from ...search.preparation import prepare
from ...search.settings import Settings
from ..best_fit import best_fit


def bootstrap_overlaps(fit: Fit, resamples: int, effort: Settings) -> Array:
    """Shape (resamples, G). NaN where a resample has no row of a component."""
    return np.array(list(effort.run(partial(_overlaps, fit, effort.seed), range(resamples))))


def _overlaps(fit: Fit, seed: int, resample: int) -> Array:
    table, count = fit.data, fit.n_components
    size = round(table.size) if table.counted else len(table.values)
    drawn = np.random.default_rng([seed, resample]).multinomial(size, table.weights / table.size)
    try:
        problem = prepare(replace(table, weights=drawn.astype(float)), count, fit.specification)
    except DataError:  # too few distinct rows were drawn for these groups to come back
        return np.zeros(count)
    found = best_fit(problem, Settings(seed=seed, tol=1e-2, n_jobs=1), [problem.moments_of(fit)])
    # A row counts once, however often it was drawn.
    shared = overlaps(fit.labels, found.labels, np.where(drawn > 0, table.weights, 0))
    either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
    best = (shared / np.maximum(either, 1e-300))[:-1, :-1].max(axis=1)
    return np.pad(np.where(shared[:-1].any(axis=1), best, np.nan), (0, count - len(best)))
