"""Mend a fit that has merged some groups and split others. With many groups, most starts do."""

from collections.abc import Sequence

import numpy as np

from ..core.batch import Batch, Moments
from ..core.engine import DEGENERATE, Runs, Stopping, run
from .hierarchy import tree_starts
from .moves import Moves
from .options import Effort
from .posed_problem import Problem
from .screening import finish, thinned

TRIAL = Stopping(max_iter=8, tol=1e-3)  # a move that mends such a fault shows it at once
WORTH_TAKING = 1e-3


def regrouped(
    problem: Problem, held: Runs, effort: Effort, also: Sequence[Moments] = ()
) -> Runs | None:
    """A higher maximum than the first of `held`, from trees, moves or `also`; or None."""
    count, sample = problem.n_components, thinned(problem, effort.seed).sample
    model, best = problem.model.settled(), held[:1]
    starts = [*also, *(tree_starts(sample, [count], effort.seed) if count > 2 else ())]
    for _ in range(count):
        starts += [Moves(sample, best.batch, effort.seed).swaps()] if count > 2 else []
        if not starts:
            break
        batch = Batch.join([best.batch, model.start(Moments.join(starts))])
        trials = run(sample, model, batch, TRIAL)
        winner = trials.ranking()[:1]
        if trials.loglik[winner] < trials.loglik[0] + WORTH_TAKING:
            break
        found = finish(problem, trials.batch[winner], effort.max_iter, effort.tol)
        if found.status[0] == DEGENERATE or found.loglik < best.loglik + WORTH_TAKING:
            break
        best, starts = found, []
    return best if best.loglik > held.loglik[0] else None


def with_twins(moments: Moments, count: int) -> Moments:
    """The same mixture with so many components: its first is shared out among twins."""
    sources = np.r_[np.arange(moments.counts.shape[1]), np.zeros(count, dtype=int)][:count]
    twins = moments[:, sources]
    twins.counts[:] /= np.bincount(sources)[sources]
    return twins
