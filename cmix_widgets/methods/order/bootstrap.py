"""The parametric bootstrap of G against G + 1 components (McLachlan, 1987)."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, outer
from ...core.batch import Batch, Moments
from ...core.e_step import weighted_moments
from ...core.mixture import Mixture
from ...results.fit import Fit
from ...results.from_runs import candidate_fit
from ...search import moves
from ...search.grid import Grid
from ...search.problem import Problem
from ...search.search import Search, StartPlan
from ...search.settings import Settings
from ...search.starts import starting_moments
from .obstacles import rests_on_rounding, why_not_resampled, why_unsound
from .statistic import Fits, acceptance, fit_both, statistics

LEVEL = 0.05
NULL_STARTS = 20
MOST_RESAMPLES, MOST_CELLS = 200, 4_000_000  # of one batch; its cells are rows × features
# An unsound fit is a fact about the data, and no accident, if it gains this many times as much as
# one more component gains in any resample.
BEYOND_CHANCE = 2


class Comparison(NamedTuple):
    """The test of one count against the next. If it could not be made, both numbers are NaN."""

    statistic: float = math.nan
    p_value: float = math.nan
    reason: str = ""  # why it could not be made


def against_one_more(problem: Problem, resamples: int, settings: Settings) -> Comparison:
    """Test the problem's count of components against one more.

    The result does not depend on which other counts are tested. Of `settings`, only the seed, the
    progress and the number of jobs are used.
    """
    if reason := why_not_resampled(problem):
        return Comparison(reason=reason)
    # Repeated rows are spelled out again, as they are in a resample.
    rows = problem.sample.columns.repeat(problem.sample.weights.astype(int), axis=1)
    fewer, more = fit_both(problem, _null_maximum(problem, settings.seed), rows[None])
    if not fewer.sound[0]:
        return Comparison(reason=why_unsound(_highest(problem, fewer)))

    n_dims, n_rows = rows.shape
    size = max(1, min(MOST_RESAMPLES, MOST_CELLS // (n_rows * (n_dims + 1) ** 2)))
    batches = [range(resamples)[i : i + size] for i in range(0, resamples, size)]
    work = partial(_simulated, problem, fewer.best.runs.batch, rows, settings.seed)
    simulated = np.hstack(list(settings.run(work, batches)))
    observed = statistics(fewer, more)
    p_values = (1 + (simulated >= observed).sum(axis=1)) / (1 + resamples)
    sound, sound_or_not = map(Comparison, observed[:, 0].tolist(), p_values.tolist())

    passed_over = sound_or_not.statistic - sound.statistic
    if more.sound[0] and passed_over <= BEYOND_CHANCE * simulated[1].max():
        return sound
    if not more.sound[0] and sound_or_not.p_value > LEVEL:  # even an unsound fit gains too little
        return sound_or_not
    unsound = _highest(replace(problem, n_components=problem.n_components + 1), more)
    if more.sound[0] and rests_on_rounding(unsound):
        return sound
    return Comparison(reason=why_unsound(unsound))


def _highest(problem: Problem, fits: Fits) -> Fit:
    return candidate_fit(Grid.of(problem), fits.highest, 0)


def _null_maximum(problem: Problem, seed: int) -> Moments:
    """By a full search. The neighbouring counts take part, to be split and merged into this one."""
    count, sample = problem.n_components, problem.sample
    if count == 1 and not sample.n_missing:
        return weighted_moments(sample.columns, sample.weights[None, None])
    counts = range(max(1, count - 1), count + 2)
    grid = replace(Grid.of(problem, len(counts)), counts=np.array(counts))
    starts = grid.with_count(starting_moments(sample, count, seed, range(NULL_STARTS), NULL_STARTS))
    settings = Settings(seed=seed, tol=1e-3, n_jobs=1).for_sound_fits()
    search = Search(grid, settings, moves.REGROUPING, acceptance(problem))
    found = search.run_each(StartPlan([starts], trees=True))
    return grid.runs_of(found, counts.index(count)).batch.moments()


def _simulated(null: Problem, fitted: Batch, rows: Array, seed: int, numbers: range) -> Array:
    """The statistics (2, R) of the resamples with these numbers."""
    truth = Mixture(fitted.weights[0], fitted.means[0], fitted.matrices(fitted.eigenvalues)[0])
    drawn = truth.sample(
        len(numbers) * rows.shape[1], seed=[seed, null.n_components, numbers.start]
    )
    tables = drawn.reshape(len(numbers), rows.shape[1], -1).mT.copy()
    tables[:, np.isnan(rows)] = np.nan
    start = fitted.moments()[np.zeros(len(numbers), dtype=int)]
    if null.scale:  # the data was standardised, so each resample is too
        centres = np.nanmean(tables, axis=2)
        factors = np.nanstd(rows, axis=1) / np.nanstd(tables, axis=2)
        tables = (tables - centres[..., None]) * factors[..., None]
        start.means[:] = (start.means - centres[:, None]) * factors[:, None]
        start.scatters[:] *= outer(factors)[:, None]
    return statistics(*fit_both(null, start, tables))
