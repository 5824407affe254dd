import ast
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cmix_widgets as cm


def read(*cells, name="v", **options):
    rows = "".join(f'{i}.5,"{cell}"\n' for i, cell in enumerate(cells))
    return cm.read_table(f"x,{name}\n{rows}".encode(), **options)


def advised(option, message):
    return {option: ast.literal_eval(re.search(rf"{option}=(\[.*?\])", message)[1])}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["5562 g", "NA", "-3.5 g", "0"], [5562, np.nan, -3.5, 0]),
        (["12%", "7,5 %"], [12, 7.5]),
        (["$1,200.50", "-$3", "($4.25)", "$(2)"], [1200.5, -3, -4.25, -2]),
        (["1.200,50 €", "3 €"], [1200.5, 3]),
        (["1 year", "2 years"], [1, 2]),
        (["1.5e3 kg/m³", "2 kg/m³"], [1500, 2]),
        (["3 furlongs", "4 furlongs"], [3, 4]),
        (["(1.39)", "2.5", "7"], [-1.39, 2.5, 7]),
        (["1.39-", "2.5-", "7"], [-1.39, -2.5, 7]),
    ],
)
def test_units_and_accountants_negatives_are_numbers_with_a_note(cells, values):
    table = read(*cells)
    assert_array_equal(table["v"], values)
    assert read(*cells, **advised("text", table.attrs["notes"][0]))["v"][0] == cells[0]


@pytest.mark.parametrize(
    "content",
    [
        "m,l\n5562 g,12 mm\n310 g,7 mm\n",
        "5562 g,12 mm\n310 g,7 mm\n",
        "m,l\n5562 foo,12 bar\n310 foo,7 bar\n",
        "m\tl\n5562 g\t12%\n310 g\t7%\n",
        "450 nm,500 nm\n5562,12\n310,7\n",
        "m        l\n5562 g   12 mm\n 310 g    7 mm\n",
    ],
)
def test_units_do_not_mislead_the_search_for_separator_and_header(content):
    assert cm.read_table(content.encode()).to_numpy().tolist() == [[5562, 12], [310, 7]]


def test_a_space_may_come_before_a_unit_or_between_columns():
    assert cm.read_table(b"mass\n5562 g\n310 g\n").to_dict("list") == {"mass": [5562, 310]}
    assert cm.read_table(b"x sex\n5.5 m\n6.5 m\n7.5 f\n")["sex"].tolist() == ["m", "m", "f"]
    assert list(cm.read_table(b"x sex\n" + b"5.5 m\n" * 310 + b"6.5 f\n")) == ["x", "sex"]


@pytest.mark.parametrize("cells", [["5 g", "3 kg"], ["5 mg", "3 Mg"], ["12%", "13%", "0.5", "0.7"]])
def test_mixed_units_stay_text(cells):
    table = read(*cells)
    assert table["v"].tolist() == cells
    assert "mixes units" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    "cells",
    [
        ["4th", "5th"],
        ["5 May", "6 May"],
        ["(1)", "(2)"],
        ["1-2", "3-4"],
        ["１号室", "a"],
        ["2D", "3D"],
        ["5 mg", "10 mg"] * 5 + ["placebo"] * 2,
    ],
)
def test_labels_with_digits_stay_text(cells):
    assert read(*cells)["v"].tolist() == cells


@pytest.mark.parametrize("cells", [["5 g", "6 g", "lost", "7 g"], ["5", "6", "7 kg", "8"]])
def test_a_stray_among_units_and_a_stray_unit_are_reported(cells):
    with pytest.raises(cm.DataError, match=f"Line 4: '{cells[2]}'"):
        read(*cells)


def test_the_advice_on_stray_words_works_as_it_stands():
    cells = ["1"] * 12 + ["?", "the balance was away for repair during that whole week", "n.d."]
    with pytest.raises(cm.DataError) as caught:
        read(*cells, missing="?")
    assert read(*cells, **advised("missing", str(caught.value)))["v"].isna().sum() == 3
    assert read(*cells, **advised("text", str(caught.value)))["v"].tolist() == cells


@pytest.mark.parametrize("code", ["#DIV/0!", "#VALUE!", "#NAME?", "#¡VALOR!", "#NV", "Err:502"])
def test_a_failed_formula_is_missing(code):
    table = cm.read_table(f"a\n{code}\n2\n3\n".encode())
    assert_array_equal(table["a"], [np.nan, 2, 3])
    assert table.attrs["notes"] == [f"Read {code} in column 'a' as missing (line 2)."]


def test_a_code_for_missing_matches_however_it_is_written():
    assert_array_equal(read("-999,00", "1,5", "-999", missing=-999)["v"], [np.nan, 1.5, np.nan])


def test_other_digits_and_groups():
    cells = ["１０６９．６", "－１，０６９．５", "٣٫٥", "12,34,567.5"]
    assert read(*cells)["v"].tolist() == [1069.6, -1069.5, 3.5, 1234567.5]


@pytest.mark.parametrize(
    "cells", [["007", "008", "120"], ["12345678901234567", "12345678901234568"]]
)
def test_identifiers_that_a_float_would_spoil_stay_text(cells):
    table = read(*cells)
    assert table["v"].tolist() == cells
    numbers = read(*cells, **advised("numbers", table.attrs["notes"][0]))
    assert numbers["v"].tolist() == list(map(float, cells))


def test_identifiers_as_row_names_and_with_letters_are_kept():
    assert read("1", "2", "3", "3b", name="id")["id"].tolist() == ["1", "2", "3", "3b"]
    assert cm.read_table(b",a\n007,1.5\n008,2.5\n").index.tolist() == ["007", "008"]


@pytest.mark.parametrize(
    "cells",
    [["0", "10"], ["00.5", "01.5"], ["05", "7", "7"], ["0.12345678901234567"], ["6" + "0" * 23]],
)
def test_measurements_with_zeros_or_many_digits_are_numbers(cells):
    assert read(*cells)["v"].tolist() == list(map(float, cells))


def test_whole_numbers_among_serial_codes_stay_text_but_a_slip_is_reported():
    cells = [*map(str, range(100, 130)), "c168", "c203", "C-17"]
    table = read(*cells)
    assert table["v"].tolist() == cells and "kept as text" in table.attrs["notes"][0]
    for slips in (cells[:-1], ["1.5", *cells]):
        with pytest.raises(cm.DataError, match="'c168' in column 'v' is not a number"):
            read(*slips)


def test_letters_after_a_few_numbers_mark_codes_unless_they_may_be_a_unit():
    numbers = [*map(str, range(100, 130))]
    assert read(*numbers, "207a", "207b", "229a")["v"].iloc[-1] == "229a"
    with pytest.raises(cm.DataError, match="'207g' in column 'v' is not a number"):
        read(*numbers, "207g", "208g", "229g")


def test_digits_in_the_names_of_a_lone_header_are_no_numbers():
    with pytest.raises(cm.DataError, match="header, but no rows"):
        cm.read_table(b'"","Var1","Var2"\n')
