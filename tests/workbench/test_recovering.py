"""What the workbench does after a bad file, a doubtful answer or Cancel."""

import ipywidgets as w
import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from cmix_widgets.workbench.page import Page
from tests import oracles
from tests.workbench import using
from tests.workbench.using import alerts, control, csv, downloads, press, words

pytestmark = oracles.spurious_fits_expected
NUMBERS = [f"{i * i % 17}.5" for i in range(30)]


@pytest.fixture
def frame(blobs):
    return pd.DataFrame(blobs[::4].round(2), columns=["a", "b"])


@pytest.fixture
def page(closing):
    return closing(Page())


def upload(page, name, content):
    page.upload(name, content)
    page._source.worker.wait()


def lines(*rows):
    return "\n".join(rows).encode()


def test_the_table_on_screen_is_exported_after_a_bad_file(page, frame, tmp_path):
    upload(page, "good.csv", csv(frame, sep=";"))
    labels = page.result.labels.tolist()
    upload(page, "bad.csv", b"\x00\x01\x02" * 9)
    assert pd.read_csv(page.export(tmp_path / "out.csv"), sep=";")["label"].tolist() == labels
    press(page, "Export")
    assert (alerts(page), downloads(page)[0]) == ([], (tmp_path / "out.csv").read_bytes())
    page._source._options["missing"].value = str(frame["a"][0])  # the options are good.csv's again
    assert page.wait().sentence.startswith("good.csv") and page.result.fit.data.n_missing


def test_only_the_latest_error_is_shown(page, frame):
    files = {"words.csv": b"a,b\nx,y\n", "empty.csv": b"", "row.csv": b"a,b,c\n1,2.5,3\n"}
    for name, content in files.items():
        upload(page, name, content)
        (alert,) = alerts(page)
        assert alert.startswith(f"{name} was not read") and not using.PYTHON.search(alert)
    upload(page, "good.csv", csv(frame))
    assert alerts(page.wait()) == []


@pytest.mark.parametrize(
    ("content", "button", "columns", "first"),
    [
        (lines("a", "?", *NUMBERS, "lost"), "Read '?', 'lost' as no value", ("a",), 0.5),
        (lines("a,b", "1,?", *(f"{x},{x}" for x in NUMBERS)), "Read 'b' as text", ("a",), 1),
        (
            lines("a;b", *(f"1,23{i % 7};{i % 5}" for i in range(30))),
            "The decimal mark is a comma",
            ("a", "b"),
            1.23,
        ),
        (
            lines("a;b", *(f"1,23{i % 7};{i % 5}" for i in range(30))),
            "The decimal mark is a point",
            ("a", "b"),
            1230,
        ),
        (
            lines(*(x.replace(".", ",") for x in NUMBERS)),
            "The decimal mark is a comma",
            ("x",),
            0.5,
        ),
    ],
    ids=["missing", "text", "comma", "point", "one column"],
)
def test_a_button_cures_a_file_that_was_not_read(page, content, button, columns, first):
    upload(page, "in.csv", content)
    assert "under File options" in page.error and not using.PYTHON.search(page.error)
    press(page, button)
    assert (page.wait().columns, page.result.fit.data.values[0, 0]) == (columns, first)
    assert alerts(page) == using.controls(page, button) == []


@pytest.mark.parametrize(
    "content",
    [
        "größe\n".encode("cp1252") + lines(*NUMBERS),
        lines("mass", *(f"{x} g" for x in NUMBERS)),
        lines("code,x", *(f"0{i:02},{x}" for i, x in enumerate(NUMBERS))),
        lines("x", *(f"{i + 1}.501" for i in range(30))),
    ],
    ids=["encoding", "text", "numbers", "decimal"],
)
def test_a_note_on_a_file_names_a_control_that_is_there(page, content):
    assert any("=" in note for note in cm.read_table(content).attrs["notes"])
    upload(page, "in.csv", content)
    control(page.wait(), "File options").value = True
    (note,) = (text for text in words(page) if "under File options" in text)
    assert not using.PYTHON.search(note)
    assert control(page, note.split("“")[1].split("”")[0])


def test_the_reading_options_are_never_blank(page, frame):
    for _ in range(2):
        upload(page, "in.csv", csv(frame))
        control(page, "File options").value = True
        menus = using.visible(page._source.widget, w.Dropdown)
        assert [menu.label for menu in menus] == ["detect"] * 4
        control(page, "separator").label = "comma"


def test_the_sheets_are_in_a_menu(closing, frame, tmp_path):
    content = using.workbook(notes=pd.DataFrame({"n": ["hi"]}), May=frame, June=frame.head(20))
    (tmp_path / "in.xlsx").write_bytes(content)
    bench = closing(cm.explore(tmp_path / "in.xlsx"))
    menu = control(bench, "sheet")
    assert [label for label, _ in menu.options] == ["detect", "notes", "May", "June"]
    menu.value = "notes"
    with pytest.raises(cm.DataError, match="no column of numbers"):
        bench.wait()
    control(bench, "sheet").value = "June"
    assert len(bench.result.labels) == 20
    assert "sheet='June'" in bench.to_code()


def test_an_infinite_cell_is_named_and_its_cure_works(page):
    upload(page, "in.csv", lines("x", *NUMBERS, "inf", "-inf"))
    assert "infinite at lines 32, 33" in page.error
    page._source._options["missing"].value = "inf; -inf"
    assert len(page.result.labels) == 30


@pytest.mark.parametrize("extra", [lambda f: 7, lambda f: f["a"] - 2 * f["b"]])
def test_a_button_leaves_out_a_column_that_adds_nothing(closing, frame, extra):
    bench = closing(cm.explore(frame.assign(c=extra), n_components=2))
    press(bench, "Leave out c")
    assert (bench.columns, bench.result.fit.findings) == (("a", "b"), ())
    assert using.controls(bench, "Leave out") == []


def test_buttons_narrow_and_widen_the_range_of_groups(closing, lattice):
    bench = closing(cm.explore(np.repeat([1.0, 2, 3, 4], 10), n_components=3))
    assert "This answer is unreliable" in bench.explorer.sentence
    assert not using.PYTHON.search(bench.explorer.sentence)
    press(bench, "Try 1 to 2 groups")
    assert {*bench.result.table["n_components"]} == {1, 2}
    bench = closing(cm.explore(lattice[0][:120], n_components=2))
    control(bench, "to").value = 3
    press(bench.wait(), "Try 2 to 9 groups")
    assert bench.result.fit.n_components == 4


def test_explain_and_export_say_what_to_do_during_work_and_after_cancel(page, frame):
    with using.gate() as opened:
        opened.clear()
        upload(page, "in.csv", csv(frame))
        for advice in ("still being computed", "Press Compute"):
            for button in ("Explain this fit", "Export"):
                press(page, button)
                (alert,) = alerts(page)
                assert advice in alert
            using.promptly(page.cancel)
    press(page, "Compute")
    press(page.wait(), "Explain this fit")
    assert (page.tab != "Answer", alerts(page.wait())) == (True, [])


def test_explain_stays_on_the_answer_where_no_row_is_complete(closing, rng):
    rows = rng.normal(size=(60, 3))
    rows[np.arange(60), np.arange(60) % 3] = np.nan
    bench = closing(cm.explore(rows, n_components=1))
    press(bench, "Explain this fit")
    assert (bench.tab, len(bench.result.labels)) == ("Answer", 60)
    assert "Under Columns, untick one that has gaps" in bench.error


def test_settings_outlast_a_change_of_columns_but_not_of_data(page, frame):
    upload(page, "in.csv", csv(frame))
    for label in ("groups from", "to"):
        control(page, label).value = 3
    page.explorer.trim = 0.1
    for columns in ([], ["a"]):
        page.columns = columns
    assert (page.result.fit.n_components, page.result.fit.trimmed) == (3, 5)
    page.tab = "Spike"
    upload(page, "next.csv", csv(frame))
    assert (page.tab, page.result.fit.n_components, page.result.fit.trimmed) == ("Answer", 2, 0)


def test_cancel_does_not_deadlock_with_a_table_that_is_being_loaded(closing, frame):
    bench = closing(cm.explore(frame, tab="EM"))
    with using.gate() as opened:
        opened.clear()
        bench.n_components = 3
        with bench._lock:  # as the thread of an upload holds it
            press(bench, "Cancel")


def test_cancelling_a_hidden_tab_leaves_the_answer_alone(closing, frame):
    bench = closing(cm.explore(frame, tab="EM"))
    with using.gate() as opened:
        opened.clear()
        bench.n_components, bench.tab = 3, "Answer"
        bench.cancel()
        assert bench._explorers["Answer"].n_components == (*range(1, 10),)
