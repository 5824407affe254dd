import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linear_sum_assignment

import cmix_widgets as cm
from tests import oracles

pytestmark = oracles.spurious_fits_expected


def test_a_rival_is_one_click_away_with_the_rows_that_it_moves_ringed(closing):
    iris = cm.datasets.load("iris")
    explorer = closing(cm.ClusterExplorer(iris))
    canvas, answer = explorer._picture.canvas, explorer.result
    assert explorer.fit.bic == cm.cluster(iris).fit.bic
    assert not canvas._rings.widget.visible
    places = canvas._rows.widget.x

    explorer._lists[0].index = 1
    assert explorer.fit is answer.rivals[0]
    assert explorer.result is answer  # nothing was fitted again
    shared = cm.cross_table(answer.labels, explorer.fit.labels).to_numpy()
    moved = 150 - shared[linear_sum_assignment(shared, maximize=True)].sum()
    assert len(canvas._rings.widget.x) == moved > 0
    assert f"{moved} rows change group" in explorer.sentence
    assert_array_equal(canvas._rows.widget.x, places)

    explorer._lists[0].index = 0
    assert explorer.fit is answer.fit
    explorer.selected = ("rival", 9)
    with pytest.raises(ValueError, match="has 2 rival fits"):
        explorer.wait()


def test_unsound_fits_are_crossed_out_and_say_why(closing, rng):
    rows = np.r_[rng.normal(size=(60, 2)), 5 + 1e-3 * rng.normal(size=(3, 2))]
    explorer = closing(cm.ClusterExplorer(rows, [1, 2, 3], structures=["VV"]))
    table = explorer.result.table
    unsound = ~table["sound"] & ~table["reason"].str.startswith("Dropped")
    assert len(explorer._chart._crosses.widget.x) == unsound.sum() > 0
    assert "unsound" in explorer.sentence
    explorer.selected = ("rejected", 0)
    assert explorer.fit.bic < explorer.result.fit.bic
    assert any(fault.message in explorer.sentence for fault in explorer.fit.faults)


def test_rows_with_gaps_are_hollow_and_a_row_reads_as_it_was_given(closing, faithful):
    frame = faithful.frame.set_axis(["<b>", "$x$"], axis=1).rename(index="<i>{}".format)
    frame.iloc[[2, 5], 0] = np.nan
    explorer = closing(cm.ClusterExplorer(frame, 2))
    canvas = explorer._picture.canvas
    filled = explorer.fit.impute(frame).iloc[[2, 5], 0].to_numpy()
    assert_allclose(canvas._hollow.widget.x, canvas.x.place(filled))
    assert len(canvas._rows.widget.x) == 270
    sure = explorer.fit.responsibilities.max(axis=1)
    row = int(sure.argmin())
    said = f"Row &lt;i&gt;{row}: group {explorer.fit.labels[row]}, {sure[row]:.0%} sure"
    assert said in explorer._row_in_words(row)
    assert "&lt;b&gt;</td><td>missing" in explorer._row_in_words(2)
    assert "&lt;b&gt;" in explorer._groups.value


def test_stability_is_computed_on_request_and_dropped_with_the_question(closing, blobs):
    explorer = closing(cm.ClusterExplorer(blobs, 3, structures="EE"))
    assert "stability" not in explorer._groups.value
    explorer.check_stability(4)
    overlaps = explorer.result.stability(4)["jaccard"]
    assert all(f"<b>{value:.2f}</b>" in explorer._groups.value for value in overlaps)
    assert explorer._groups in explorer._stage.children
    explorer.n_components = 2
    assert "stability" not in explorer.wait()._groups.value
