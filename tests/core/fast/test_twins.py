"""The tuned step and loop, each against the plain core."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from cmix_widgets.core import engine
from cmix_widgets.core.batch import Moments
from cmix_widgets.core.constraints import Guard
from cmix_widgets.core.fast import em
from cmix_widgets.core.model import Model
from cmix_widgets.core.structures import MCLUST_STRUCTURES
from cmix_widgets.core.weight_rules import LogPenalty
from cmix_widgets.data.table import as_table
from cmix_widgets.results.from_runs import fit_of
from cmix_widgets.search.grid import Grid, padded
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.starts import random_starts
from tests import oracles


def test_leaving_out_removed_components_changes_nothing(blobs):
    problem = prepare(as_table(blobs), 6)
    model = replace(problem.model, weight_rule=LogPenalty(np.full(5, 0.02), 6))
    start = model.start(random_starts(problem.sample, 6, 0, range(5)))
    plain, tuned = (
        run(problem.sample, model, start, engine.Stopping(5, 0)) for run in (engine.run, em.run)
    )
    alive = plain.batch.weights > 0
    assert_allclose(tuned.objective, plain.objective)
    assert_allclose(tuned.batch.weights, plain.batch.weights)
    assert_allclose(tuned.batch.eigenvalues[alive], plain.batch.eigenvalues[alive])
    assert not alive.all()


@pytest.mark.parametrize(
    ("options", "missing"),
    [
        ({"structure": "VV", "ratio": 10}, 0),
        ({"structure": "VE", "ratio": 10}, 0),
        ({"structure": "GI", "bounds": "data", "dynamic": "both"}, 0),
        ({"structure": "VEV"}, 0),
        ({"ratio": 50, "trim": 0.1}, 0),
        ({"ratio": 50}, 0.1),
    ],
    ids=str,
)
def test_the_plain_core_alone_makes_the_same_fit(monkeypatch, options, missing):
    iris = cm.datasets.load("iris")
    rows = oracles.with_gaps(iris.frame, missing)
    tuned = cm.fit(rows, 3, init=iris.classes, tol=1e-11, missing="fit", **options)

    monkeypatch.delattr(em, "TunedEM")
    monkeypatch.delattr(em.e_step, "expect")
    table = as_table(rows, missing="fit")
    problem = prepare(table, 3, specify(table, **options))
    start = problem.model.start(problem.moments_of(iris.classes))
    plain = fit_of(
        problem, engine.run(problem.sample, problem.model, start, engine.Stopping(2000, 1e-11))
    )
    assert plain.status == "converged"
    assert plain.loglik == pytest.approx(tuned.loglik, abs=1e-8)
    assert_allclose(plain.mixture.covariances, tuned.mixture.covariances, atol=1e-5)


def test_a_mixed_batch_steps_as_each_structure_and_count_does_alone():
    table, stopping = as_table(cm.datasets.load("iris")), engine.Stopping(6, 0)
    keys = [(name, 2 + k % 3) for k, name in enumerate(MCLUST_STRUCTURES)]
    grid = Grid.of_keys(prepare(table, 1, specify(table, "auto")), keys)
    starts = [random_starts(grid.sample, count, k, range(1)) for k, (_, count) in enumerate(keys)]
    models = np.array([grid.numbers[key] for key in keys])
    together = grid.iterate(Moments.join([padded(s, 4) for s in starts]), models, stopping, 1).runs
    structures = MCLUST_STRUCTURES.values()
    for structure, start, loglik in zip(structures, starts, together.loglik, strict=True):
        model = Model(structure, Guard.of(structure))
        alone = engine.run(grid.sample, model, model.start(start), stopping)
        assert loglik == pytest.approx(alone.loglik[0], abs=1e-7)
