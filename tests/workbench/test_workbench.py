import numpy as np
import pandas as pd
import pytest
from ipywidgets import HTML
from ipywidgets.widgets.widget import _instances

import cmix_widgets as cm
from cmix_widgets.shell.closing import parts_of
from tests import oracles

pytestmark = oracles.spurious_fits_expected
HOSTILE = ["<img src=x onerror=alert(1)>", "$x$", "=1+1", 'a"b']


@pytest.fixture
def messy(blobs):
    frame = pd.DataFrame(
        {"id": range(200), "site": "a", "mm": blobs[:, 0], "µm": 1000 * blobs[:, 1]}
    )
    frame.loc[[3, 7], "mm"] = np.nan
    return frame


@pytest.mark.parametrize(
    "given", [np.asarray, pd.DataFrame, lambda rows: pd.DataFrame(rows, columns=["a", "a", 7])]
)
def test_the_code_repeats_a_choice_of_columns_that_had_no_usable_names(closing, given):
    rows = np.random.default_rng(0).normal(loc=9, size=(60, 3))
    rows[4, 1] = np.nan
    bench = closing(cm.explore(data := given(rows)))
    bench.columns = bench.columns[1:]
    bench.explorer.log = bench.columns[:1]
    namespace = {"data": data}
    exec(bench.to_code(), namespace)
    assert namespace["fit"].loglik == pytest.approx(bench.result.fit.loglik)


def test_a_number_of_components_chosen_in_one_tab_holds_in_the_next(closing, messy):
    bench = closing(cm.explore(messy, tab="Ratio bound"))
    bench.explorer.n_components = 3
    bench.tab = "EM"
    assert (bench.n_components, bench.result.fit.n_components) == (3, 3)


def test_it_opens_on_the_answer_with_gaps_kept_and_other_tabs_count_what_they_drop(closing, messy):
    messy.loc[7, "µm"] = np.nan
    bench, namespace = closing(cm.explore(messy)), {"data": messy}
    assert (bench.tab, bench.columns, len(bench.result.labels)) == ("Answer", ("mm", "µm"), 199)
    assert "1 row with a gap is kept. 1 incomplete row was left out." in bench.sentence
    exec(bench.to_code(), namespace)
    assert namespace["result"].fit.bic == bench.result.fit.bic
    bench.tab = "Ratio bound"
    assert (bench.scale, bench.result.scale, len(bench.result.labels)) == (True, True, 198)
    assert "2 incomplete rows were left out" in bench.sentence
    exec(bench.to_code(), namespace := {"data": messy})
    assert namespace["result"].loglik == pytest.approx(bench.result.loglik)


def test_the_answer_stands_where_no_row_is_complete(closing, rng):
    rows = rng.normal(size=(60, 3))
    rows[np.arange(60), np.arange(60) % 3] = np.nan
    bench = closing(cm.explore(rows, n_components=1))
    bench.tab = "EM"
    assert "too few complete rows" in bench.error
    bench.tab = "Answer"
    assert (bench.error, len(bench.result.labels)) == ("", 60)


def test_other_tabs_take_the_answers_count_and_a_given_count_fixes_the_answer(closing, lattice):
    bench = closing(cm.explore(lattice[0][:90]))
    bench.tab = "EM"
    assert bench.n_components == bench.result.fit.n_components == 3
    bench.n_components, bench.tab = 4, "Answer"
    assert bench.result.fit.n_components == 3
    bench.n_components = 2
    assert set(bench.result.table["n_components"]) == {2}


@pytest.mark.parametrize(
    ("selected", "tab"), [(None, "EM"), (("rival", 0), "Ratio bound"), (("GI", 4), "Ratio bound")]
)
def test_the_fit_on_display_opens_in_the_explorer_that_explains_it(closing, selected, tab):
    bench = closing(cm.explore(cm.datasets.load("iris")))
    bench.explorer.selected = selected
    fit = bench.explorer.fit
    bench.explain()
    assert (bench.tab, bench.explorer.fit.structure) == (tab, fit.structure)
    assert bench.explorer.fit.bic == pytest.approx(fit.bic, abs=0.01)
    assert cm.adjusted_rand_index(bench.explorer.fit.labels, fit.labels) == 1


def test_columns_are_ticked(closing, messy):
    bench = closing(cm.explore(messy))
    ticks = bench._picker._ticks
    assert {name: tick.value for name, tick in ticks.items()} == {"id": 0, "mm": 1, "µm": 1}
    ticks["mm"].value = False
    assert bench.result.fit.data.columns == ("µm",)


def test_tabs_are_computed_when_first_opened_and_follow_the_columns(closing, messy):
    bench = closing(cm.explore(messy))
    assert list(bench._explorers) == ["Answer"]
    assert "Profile" not in bench._tabs.widget.titles
    bench.columns, bench.n_components = ["mm"], 3
    bench._tabs.widget.selected_index = bench._tabs.widget.titles.index("EM")
    assert bench.result[0].mixture.means.shape == (3, 1)
    bench.tab = "Spike"
    assert isinstance(bench.wait().explorer, cm.SpikeExplorer)
    bench.columns = []
    assert "Choose one or more" in bench.error


def test_the_export_keeps_every_row_and_never_overwrites(closing, messy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench = closing(cm.explore(messy, tab="Ratio bound"))
    assert [bench.export().name, bench.export().name] == ["labelled.csv", "labelled-2.csv"]
    back = pd.read_csv("labelled.csv")
    assert list(back.columns) == [*messy.columns, "label", "responsibility_0", "responsibility_1"]
    assert back.index[back["label"].isna()].tolist() == [3, 7]
    assert back["label"].dropna().tolist() == bench.result.labels.tolist()
    with pytest.raises(FileExistsError):
        bench.export("labelled.csv")


def test_column_names_stay_text(closing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(oracles.clusters(0, 4, 2), columns=HOSTILE).assign(note="x")
    name = "it's\n.csv"
    bench = closing(cm.explore())
    bench.upload(name, frame.to_csv(index=False).encode())
    bench.wait()
    pages = [part.value for part in parts_of([bench]) if isinstance(part, HTML)]
    assert any("&lt;img" in page for page in pages)
    assert not any("<img" in page for page in pages)
    assert list(pd.read_csv(bench.export()).columns[:4]) == [*HOSTILE[:2], "'=1+1", 'a"b']
    namespace = {}
    monkeypatch.setattr(cm, "read_table", {name: frame}.get)
    exec(bench.to_code(), namespace)
    assert namespace["fit"].loglik == pytest.approx(bench.result.fit.loglik)


def test_a_doubtful_upload_is_explained_and_can_be_settled(closing, faithful):
    bench = closing(cm.explore(faithful))
    bench.upload(
        "doubtful.csv", b"a;b\n" + b"".join(b"%d,234;%d\n" % (i, i * i % 17) for i in range(1, 30))
    )
    with pytest.raises(cm.DataError, match="“decimal mark” under File options"):
        bench.wait()
    assert "faithful" in bench.sentence  # nothing was lost
    bench._source._options["decimal"].value = ","
    assert bench.result.fit.data.values[0].tolist() == [1.234, 1]


def test_closing_frees_every_tab(messy):
    before = set(_instances)
    bench = cm.explore(messy)
    bench.tab = "EM"
    bench.wait().close()
    assert set(_instances) <= before


def test_data_without_numbers_is_refused():
    with pytest.raises(cm.DataError, match="no column of numbers"):
        cm.explore(pd.DataFrame({"name": ["a", "b"]}))
