"""The searches that several methods share: for one model, and for the best of several."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..core.batch import Moments
from ..core.sample import Sample
from ..results.acceptance import AsFit, Sound
from ..results.fit import Fit
from ..results.from_runs import candidate_fit
from ..search import moves
from ..search.grid import Candidates, Grid
from ..search.problem import Problem
from ..search.search import Search, StartPlan
from ..search.settings import Settings
from ..search.starts import starting_moments

STARTS = 200


def best_fit(problem: Problem, settings: Settings, given: Sequence[Moments] = ()) -> Fit:
    """The highest maximum that is found; or under the automatic rule, the highest sound one."""
    return candidate_fit(Grid.of(problem), best_maxima(problem, settings, given), 0)


def best_maxima(problem: Problem, settings: Settings, given: Sequence[Moments] = ()) -> Candidates:
    """That maximum, and others that came close."""
    grid, count = Grid.of(problem), problem.n_components
    one_maximum = (
        count == 1 and settings.tol > 0 and not (problem.sample.trimmed or problem.model.noise)
    )
    starts = 1 if one_maximum else settings.starts
    # One start, or a fixed number of steps, is a request for just those runs.
    free_to_search = settings.tol > 0 and (starts > 1 or problem.specification.automatic)
    plan = StartPlan(
        given=[grid.with_count(start) for start in given],
        trees=free_to_search,
        per_model=starts,
        make=partial(_own_starts, count, settings.seed, starts),
    )
    search = search_under_rule(grid, settings) if free_to_search else Search(grid, settings)
    return search.run(plan)


def search_under_rule(grid: Grid, settings: Settings) -> Search:
    """For the best sound maxima if the grid's rule is the automatic one, else for the highest."""
    if grid.problem.specification.automatic:
        return Search(grid, settings.for_sound_fits(), moves.REGROUPING, Sound(grid=grid))
    if settings.starts > STARTS:  # that is a hunt for rare maxima, which often begin far behind
        settings = replace(settings, reduction=1)
    return Search(grid, settings, (*moves.REGROUPING, moves.duplicate, moves.redraw))


def search_for_best_model(grid: Grid, settings: Settings, as_fit: AsFit = candidate_fit) -> Search:
    """For the sound fit with the lowest BIC among all the grid's models."""
    sound = Sound(grid=grid, as_fit=as_fit)
    return Search(grid, settings.for_sound_fits(), moves.REGROUPING, sound, compare_models=True)


def _own_starts(count: int, seed: int, total: int, sample: Sample, numbers: range) -> Moments:
    return starting_moments(sample, count, seed, numbers, total)
