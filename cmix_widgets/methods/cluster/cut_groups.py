"""Notice a group that has been cut in two, only to fit a covariance that it does not share.

When groups differ a little in shape, BIC can find a further component cheaper than a covariance
for each. The density is then well described, but the number of groups is wrong.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import criteria
from ...core.arrays import Integers
from ...core.batch import Batch, Moments, merged
from ...core.constraints import Limits
from ...core.engine import Runs
from ...core.fast.e_step import expect
from ...core.model import Model
from ...core.structures import structure_named
from ...results.assessment import fewest_rows
from ...results.findings import Finding
from ...results.fit import Fit
from ...results.from_runs import fit_of, in_order
from ...search.grid import Candidates, Grid
from ...search.problem import Problem

FREE = Model(structure_named("VV"), Limits())
FARTHEST = 5.0  # in standard deviations; beyond it two components are plainly two bumps


def checked_candidate(grid: Grid, candidates: Candidates, index: int) -> Fit:
    return checked_fit(grid, candidates, candidates.models[index], grid.runs_of(candidates, index))


def checked_fit(grid: Grid, candidates: Candidates, model: int, runs: Runs) -> Fit:
    """A run of this model as a fit, with a finding if it cuts a group.

    The check is made only if free covariances with one component fewer are among the models,
    and if no labels are known: a known class may well be a part of a normal group.
    """
    problem, count = grid.problem_of(model), grid.counts[model]
    fit = fit_of(problem, runs)
    if ("VV", count - 1) not in grid.numbers or problem.table.known is not None:
        return fit
    notes = tuple(cut_groups(problem, in_order(runs.batch)))
    # A group can be cut into so many pieces that no two of them make it whole.
    models, bics = candidates.models, grid.bic(candidates)
    simpler = (grid.kinds[models] == grid.kinds[model]) & (grid.counts[models] < count)
    simpler &= bics < criteria.bic(runs.loglik[0], fit.n_parameters, grid.sample.size)
    if not notes and simpler.any():
        best = np.flatnonzero(simpler)[bics[simpler].argmin()]
        fewer = grid.problem_of(models[best])
        message = (
            f"BIC prefers {fewer.n_components} such components, and even those cut a group in two."
        )
        found = cut_groups(fewer, grid.runs_of(candidates, best).batch)
        notes = tuple(Finding(note.kind, message) for note in found)
    return replace(fit, notes=notes)


def cut_groups(problem: Problem, batch: Batch) -> Iterator[Finding]:
    """A finding, if one normal can replace two components, and the sharing is false as well.

    The first sign alone would also condemn two real groups that overlap and do share a shape.
    """
    sample, count = problem.sample, batch.weights.shape[1]
    freed = FREE.structure.n_parameters(count - 1, sample.n_dims)
    freed -= problem.model.structure.n_parameters(count, sample.n_dims)
    # With two components, or no parameters to free, BIC has made this comparison itself.
    if count < 3 or freed <= 0:
        return
    whole = batch.moments()[0]
    if not len(pairs := _close_pairs(whole)):
        return
    loglik = expect(sample, batch)[0][0]
    logliks, moments = expect(sample, FREE.start(Moments.join([_joined(whole, p) for p in pairs])))
    best = logliks.argmax()
    # The normal is stretched along the line between the two, which takes one parameter fewer.
    if loglik - logliks[best] > np.log(sample.size) / 2:
        return
    # A covariance of its own would flatter a component with hardly enough rows to determine one.
    rows = problem.observations * moments.counts[best] / moments.counts[best].sum()
    if rows.min() < 2 * fewest_rows(FREE.structure, sample.n_dims):
        return
    # By chance, a freed parameter gains a half. We ask for twice that, as AIC does.
    if expect(sample, FREE.start(moments[[best]]))[0][0] - loglik > freed:
        first, second = pairs[best]
        yield Finding(
            "cut_group",
            f"Components {first} and {second} look like one group, cut in two to fit a covariance "
            "that the groups do not share. One normal describes their rows as well.",
            component=int(first),
        )


def _close_pairs(whole: Moments) -> Integers:
    """The nearest pairs (K, 2), at most one for each component."""
    first, second = np.triu_indices(len(whole.counts), k=1)
    between = whole.means[first] - whole.means[second]
    within = (whole.scatters[first] + whole.scatters[second]) / 2
    squares = np.einsum("ki,kij,kj->k", between, np.linalg.pinv(within, hermitian=True), between)
    nearest = squares.argsort(kind="stable")[: len(whole.counts)]
    return np.c_[first, second][nearest[squares[nearest] < FARTHEST**2]]


def _joined(whole: Moments, pair: Integers) -> Moments:
    """The mixture in which this pair is one normal, with the same mean and covariance."""
    mixture = whole[np.delete(np.arange(len(whole.counts)), pair[1])]
    mixture[pair[:1]] = merged(whole[pair[:1]], whole[pair[1:]])
    return mixture[None]
