import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linear_sum_assignment

import cmix_widgets as cm
from cmix_widgets.methods.cluster.description import has_collapsed
from tests import oracles
from tests.workbench.using import gate, outlined_cell, reads_as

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
    assert said in explorer._picture.row_in_words(row)
    assert "&lt;b&gt;</td><td>missing" in explorer._picture.row_in_words(2)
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


@pytest.fixture(scope="module")
def petals():
    explorer = cm.ClusterExplorer(cm.datasets.load("iris").frame.iloc[:, 2:], range(2, 5))
    yield explorer
    explorer.close()


def test_the_outlined_cell_has_the_figure_of_the_fit_on_display(petals):
    answer, menu = petals.result, petals._lists[1]
    models = {(row.structure, row.n_components): row.bic for row in answer.table.itertuples()}
    assert {value for _, value in menu.options} > models.keys() - {("VE", answer.fit.n_components)}
    changed = 0
    for place in range(0, len(menu.options), 2):
        menu.index = place
        fit = petals.fit
        figure, behind = outlined_cell(petals), fit.bic - answer.fit.bic
        assert figure is None if fit.faults else reads_as(figure, behind)
        said = "has collapsed" if has_collapsed(fit) else f"{abs(behind):,.1f} "
        assert fit is answer.fit or said in petals.sentence
        changed += abs(fit.bic - models[fit.structure, fit.n_components]) > 1
    assert changed  # some were unfinished, or not the best of their model


def test_rivals_of_one_model_have_different_labels(petals):
    models = [(fit.structure, fit.n_components) for fit in petals.result.rivals]
    assert len({*models}) < len(models)
    for choices in petals._lists:
        assert len({label for label, _ in choices.options}) == len(choices.options)


def test_stability_is_that_of_the_fit_on_display(closing, blobs):
    explorer = closing(cm.ClusterExplorer(blobs, [2, 4], structures="EE", selected=("EE", 4)))
    explorer.check_stability(4)
    assert explorer.fit.n_components == 4 and "EEE with 4 groups" in explorer.sentence
    shown = [float(text) for text in re.findall("<b>(.*?)</b>", explorer._groups.value)]
    assert len(shown) == 4 and min(shown) < 0.85 < explorer.result.stability(4)["jaccard"].min()
    exec(explorer.to_code(), namespace := {"data": blobs})
    assert namespace["stability"]["jaccard"].tolist() == pytest.approx(shown, abs=0.005)


def test_a_constant_column_crosses_out_no_cell_by_itself(closing, faithful):
    explorer = closing(cm.ClusterExplorer(faithful.frame.assign(c=1.0), [1, 2, 3]))
    assert "never varies" in explorer.sentence
    assert outlined_cell(explorer) == "best"
    table = explorer.result.table
    finished = table[table["bic"] < explorer.fit.bic + 10]
    assert len(finished) > 1 and finished["sound"].any()
    for row in finished.itertuples():
        explorer.selected = row.structure, row.n_components
        assert (outlined_cell(explorer.wait()) is None) == bool(explorer.fit.faults)


def test_cancel_goes_back_to_the_rival_on_display(closing, blobs):
    explorer = closing(cm.ClusterExplorer(blobs, [2, 3], structures="EE", selected=("EE", 3)))
    with gate() as opened:
        opened.clear()
        explorer.trim = 0.1
        explorer._lists[1].index = 0  # a fit of the question that is being replaced
        explorer.cancel()
    assert (explorer.trim, explorer.selected, explorer._lists[1].label) == (0, ("EE", 3), "EEE 3")


def test_it_takes_a_table_as_it_comes_and_draws_the_columns_that_are_fitted(closing, blobs):
    data = pd.DataFrame(blobs[::3, :2], columns=["a", "b"]).assign(name="x", wave=1)
    data.loc[::2, "wave"], data.loc[4, ["a", "b"]] = 2, np.nan
    explorer = closing(cm.ClusterExplorer(data, 2, view="table"))
    assert explorer.result.ignored == cm.cluster(data, 2).ignored
    assert_allclose(explorer._picture.canvas._rows.widget.x, data["a"].dropna())
    assert "wave" not in explorer._groups.value
    explorer.ignore = ["a", "name", "wave"]
    canvas = explorer.wait()._picture.canvas
    assert (canvas.x.label, canvas.y.label, explorer.error) == ("b", "density", "")
    assert canvas.widget in explorer._stage.children


def test_the_sentence_gives_the_answers_own_verdict(closing, rng):
    explorer = closing(cm.ClusterExplorer(rng.normal(size=(12, 2)), 1))
    assert (explorer.result.rivals, explorer.result.verdict) == ([], "unreliable")
    assert f"This answer is unreliable. {explorer.result.doubts[0]}" in explorer.sentence


def test_a_collapsed_fit_gets_no_figure(closing, rng):
    rows = np.r_[rng.normal(size=(60, 2)), np.c_[np.full(7, 5.0), rng.normal(size=7)]]
    explorer = closing(cm.ClusterExplorer(rows, [1, 2], structures="VV", selected=("rejected", 0)))
    assert "has collapsed" in explorer.sentence and "ahead" not in explorer.sentence
    assert outlined_cell(explorer) is None


def test_a_sample_of_the_rows_has_those_that_were_set_aside(closing, rng):
    rows = rng.normal(size=(5000, 2))
    rows[:4, 0] = -999
    canvas = closing(cm.ClusterExplorer(rows, 1))._picture.canvas
    assert (len(canvas._squares.widget.x), len(canvas._rows.widget.x)) == (4, 996)


def test_a_cell_in_which_noise_takes_every_row_can_be_drawn(closing):
    codes = np.c_[np.repeat([0, 1, 2], 40), np.arange(120) % 2]
    explorer = closing(cm.ClusterExplorer(codes, range(1, 5), noise=True))
    table = explorer.result.table
    assert_array_equal(table["bic"].isna(), table["status"] == "impossible")
