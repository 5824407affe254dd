"""Remarks beside the rows, names before them and totals below them."""

import pytest

import cmix_widgets as cm

FIRMS = "firm,a,b\nShell,1.5,2.5\nBP,2.1,3.0\nEni,1.2,4.1\nExxon,3.3,1.9\n"


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("remark", [",checked twice", "odd,", "odd,see above"])
def test_remarks_in_unnamed_columns_are_skipped(row, remark):
    lines = [f"{n}.5,{n + 2},{remark if n == row else ','}" for n in range(4)]
    table = cm.read_table("\n".join(["a,b,,", *lines]).encode())
    assert table.to_dict("list") == {"a": [0.5, 1.5, 2.5, 3.5], "b": [2, 3, 4, 5]}
    assert f"remarks beside the table, on line {row + 2}" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"n,a,c,\nx,1,red,\nSmith, J,2,blue,\nz,3,red,\n", "Line 3 has more cells"),
        (b"a,b,\n1,2,\n3,4,5\n6,7,\n", "Line 3 has a number, '5', in a column with no name"),
    ],
)
def test_a_row_that_may_have_slipped_is_no_remark(content, message):
    with pytest.raises(cm.DataError, match=message):
        cm.read_table(content)


@pytest.mark.parametrize(
    ("names", "index"),
    [([1007, 1003, 2011], [1007, 1003, 2011]), ([0, 2, 5], [0, 2, 5]), ([1, 2, 3], [0, 1, 2])],
)
def test_row_names_become_the_index_unless_they_count_the_rows(names, index):
    table = cm.read_table("\n".join([",a,b", *(f"{name},1.5,2" for name in names)]).encode())
    assert (table.index.tolist(), list(table)) == (index, ["a", "b"])


@pytest.mark.parametrize(
    ("last", "rows"),
    [
        ("Total,2.2,3.3", 5),
        ("Average,2.9,1.3", 5),
        ("Total,2.0,2.9", 5),  # near the means, which it does not claim to be
        ("Total,8.1,11.5", 4),
        ("Total,8.2,2.9", 4),  # a sum of unrounded values, and a mean
        ("Total,8.1,11.5\nMean,2.03,2.88", 4),
        ("Total,2.2,3.3\nSum,10.3,14.8", 5),
    ],
)
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_a_last_row_is_a_summary_only_if_its_numbers_say_so(last, rows, marks):
    table = cm.read_table((FIRMS + last).translate(str.maketrans(",.", marks)).encode())
    assert len(table) == rows
    assert ("Kept line 6" if rows == 5 else "Skipped line 6") in table.attrs["notes"][0]


def test_a_total_of_amounts_with_gaps_is_skipped():
    content = b'shop,sales\na,"$1,200.50"\nb,-99\nc,$300.25\nd,\nTotal,"$1,500.75"\n'
    assert len(cm.read_table(content, missing=[-99])) == 4
