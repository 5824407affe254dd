"""The tuned floor, step and loop, each against its plain twin."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from cmix_widgets.core import constraints, e_step, engine, step
from cmix_widgets.core.batch import Moments
from cmix_widgets.core.fast.floor import bisected_floor
from cmix_widgets.core.fast.survivors import advance_survivors
from cmix_widgets.core.model import Model
from cmix_widgets.core.structures import FOURTEEN, eight
from cmix_widgets.core.weight_rules import LogPenalty
from cmix_widgets.data.table import as_table
from cmix_widgets.search.heats import filled_up, heat
from cmix_widgets.search.options import ModelOptions
from cmix_widgets.search.posing import pose
from cmix_widgets.search.starts import random_starts


@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (3, 4), (6, 2)])
def test_bisection_finds_the_best_of_all_candidates(rng, shape):
    wanted = rng.lognormal(0, 3, size=(200, *shape))
    wanted[:20, 0, 0] *= wanted[0].size == 1  # some components have collapsed
    shares, ratio = rng.dirichlet([1] * shape[0], 200), 10 ** rng.uniform(0, 6, 200)
    tuned, plain = (
        wanted.clip(floor[:, None, None], (ratio * floor)[:, None, None])
        for floor in (f(wanted, shares, ratio) for f in (bisected_floor, constraints.optimal_floor))
    )
    assert_allclose(tuned, plain, rtol=1e-7)


def test_leaving_out_removed_components_changes_nothing(blobs):
    problem = pose(as_table(blobs), 6)
    model = replace(problem.model, weight_rule=LogPenalty(np.full(5, 0.02), 6))
    start = model.start(random_starts(problem.sample, 6, 0, range(5)))
    state = step.evaluate(problem.sample, model, start)
    for number in range(1, 6):
        plain, tuned = (
            advance(problem.sample, model, state.moments, state.batch, number)[0]
            for advance in (step.advance, advance_survivors)
        )
        alive, state = plain.batch.weights > 0, tuned
        assert_allclose(tuned.objective, plain.objective)
        assert_allclose(tuned.batch.weights, plain.batch.weights)
        assert_allclose(tuned.batch.eigenvalues[alive], plain.batch.eigenvalues[alive])
    assert not alive.all()


@pytest.mark.parametrize("structure", ["VV", "VE", "GI"])
def test_the_textbook_core_alone_reaches_the_same_maximum(monkeypatch, structure):
    iris = cm.datasets.load("iris")
    options = {"structure": structure, "ratio": 10, "init": iris.classes, "tol": 1e-11}
    tuned = cm.fit(iris, 3, **options)
    monkeypatch.setattr(step, "expect", e_step.expect)
    monkeypatch.setattr(engine, "advance_survivors", step.advance)
    monkeypatch.setattr(constraints, "bisected_floor", constraints.optimal_floor)
    monkeypatch.setattr(eight, "eigh", np.linalg.eigh)
    plain = cm.trace(iris, 3, **options).fit  # a trace never leaps
    assert plain.loglik == pytest.approx(tuned.loglik, abs=1e-8)
    assert_allclose(plain.mixture.covariances, tuned.mixture.covariances, atol=1e-5)


def test_a_mixed_batch_steps_as_each_structure_and_count_does_alone():
    problem = pose(as_table(cm.datasets.load("iris")), 1, ModelOptions("auto"))
    sample, structures, stopping = problem.sample, list(FOURTEEN.values()), engine.Stopping(6, 0)
    starts = [random_starts(sample, 2 + kind % 3, kind, range(1)) for kind in range(14)]
    filled = Moments.join([filled_up(start, 4) for start in starts])
    together = heat(sample, structures, filled, np.arange(14), stopping, n_jobs=1).runs
    for structure, start, loglik in zip(structures, starts, together.loglik, strict=True):
        model = Model(structure, constraints.Guard.of(structure))
        alone = engine.run(sample, model, model.start(start), stopping)
        assert loglik == pytest.approx(alone.loglik[0], abs=1e-7)
