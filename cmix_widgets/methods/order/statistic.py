"""The fits behind 2 log LR of G against G + 1 components, for many tables by one short search."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask
from ...core.batch import Moments, side_by_side
from ...core.e_step import posterior, weighted_moments
from ...core.fast.replicates import Replicates
from ...core.sample import Sample
from ...results.acceptance import LooksSound
from ...results.assessment import fewest_rows
from ...search.grid import Candidates, Grid, Starts
from ...search.hierarchy import starts_for_each
from ...search.neighbours import halved
from ...search.problem import Problem
from ...search.search import Search, StartPlan
from ...search.settings import Settings
from ...search.starts import filled

# No run is dropped for its rank. That would lose the run from the generating mixture, which has
# little left to gain, or the only run that ends sound.
SHORT = Settings(max_iter=37, tol=3e-2, n_jobs=1, margin=0, reduction=1, search_rows=np.inf)
TREE_ROWS = 100
NEW_GROUP = 0.02  # the share of the rows on which a new component starts


@dataclass(frozen=True)
class Fits:
    """What the search found with one count of components. Each field has an entry for a table."""

    best: Candidates  # the highest fit that looks sound, if any does
    sound: Mask  # whether any does
    highest: Candidates  # sound or not


def rows_needed(problem: Problem) -> int:
    """The rows on which each component must rest."""
    # By chance a resample gives a small group fewer rows, and its fit must still be able to say so.
    n_dims = problem.sample.n_dims
    return min(fewest_rows(problem.model.structure, n_dims), n_dims + 2)


def acceptance(problem: Problem) -> LooksSound:
    """One rule for all fits: a group that rejects one count must be allowed in the next null."""
    return LooksSound(enough_rows=rows_needed(problem))


def fit_both(null: Problem, start: Moments, tables: Array) -> tuple[Fits, Fits]:
    """The fits with G and with G + 1 components to tables (R, p, n) that have the same gaps.

    `start` is the mixture that generated the tables, or for the data its maximum. A null fit that
    stopped short of its maximum would inflate the statistic.
    """
    count, every = null.n_components, np.arange(len(tables))
    weights = np.ones(tables.shape[2])
    samples = [Sample(columns, weights) for columns in tables]
    null = replace(null, sample=Replicates.of(samples))
    complete = np.array([filled(sample).columns for sample in samples])

    few = np.random.default_rng(0).permutation(len(weights))[: max(TREE_ROWS, 20 * count)]
    trees: dict[int, list[Starts]] = {count: [], count + 1: []}
    for owners, starts in starts_for_each(complete[..., few], weights[few], list(trees)):
        trees[starts.counts.shape[1]].append((starts, owners))

    fewer = _searched(null, [(start, every), *trees[count]])
    densities, shares = posterior(complete[:, None], fewer.best.runs.batch)
    shares += 1e-200  # keeps a mean for a component that has lost every row
    grown = _splits(complete[:, None], shares)
    # With a covariance of its own, a small new component mostly finds rows that line up by chance.
    if not null.model.structure.own_covariances(null.sample.n_dims):
        grown.append(_birth(complete, densities, shares))
    larger = [(starts, every) for starts in grown] + trees[count + 1]
    return fewer, _searched(replace(null, n_components=count + 1), larger)


def statistics(fewer: Fits, more: Fits) -> Array:
    """2 log LR (2, R): by each table's best sound fit, or 0 if it has none, and by its highest."""
    sound = np.where(more.sound, more.best.runs.loglik, -np.inf)
    return 2 * (np.array([sound, more.highest.runs.loglik]) - fewer.best.runs.loglik).clip(min=0)


def _searched(problem: Problem, starts: list[Starts]) -> Fits:
    search = Search(Grid.of(problem, len(starts[0][1])), SHORT, acceptance=acceptance(problem))
    found = search.run(StartPlan(starts))
    best = found[search.best_of_each(found)]
    order = np.lexsort((-found.runs.loglik, found.models))
    highest = order[np.unique(found.models[order], return_index=True)[1]]
    return Fits(best, search.accepted(best), found[highest])


def _splits(columns: Array, shares: Array) -> list[Moments]:
    """For each component in turn, every table's mixture with that one cut in two."""
    whole, (halves, _) = weighted_moments(columns, shares), halved(columns, shares)
    components = np.arange(shares.shape[1])
    return [side_by_side(whole[:, components != g], halves[:, g]) for g in components]


def _birth(tables: Array, densities: Array, shares: Array) -> Moments:
    """Every table's mixture with a new component around the row that it explains worst.

    Halving a large component seldom frees a small group, and the trees see few of its rows.
    """
    _, n_dims, n_rows = tables.shape
    worst = np.take_along_axis(tables, densities.argmin(axis=1)[:, None, None], axis=2)
    distances = ((tables - worst) ** 2).sum(axis=1, keepdims=True)
    size = min(max(n_dims + 1, int(NEW_GROUP * n_rows)), n_rows // 2)
    near = distances <= np.partition(distances, size - 1)[..., size - 1, None]
    rest = weighted_moments(tables[:, None], shares * ~near + 1e-200)
    born = weighted_moments(tables[:, None], near.astype(float))
    born.scatters[:, 0] = np.einsum("bg,bgij->bij", rest.counts / n_rows, rest.scatters)
    return side_by_side(rest, born)
