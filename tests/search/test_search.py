"""The search itself, against running every start to its end."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import cmix_widgets as cm
from cmix_widgets.core.constraints import Limits
from cmix_widgets.core.engine import CONVERGED, MAX_ITER
from cmix_widgets.data.table import as_table
from cmix_widgets.results.from_runs import candidate_fit
from cmix_widgets.search import moves
from cmix_widgets.search.grid import Grid
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.search import Acceptance, Search, StartPlan
from cmix_widgets.search.settings import Settings
from cmix_widgets.search.single_runs import run_from
from cmix_widgets.search.starts import random_starts
from tests import oracles

GROUPS = np.arange(300) % 3


@pytest.fixture
def rows(rng):
    return rng.normal(size=(300, 2)) + np.array([[0, 0], [30, 0], [30, 9]])[GROUPS]


def problem_for(data, count, **options):
    table = as_table(data)
    return prepare(table, count, specify(table, **options))


def best_logliks(search, plan):
    found = search.run(plan)
    return found.runs.loglik[search.best_of_each(found)]


@pytest.mark.parametrize(("name", "count"), [("galaxy", 4), ("faithful", 3), ("iris", 3)])
def test_dropping_saves_steps_and_keeps_the_best_start(monkeypatch, name, count):
    problem = problem_for(cm.datasets.load(name), count)
    grid, starts = Grid.of(problem), random_starts(problem.sample, count, 0, range(200))
    every, steps, iterate = run_from(problem, starts), [], Grid.iterate

    def counted(*given):
        steps.append((ended := iterate(*given)).runs.steps.sum())
        return ended

    monkeypatch.setattr(Grid, "iterate", counted)
    found = Search(grid, Settings()).run(StartPlan([grid.with_count(starts)]))
    assert found.runs.loglik[0] == pytest.approx(every.loglik.max(), abs=1e-6)
    assert found.runs.status[0] == CONVERGED
    assert sum(steps) < 0.7 * every.steps.sum()


def test_a_move_mends_what_the_start_cannot(rows):
    problem = problem_for(rows, 3)
    grid = Grid.of(problem)
    plan = StartPlan([grid.with_count(problem.moments_of(np.where(GROUPS, 2, rows[:, 0] > 0)))])
    stuck, mended = (
        best_logliks(Search(grid, Settings(), given), plan)[0] for given in ([], moves.REGROUPING)
    )
    assert mended == pytest.approx(run_from(problem, problem.moments_of(GROUPS)).loglik[0])
    assert mended > stuck + 50


def test_a_solution_spreads_along_a_grid_of_ratios(rows):
    problem, ratios = problem_for(rows, 3), np.geomspace(1, 2, 12)
    grid = Grid.of(problem.constrained(Limits(ratios)), 12)
    poor = grid.with_count(problem.moments_of(np.where(GROUPS, 2, rows[:, 0] > 0)))
    plan = StartPlan([poor, (problem.moments_of(GROUPS), np.array([0]))])
    found = best_logliks(Search(grid, Settings(), [moves.other_values]), plan)
    expected = [cm.fit(rows, 3, ratio=ratio, init=GROUPS).loglik for ratio in ratios]
    assert found + problem.loglik_offset == pytest.approx(expected)


def test_comparing_models_finds_the_same_winner_and_leaves_losers_unfinished(rows):
    keys = [(name, count) for count in range(1, 7) for name in ("II", "VI", "VV")]
    grid = Grid.of_keys(problem_for(rows, 1), keys)
    each, compared = (Search(grid, Settings(), compare_models=flag) for flag in (False, True))
    every, some = (search.run(StartPlan(trees=True)) for search in (each, compared))
    assert some.models[0] == every.models[0] == grid.numbers["II", 3]
    assert set(every.runs.status[each.best_of_each(every)]) == {CONVERGED}
    assert MAX_ITER in some.runs.status[compared.best_of_each(some)]
    fit = candidate_fit(grid, some, 0)
    assert fit.loglik == pytest.approx(oracles.loglik(rows, fit.mixture))


def test_a_winner_that_fails_its_full_check_gives_way(acidity):
    @dataclass
    class Below(Acceptance):
        most: float

        def confirm(self, candidates, index):
            return candidates.runs.loglik[index] < self.most

    problem = problem_for(acidity, 2)
    grid = Grid.of(problem)
    plan = StartPlan([grid.with_count(random_starts(problem.sample, 2, 0, range(50)))])
    first, second = (
        best_logliks(Search(grid, Settings(), acceptance=rule), plan)[0] + problem.loglik_offset
        for rule in (Acceptance(), Below(-185 - problem.loglik_offset))
    )
    assert (first, second) == pytest.approx((-184.6447, -187.2345), abs=1e-3)


def test_a_large_table_is_searched_on_samples_and_finished_on_all_rows(rows):
    problem, reports = problem_for(rows, 3), []
    settings = Settings(search_rows=50, progress=lambda *report: reports.append(report))
    on_samples, whole = (
        best_logliks(Search(Grid.of(problem), given), StartPlan(trees=True))
        for given in (settings, replace(settings, search_rows=np.inf, progress=False))
    )
    assert on_samples == pytest.approx(whole)
    assert reports == [(1, 4), (2, 4), (3, 4), (4, 4)]


@pytest.mark.parametrize(("name", "key"), [("crabs", ("EV", 4)), ("iris", ("VEV", 3))])
def test_the_methods_agree_on_one_model(name, key):
    data, (structure, count) = cm.datasets.load(name), key
    fits = (
        cm.cluster(data).fit_for(*key),
        cm.fit(data, count, structure=structure, ratio="auto"),
        cm.select(data, [count - 1, count], structures=["EE", structure], ratio="auto").fits[key],
    )
    assert np.ptp([fit.bic for fit in fits]) < 0.01


def test_a_slow_run_that_would_be_rejected_is_not_finished(rng):
    class OnlyOneComponent(Acceptance):
        def confirm(self, candidates, index):
            return candidates.models[index] == 0

    table = as_table(rng.normal(size=500))
    grid = Grid.of_keys(prepare(table, 1), [("VV", 1), ("VV", 2)])

    def steps(**options):
        settings = Settings(accelerate=False, rough_tol=1e-8, margin=50, **options)
        search = Search(grid, settings, acceptance=OnlyOneComponent(), compare_models=True)
        return search.run(StartPlan(trees=True)).runs.steps.max()

    assert steps() < 200 < steps(check_after=10_000)
