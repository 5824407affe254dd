import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import cmix_widgets as cm
from cmix_widgets.data.reading.reader import read_as_typed

TABLE = [["a", "b"], [1.5, 2], [3.25, 4], [5.5, 7]]
FORMULAS = [["a", "b"], [1.5, 2], ["=A2*2", "=B2*2"], [5.5, 7]]


def book(*sheets, hidden=(), formats=None):
    made, buffer = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for number, rows in enumerate(sheets):
        sheet = made.create_sheet(f"s{number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, shown in (formats or {}).items():
            sheet[cell].number_format = shown
    made.active = len(sheets) - 1
    made.save(buffer)
    return buffer.getvalue()


def rewritten(content, pattern, replacement):
    buffer, changes = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            text, count = re.subn(pattern, replacement, old.read(name).decode())
            new.writestr(name, text)
            changes += count
    assert changes
    return buffer.getvalue()


def with_results(result):
    return rewritten(book(FORMULAS), r"<v ?/>|<v></v>", f"<v>{result}</v>")


@pytest.mark.parametrize("missing", [["-99.9"], "-99,9", [-99.9], -99.9, ["-99.90"]])
def test_a_code_for_missing_matches_typed_cells(missing):
    table = cm.read_table(book([["a"], [1.5], [-99.9], [2]]), missing=missing)
    assert_array_equal(table["a"], [1.5, np.nan, 2])


def test_typed_cells_stay_typed():
    content = book([[1.1, "b", "c"], [1.234, "1,5", "x"], [2.345, 2.125, 0.1], [7, "1.000", "y"]])
    table = cm.read_table(content, header=True, decimal=",")
    assert table.to_dict("list") == {
        "1.1": [1.234, 2.345, 7],
        "b": [1.5, 2.125, 1000],
        "c": ["x", "0.1", "y"],
    }
    assert cm.read_table(book([["a"], [1.234], [987]])).attrs["notes"] == []


@pytest.mark.parametrize("content", [book(FORMULAS), with_results(0)], ids=["no result", "zeros"])
def test_formulas_that_were_never_calculated(content):
    with pytest.raises(cm.DataError, match=r"Cell A3 .* never calculated\. Open .* save"):
        cm.read_table(content)


def test_calculated_formulas_are_read():
    assert cm.read_table(with_results(3))["a"].tolist() == [1.5, 3, 5.5]
    zeros = rewritten(with_results(0), ' fullCalcOnLoad="1"', "")
    assert cm.read_table(zeros)["a"].tolist() == [1.5, 0, 5.5]
    blank = rewritten(book([*TABLE, [9.5, '=""']]), '<c r="B5"', '<c r="B5" t="str"')
    assert_array_equal(cm.read_table(blank)["b"], [2, 4, 7, np.nan])
    assert len(cm.read_table(book([*TABLE, ["Total", "=SUM(B2:B4)"]]))) == 3


def test_a_failed_formula_is_missing():
    table = cm.read_table(book([*TABLE, ["#DIV/0!", "#REF!"]]))
    assert_array_equal(table["a"], [1.5, 3.25, 5.5, np.nan])
    assert "#DIV/0! in column 'a' as missing (line 5)" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("first", "hidden"),
    [
        ([["old"], [8.5], [9.5]], [0]),
        ([["Read me"]], []),
        ([["About"], ["Author", "Kim"], ["Year", 2024]], []),
        ([[1, "Weigh the bird"], [2, "Ring it"], [3, "Let it go"]], []),
        ([], []),
    ],
)
def test_the_first_visible_table_of_numbers_is_read(first, hidden):
    table = cm.read_table(book(first, TABLE, [["c"], [1.5], [2.5]], hidden=hidden))
    assert list(table) == ["a", "b"]
    assert "'s1'" in table.attrs["notes"][0]


@pytest.mark.parametrize("sheet", ["s0", 0])
def test_a_hidden_sheet_can_be_asked_for(sheet):
    assert list(cm.read_table(book([["old"], [8.5]], TABLE, hidden=[0]), sheet=sheet)) == ["old"]


def test_a_wrongly_stated_size_loses_no_rows():
    assert cm.read_table(rewritten(book(TABLE), 'ref="A1:B4"', 'ref="A1:A2"')).shape == (3, 2)


def test_cells_as_they_were_typed():
    rows = [list("abcdef"), [7, 1.5, 1.255, "007", datetime.date(2024, 1, 5), True]]
    content = book(rows, formats={"A2": "000", "B2": "0.00", "C2": "0.00"})
    typed = ["007", "1.50", "1.255", "007", "2024-01-05", "TRUE"]
    assert read_as_typed(content).iloc[0].tolist() == typed
    assert cm.read_table(content).iloc[0].tolist()[:4] == ["007", 1.5, 1.255, "007"]


@pytest.mark.parametrize(
    "codebook",
    [
        [["field", "width", "meaning"], ["one", 8, "the first"], ["two", 6, "the second"]],
        [["field", "least", "most", "width"], ["a", 0, 9, 8], ["b", 0, 5, 6], ["c", 0, 5, 6]],
    ],
)
def test_a_codebook_gives_way_to_the_data(codebook):
    data = [["a", "b"], *([n / 2, n % 7] for n in range(200))]
    table = cm.read_table(book(codebook, data))
    assert table.shape == (200, 2)
    assert "Read sheet 's1'" in table.attrs["notes"][0]
    assert len(cm.read_table(book(TABLE, data))) == 3  # a short table is no codebook


def test_a_remark_beside_the_table_is_skipped():
    table = cm.read_table(book([*TABLE, [7.5, 1, None, "checked twice"]]))
    assert table.shape == (4, 2)
    assert "checked twice" in table.attrs["notes"][0]
