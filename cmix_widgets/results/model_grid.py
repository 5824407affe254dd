"""One fit for every combination of a structure and a number of components."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.batch import Moments
from ..core.errors import DataError
from ..data.table import Table
from ..search.moves import Moves
from ..search.options import Effort, ModelOptions
from ..search.posed_problem import Problem
from ..search.posing import check_distinct_rows, pose
from ..search.regrouping import regrouped, with_twins
from ..search.screening import climb, finish, screens, search, thinned
from .fit import Fit
from .from_runs import fit_of, runs_at
from .standings import Key, Standings, own_starts

Outcome = Fit | str  # a fit, or the reason why there is none
Watcher = Callable[[dict[Key, Outcome]], None]  # is shown the outcomes so far
COLLAPSED = "Every start collapsed. Set a finite ratio or a lower bound."


def soundest_fits(
    table: Table, options: ModelOptions, effort: Effort, keys: list[Key], watcher: Watcher
) -> dict[Key, Outcome]:
    """For `ratio="auto"`: the best sound maximum of each model."""
    problem = pose(table, 1, options)
    skipped = impossible(problem, keys)
    outcomes: dict[Key, Outcome] = dict(skipped)
    if fitted := [key for key in keys if key not in skipped]:
        starts = own_starts(problem, dict.fromkeys(count for _, count in fitted), effort)
        standings = Standings(problem, fitted, effort, each=True, starts=starts)
        outcomes |= {key: standings.fit(standings.entry_for(key), key[0]) for key in fitted}
    watcher(outcomes := {key: outcomes[key] for key in keys})
    return outcomes


def highest_fits(
    table: Table, options: ModelOptions, effort: Effort, keys: list[Key], watcher: Watcher
) -> dict[Key, Outcome]:
    """The highest maximum of each model: from its own starts, and then from its neighbours'."""
    outcomes: dict[Key, Outcome] = {}
    own = partial(_from_own_starts, table, options, effort.within_a_job())
    for key, outcome in zip(keys, effort.run(own, keys), strict=True):
        outcomes[key] = outcome
        watcher(outcomes)
    for improve, alike in ((_exchanged, 1), (_grown, 0)):  # by count, and then by structure
        shared = dict.fromkeys(key[alike] for key in keys if key[1] > 1)
        peers = [{key: outcomes[key] for key in keys if key[alike] == part} for part in shared]
        work = partial(improve, table, options, effort.within_a_job())
        for improved in effort.unreported().run(work, peers):
            outcomes |= improved
    return outcomes


def impossible(problem: Problem, keys: list[Key]) -> dict[Key, str]:
    """The models that the distinct rows cannot carry, each with the reason."""
    reasons = {}
    for count in {count for _, count in keys}:
        try:
            check_distinct_rows(problem.table, count, problem.sample.trimmed)
        except DataError as error:
            reasons[count] = str(error)
    return {key: reasons[key[1]] for key in keys if key[1] in reasons}


def _from_own_starts(table: Table, options: ModelOptions, effort: Effort, key: Key) -> Outcome:
    try:
        problem = pose(table, key[1], replace(options, structure=key[0]))
    except DataError as error:
        return str(error)
    one_maximum = key[1] == 1 and not problem.sample.trimmed
    fit = fit_of(problem, search(problem, replace(effort, starts=1) if one_maximum else effort))
    return COLLAPSED if fit.status == "degenerate" else fit


def _exchanged(
    table: Table, options: ModelOptions, effort: Effort, peers: dict[Key, Outcome]
) -> dict[Key, Outcome]:
    """Start every structure from the others' solutions, until none improves."""
    peers, max_iter, tol = dict(peers), effort.max_iter, effort.tol
    fresh = [fit for fit in peers.values() if isinstance(fit, Fit)]
    while fresh:
        sources, fresh = fresh, []
        for (name, count), held in peers.items():
            others = [fit for fit in sources if fit.structure != name]
            if not others:
                continue
            problem = pose(table, count, replace(options, structure=name, dynamic=None))
            start = Moments.join([problem.moments_of(fit) for fit in others])
            stand_in = thinned(problem, effort.seed)
            runs = climb(stand_in, start, min(max_iter, 150), max(tol, 1e-3), 2)
            fit = fit_of(problem, finish(problem, runs.batch[runs.ranking()[:1]], max_iter, tol))
            height = held.loglik if isinstance(held, Fit) else -np.inf
            if fit.status != "degenerate" and fit.loglik > height + 1e-3:
                peers[name, count] = fit
                fresh.append(fit)
    return peers


def _grown(
    table: Table, options: ModelOptions, effort: Effort, peers: dict[Key, Outcome]
) -> dict[Key, Outcome]:
    """Regroup each count, also from the last with a component split. No likelihood then falls."""
    peers, smaller = dict(peers), None
    for (name, count), held in peers.items():
        if not isinstance(held, Fit) or not screens(effort):
            continue
        problem = pose(table, count, replace(options, structure=name, dynamic=None))
        also: list[Moments] = []
        if smaller:
            fewer = replace(problem, n_components=smaller.n_components)
            last = runs_at(fewer, smaller.mixture).batch
            split = Moves(problem.sample, last, effort.seed).splits()
            also = [with_twins(start, count) for start in (last.moments(), split)]
        better = regrouped(problem, runs_at(problem, held.mixture), effort, also)
        found = fit_of(problem, better) if better else held
        smaller = peers[name, count] = found if found.loglik > held.loglik else held
    return peers
