import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from cmix_widgets.data.table import as_table
from cmix_widgets.results.from_runs import runs_at
from cmix_widgets.search.hierarchy import _cuts
from cmix_widgets.search.neighbours import Neighbours
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.single_runs import run_from


def test_the_trees_are_cut_as_scipy_cuts_them(rng):
    tables = rng.normal(size=(2, 70, 3))
    for count, each in _cuts(tables, [1, 2, 7, 70]):
        for points, labels in zip(tables, each, strict=True):
            theirs = fcluster(linkage(points, "ward"), count, "maxclust")
            assert adjusted_rand_score(theirs, labels) == 1 and labels.max() == count - 1


def test_the_first_swap_mends_two_components_on_one_group_and_one_on_two(rng):
    groups = np.arange(300) % 3
    rows = rng.normal(size=(300, 2)) + np.array([[0, 0], [30, 0], [30, 9]])[groups]
    stuck = cm.fit(rows, 3, init=np.where(groups > 0, 2, rows[:, 0] > 0), ratio=100)
    problem = prepare(as_table(rows), 3)
    moves = Neighbours(problem.sample, runs_at(problem, stuck.mixture).batch, seed=0)
    mended = run_from(problem, moves.swaps()[:1]).loglik[0] + problem.loglik_offset
    assert mended == pytest.approx(cm.fit(rows, 3, init=groups).loglik)
    assert mended > stuck.loglik + 50
    assert [move().counts.shape[1] for move in (moves.merges, moves.splits, moves.births)] == [
        2,
        4,
        4,
    ]
