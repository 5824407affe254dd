import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import cmix_widgets as cm
from cmix_widgets.data import limits
from cmix_widgets.data.reading import files
from cmix_widgets.workbench import export

CLEAN = pd.DataFrame(
    {"Größe": [1.5, -2.25, 3.0, 4.125], "café price": [1234.5, 20000.75, 15.0, -980.0]}
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEAD, *ROWS = CSV.splitlines()
BODY = "\n".join(ROWS)
GERMAN = "Größe;café price\n1,5;1.234,5\n-2,25;20.000,75\n3;15\n4,125;-980\n"


def read(content, **options):
    return cm.read_table(content.encode() if isinstance(content, str) else content, **options)


def workbook(frame, **options):
    buffer = io.BytesIO()
    frame.to_excel(buffer, **options)
    return buffer.getvalue()


SAME_TABLE = {
    "csv": CSV,
    "tsv": CSV.replace(",", "\t"),
    "semicolons": CSV.replace(",", ";"),
    "aligned": CLEAN.to_string(index=False),
    "aligned with row numbers": CLEAN.to_string(),
    "xlsx": workbook(CLEAN, index=False),
    "xlsx with row names, off the corner": workbook(CLEAN, startrow=2, startcol=1),
    "gzip": gzip.compress(CSV.encode()),
    **{
        name: CSV.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "windows line ends": CSV.replace("\n", "\r\n"),
    "old mac line ends": CSV.replace("\n", "\r"),
    "decimal commas": GERMAN.encode("cp1252"),
    "decimal commas between tabs": GERMAN.replace(";", "\t"),
    "decimal commas between spaces": GERMAN.replace(";", "   "),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands with commas": CSV.replace("1234.5", '"1,234.5"').replace("20000.75", '"20,000.75"'),
    "thousands with spaces": GERMAN.replace("1.234", "1\u00a0234").replace("20.000", "20 000"),
    "thousands with apostrophes": CSV.replace("1234", "1'234"),
    "spaces around cells": CSV.replace(",", " ,  "),
    "typographic minus": CSV.replace("-", "−"),
    "full-width digits": CSV.replace("1.5", "１．５"),
    "full-width commas": CSV.replace(",", "，"),
    "NUL as padding": CSV.replace("price", "price\0\0"),
    "title": "Survey of 2024\n\n" + CSV,
    "title with a comma": "Survey, 2024\n" + CSV,
    "padded title": "Survey;\n;\n" + GERMAN,
    "comments": f"# made by hand, twice\n{HEAD}\n{ROWS[0]}\n# checked\n" + "\n".join(ROWS[1:]),
    "numpy header": f"# {CSV}",
    "units": f"{HEAD}\n(cm),(€)\n{BODY}",
    "footer": CSV + "\nSource: our own survey\n",
    "empty rows and columns": "\n,,,,\n"
    + "\n".join(f",{line.replace(',', ',,')},\n" for line in CSV.splitlines()),
    "sep line": "sep=;\n" + GERMAN,
    "pandas row names": CLEAN.to_csv(),
    "R's write.csv": '"","Größe","café price"\n'
    + "\n".join(f'"{i}",{row}' for i, row in enumerate(ROWS, 1)),
    "R's write.table": '"Größe" "café price"\n'
    + "\n".join(f'"{i}" {row}' for i, row in enumerate(ROWS, 1)).replace(",", " "),
    "R's write.table with commas": HEAD
    + "\n"
    + "\n".join(f"{i},{row}" for i, row in enumerate(ROWS, 1)),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_form_gives_the_clean_table(form):
    pd.testing.assert_frame_equal(read(SAME_TABLE[form]), CLEAN)


@pytest.mark.parametrize("name", ["DATA.CSV", "data.Xlsx", "data"])
def test_the_content_decides_and_not_the_extension(tmp_path, name):
    (tmp_path / name).write_bytes(SAME_TABLE["xlsx"] if "Xlsx" in name else CSV.encode())
    pd.testing.assert_frame_equal(cm.read_table(tmp_path / name), CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        BODY.replace(",", " "),
        "My title\n" + BODY,
        GERMAN.partition("\n")[2],
        workbook(CLEAN, index=False, header=False),
    ],
)
def test_without_a_header_no_row_is_lost(content):
    pd.testing.assert_frame_equal(read(content), CLEAN.set_axis(["x1", "x2"], axis=1))


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1.5\n2\n-3e2\n", [1.5, 2, -300]),
        ("9.172\n9.350\n", [9.172, 9.35]),
        ("height\n1,5\n2,25\n", [1.5, 2.25]),
        ("1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("1,5\n2,05\n", [1.5, 2.05]),
        ("my height\n1 234,5\n2 000,25\n17,5\n", [1234.5, 2000.25, 17.5]),
        ("a,b\n1,5\n2,25\n", [1, 5, 2, 25]),
        ("mass,g\n1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("a,cm b,cm\n1,5 2,5\n3,5 4,5\n", [1.5, 2.5, 3.5, 4.5]),
        ("1,2,3\n4,5,6\n", [1, 2, 3, 4, 5, 6]),
        ("0,1\n2,0.5\n", [0, 1, 2, 0.5]),
        ("1 200\n2 300\n", [1, 200, 2, 300]),
        ("a;b\n1,234;0,5\n2,345;1,5\n", [1.234, 0.5, 2.345, 1.5]),
        ("a,b\nNA,N/A\n1,\nNaN,#N/A\n#N/A,2\n", [np.nan, np.nan, 1, *[np.nan] * 4, 2]),
        ("  a     b\n1.0   2.0\n      4.0\n5.0   6.0\n", [1, 2, np.nan, 4, 5, 6]),
    ],
)
def test_values(content, values):
    assert_array_equal(read(content).to_numpy().ravel(), values)


@pytest.mark.parametrize(
    ("words", "page"),
    [("длина;ширина", "cp1251"), ("μήκος;πλάτος", "cp1253"), ("año;señal", "cp1252")],
)
def test_other_code_pages(words, page):
    table = read(f"{words}\n1;2\n3;4\n".encode(page))
    assert ";".join(table.columns) == words
    assert "encoding=" in table.attrs["notes"][0]


def test_a_stray_byte_does_not_spoil_utf8():
    assert read("Größe,n\n1,a".encode() + b"\xff\n2,b").columns[0] == "Größe"


def test_text_columns_and_rows_that_look_like_comments_are_kept():
    table = read('id,note,x\n#1,"a, b",1.5\n#2,"two\nlines",2.5\n')
    assert table.to_dict("list") == {
        "id": ["#1", "#2"],
        "note": ["a, b", "two\nlines"],
        "x": [1.5, 2.5],
    }


def test_numbers_as_column_names(rng):
    frame = pd.DataFrame(rng.normal(size=(8, 3)))
    assert_array_equal(read(frame.to_csv()), frame)
    assert_array_equal(read(frame.to_csv(index=False)), frame)


def test_whatever_is_skipped_is_reported(caplog):
    table = read("Title\n# note\nsite,x\na,1\nb,2\nc,3\nTotal,6\n")
    assert table["x"].tolist() == [1, 2, 3]
    assert all(word in caplog.text for word in ("'Title'", "comment", "'Total'"))
    assert len(table.attrs["notes"]) == 3


@pytest.mark.parametrize(
    ("content", "option", "values"),
    [
        ('a\n"1,234"\n"2,345"\n', {"decimal": "."}, [1234, 2345]),
        ("a;b\n1,234;1\n2,345;2\n", {"decimal": ","}, [1.234, 1, 2.345, 2]),
        ("a;b\n1.234;1\n2.345;2\n", {"decimal": ","}, [1234, 1, 2345, 2]),
        ("a\n1.234\n987\n", {"decimal": "."}, [1.234, 987]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"sep": ","}, [1, 5, 2, 25]),
        ("2019;2020\n5;6\n7;8\n", {"header": True}, [5, 6, 7, 8]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(content, option, values):
    with pytest.raises(cm.DataError, match=f"two ways.*{next(iter(option))}="):
        read(content)
    assert_array_equal(read(content, **option).to_numpy().ravel(), values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# c\na,b\n1,2\n\n3,oops\n5,6\n", "Line 5: 'oops' in column 'b'"),
        ("a,b\noops,2\n3,4\n5,6\n", "Line 2: 'oops'"),
        ("oops,2.5\n3,4\n5,6\n", "Line 1: 'oops'"),
        ("a\nabout 1.5\n2\n3\n", "Line 2: 'about 1.5'"),
        ('t,a\n"x\ny",1\nz,2\nw,?\n', "Line 5: '.'"),
        (workbook(pd.DataFrame({"a": [1.5, "oops", 3.5]}), index=False), "Line 3: 'oops'"),
        ("a;b\n1,5;1\n2.5;2\n3,5;3\n", "Line 3: '2.5'"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has more cells"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "Line 3 has 2 value"),
        ('a,b\n1,2\n"3,4\n5,6\n', "Line 3: a quotation mark"),
        ("", "empty"),
        ("a,b\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"PK\x03\x04 broken", "not a readable"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
)
def test_faults_are_reported_by_line(content, message):
    with pytest.raises(cm.DataError, match=message):
        read(content)


def test_a_stray_word_can_be_declared_missing_or_text():
    content = "a,b\n1,2\n3,?\n5,6\n"
    assert_array_equal(read(content, missing=["?"])["b"], [2, np.nan, 6])
    assert read(content, text=["b"])["b"].tolist() == ["2", "?", "6"]


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(cm.DataError, match="2,000,000"):
        read(b"1\n" * 2_002_000)
    with pytest.raises(cm.DataError, match="limit is 100"):
        read((",".join(["1.5"] * 101) + "\n") * 3)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(cm.DataError, match="200 MB"):
        cm.read_table(tmp_path / "big.csv")

    for module in (limits, files):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 10**6)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", b"0" * 2 * 10**6)
    for content in (packed.getvalue(), gzip.compress(b"0" * 2 * 10**6)):
        with pytest.raises(cm.DataError, match="unpacked"):
            read(content)


def test_an_export_keeps_text_from_becoming_a_formula():
    frame = pd.DataFrame({"=1+1": [-1.5, 2], 'a"b': ["@cmd", "plain"]})
    back = pd.read_csv(io.BytesIO(export.csv_bytes(frame)))
    assert back.to_dict("list") == {"'=1+1": [-1.5, 2], 'a"b': ["'@cmd", "plain"]}
