import csv
import errno
import io
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from cmix_widgets.workbench.export import csv_bytes
from cmix_widgets.workbench.page import Page
from tests import oracles
from tests.workbench.using import downloads, press, words

pytestmark = oracles.spurious_fits_expected
NAMES = ["id", "card", "patient no", "x", "note"]
ROWS = [
    [f"{i:03}", str(10**18 + i * i), str(i * 37 % 101), f"{x:.2f}".replace(".", ","), "n/a"]
    for i, x in enumerate(np.linspace(-3, 3, 25) ** 3, 7)
]
ROWS[3][3] = "NA"


def cells(content, sep=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=sep))


@pytest.mark.parametrize("way", ["path", "upload", "xlsx"])
def test_identifiers_are_left_out_and_every_cell_comes_back_as_typed(closing, tmp_path, way):
    frame, path = pd.DataFrame(ROWS, columns=NAMES), tmp_path / "in.xlsx"
    frame.to_excel(path, index=False) if way == "xlsx" else frame.to_csv(path, sep=";", index=False)
    bench = closing(cm.explore(None if way == "upload" else path))
    if way == "upload":
        bench.upload("in.csv", path.read_bytes())
    path.unlink()
    assert bench.wait().columns == ("x",)
    assert all(f"{name!r} (an identifier" in bench.sentence for name in NAMES[:3])
    assert "1 incomplete row was left out" in bench.sentence
    back = cells(bench.export(tmp_path / "out.csv").read_bytes(), ";")
    assert [row[:5] for row in back] == [NAMES, *ROWS]
    assert [row[5] for row in back[1:] if row[3] != "NA"] == list(map(str, bench.result.labels))


def test_an_upload_is_exported_with_its_options_and_row_names(closing, tmp_path):
    rows = [[str(3 * i), f"{i * i % 17}.50"] for i in range(20)] + [["70", "?"], ["80", "lost"]]
    bench = closing(cm.explore())
    bench.upload("in.csv", "\n".join(map(",".join, [["", "größe"], *rows])).encode("cp850"))
    options = bench._source._options
    assert {"mac_roman", "cp874", *(f"cp125{n}" for n in range(9))} < dict(
        options["encoding"].options
    ).keys()
    options["encoding"].value, options["missing"].value = "cp850", "?; lost"
    back = cells(bench.wait().export(tmp_path / "out.csv").read_bytes())
    assert [row[:2] for row in back] == [["", "größe"], *rows]


def test_signed_numbers_are_left_alone_and_formulas_are_not():
    harmless = ["-1,50", "+3", "-1e-5", "-12%", "-5 g", "-"]
    risky = ["-1+1", "-A1", "+SUM(1)", " =1", "@x", "-2+3+cmd|' /C calc'!A0", "＝1", "\t=1"]
    back = cells(csv_bytes(pd.DataFrame({"a": harmless + risky})))
    assert [row[0] for row in back[1:]] == harmless + [f"'{cell}" for cell in risky]


def test_whole_numbers_with_gaps_get_no_decimals():
    frame = pd.DataFrame({"n": [7, np.nan], "x": [1.0, 2.5]})
    assert cells(csv_bytes(frame))[1:] == [["7", "1.0"], ["", "2.5"]]


def test_the_exported_code_makes_the_exported_labels_and_model(closing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = cm.datasets.load("faithful").frame.assign(id=range(272))
    frame.loc[::9, "waiting"] = np.nan
    frame.to_csv(name := 'it\'s "mine".csv', index=False)
    bench = closing(cm.explore(name))
    bench.explorer.selected = ("VV", 2)
    (tmp_path / "labelled-model.json").write_text("mine")
    table, model, code = bench.export_all()
    assert (table.name, (tmp_path / "labelled-model.json").read_text()) == (
        "labelled-2.csv",
        "mine",
    )
    made = runpy.run_path(str(code))
    assert pd.read_csv(table)["label"].tolist() == made["labels"].tolist()
    assert made["model"].to_json() == model.read_text()
    assert cm.load(model).predict(frame)["label"].tolist() == made["labels"].tolist()
    assert made["fit"].structure == "VV"


def test_a_page_offers_downloads_of_any_size_and_writes_no_file(closing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cmix_widgets.workbench.export.MOST_LINKED_BYTES", 10)
    cm.datasets.load("faithful").frame.to_csv("<b>.csv", index=False)
    page = closing(Page(str(tmp_path / "<b>.csv"))).wait()
    page._export.click()
    assert page._link.value.count("<a download") == 3
    assert [path.name for path in tmp_path.iterdir()] == ["<b>.csv"]
    page.explorer.selected = ("VV", 2)
    assert page.wait()._link.value == ""  # they held another fit


@pytest.mark.parametrize(
    ("sep", "decimal", "written"),
    [(";", ",", ";,"), (";", ".", ";."), ("\t", ",", ";,"), ("\t", ".", ",."), (",", ".", ",.")],
)
def test_an_export_has_its_files_one_decimal_mark(closing, blobs, sep, decimal, written):
    frame, page = pd.DataFrame(blobs[::5].round(2), columns=["a", "b"]), closing(Page())
    page.upload("in.csv", frame.to_csv(sep=sep, decimal=decimal, index=False).encode())
    press(page.wait(), "Export")
    back = pd.read_csv(io.BytesIO(downloads(page)[0]), sep=written[0], decimal=written[1])
    assert back[["a", "b"]].equals(frame)
    assert back["responsibility_0"].tolist() == pytest.approx(
        page.result.fit.responsibilities[:, 0]
    )


@pytest.mark.parametrize("tab", ["EM", "Pruning"])
def test_an_export_from_a_run_says_that_it_holds_the_end(
    closing, blobs, tab, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    bench = closing(cm.explore(blobs[::2], tab=tab))
    press(bench, "Export")
    count = cm.load("labelled-model.json").mixture.n_components
    said = f"the finished fit, VVV with {count} groups, whichever step is on screen"
    assert any(said in text for text in words(bench))


@pytest.mark.parametrize("full_at", ["labelled.csv", "labelled-code.py"])
def test_a_full_disk_leaves_no_file(closing, blobs, tmp_path, monkeypatch, full_at):
    class Filling(io.FileIO):
        def write(self, content):
            if Path(self.name).name == full_at:
                super().write(content[:100])
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content)

    bench = closing(cm.explore(blobs, n_components=2))
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as disk:
        disk.setattr(Path, "open", lambda path, mode: Filling(path, mode))
        press(bench, "Export")
        with pytest.raises(OSError, match="No space"):
            bench.export(full_at)
    assert list(tmp_path.iterdir()) == []
    assert "No file was saved (No space left on device)" in bench.error
    assert len(downloads(bench)) == 3
