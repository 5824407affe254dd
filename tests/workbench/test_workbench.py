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
    rows = np.random.default_rng(0).normal(size=(60, 3))
    rows[4, 1] = np.nan
    bench = closing(cm.explore(data := given(rows)))
    bench.columns = bench.columns[1:]
    namespace = {"data": data}
    exec(bench.to_code(), namespace)
    assert namespace["result"].loglik == pytest.approx(bench.result.loglik)


def test_a_number_of_components_chosen_in_one_tab_holds_in_the_next(closing, messy):
    bench = closing(cm.explore(messy))
    bench.explorer.n_components = 3
    bench.tab = "EM"
    assert (bench.n_components, bench.result.fit.n_components) == (3, 3)


def test_it_chooses_columns_proposes_scaling_and_counts_incomplete_rows(closing, messy):
    bench = closing(cm.explore(messy))
    assert (bench.columns, bench.scale, bench.result.scale) == (("mm", "µm"), True, True)
    assert "2 incomplete rows were left out" in bench.sentence
    namespace = {"data": messy}
    exec(bench.to_code(), namespace)
    assert namespace["result"].loglik == pytest.approx(bench.result.loglik)


def test_tabs_are_computed_when_first_opened_and_follow_the_columns(closing, messy):
    bench = closing(cm.explore(messy))
    assert list(bench._explorers) == ["Ratio bound"]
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
    bench = closing(cm.explore(messy))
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
    assert namespace["result"].loglik == pytest.approx(bench.result.loglik)


def test_a_doubtful_upload_is_explained_and_can_be_settled(closing, faithful):
    bench = closing(cm.explore(faithful))
    bench.upload(
        "doubtful.csv", b"a;b\n" + b"".join(b"%d,234;%d\n" % (i, i * i % 7) for i in range(1, 30))
    )
    with pytest.raises(cm.DataError, match="decimal="):
        bench.wait()
    assert "faithful" in bench.sentence  # nothing was lost
    bench._source._options["decimal"].value = ","
    assert bench.result.data.values[0].tolist() == [1.234, 1]


def test_closing_frees_every_tab(messy):
    before = set(_instances)
    bench = cm.explore(messy)
    bench.tab = "EM"
    bench.wait().close()
    assert set(_instances) <= before


def test_data_without_numbers_is_refused():
    with pytest.raises(cm.DataError, match="no column of numbers"):
        cm.explore(pd.DataFrame({"name": ["a", "b"]}))
