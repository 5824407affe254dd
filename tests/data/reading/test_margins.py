import pytest

import cmix_widgets as cm

SITES = "site,mass,length,ratio\n{}\nA,1.5,2,0.5\nB,2.5,3,0.25\nC,3.5,4,0.75\n"
PAIRS = "a,b\n{}\n1.5,2\n2.5,3\n3.5,4\n"
WHOLE = "a,b\n{}\n1,2\n2,3\n3,4\n"


def read(text, **options):
    return cm.read_table(text.encode(), **options)


@pytest.mark.parametrize(
    ("form", "lines", "kind"),
    [
        (SITES, ",g,mm,-", "units"),
        (SITES, "-,kg/m³,°C,%", "units"),
        (SITES, ",stone,in,", "units"),
        (SITES, "name,[g],[mm],[1]", "units"),
        (SITES, ",g,mm,1", "units"),
        (SITES, "All birds were weighed twice\n,g,mm,-", "remark"),
        (SITES, "provisional", "remark"),
        (PAIRS, "g,s", "units"),
        (PAIRS, "-,-", "units"),
        (WHOLE, "first remark\nsecond remark here", "remark"),
        (WHOLE, "measured in 2024", "remark"),
        (PAIRS, "provisional", "remark"),
        (PAIRS, "measured in the spring of 2024\nchecked by Kim on version 1.5", "remark"),
        (PAIRS, "Measured in spring, by hand", "remark"),
        (PAIRS, "Measured on 5 May, 2024\nWet, cold, and very windy", "remark"),
        (PAIRS, '"Wet, and cold",', "remark"),
        (PAIRS.replace(",", ";"), "Measured in spring, by hand;", "remark"),
        (PAIRS.replace(",", "   "), "measured in spring", "remark"),
        (PAIRS.replace(",", " "), "measured in spring", "remark"),
    ],
)
def test_units_and_remarks_below_the_header_are_skipped_with_a_note(form, lines, kind):
    table = read(form.format(lines))
    assert table.equals(read(form.format("")))
    assert len(table.attrs["notes"]) == len(lines.splitlines())
    assert kind in table.attrs["notes"][0]


@pytest.mark.parametrize("row", ["North site,,,", "m,,,", "D,NA,NA,NA", "New York, 1, 2, 3"])
def test_a_first_row_of_data_is_not_taken_for_them(row):
    assert read(SITES.format(row))["site"].tolist() == [row.partition(",")[0], "A", "B", "C"]


@pytest.mark.parametrize("text", ["a, b\nin spring, by hand\n1, 2\n3, 4", "a\nby hand\n1\n3"])
def test_a_remark_that_may_be_the_header_names_the_option(text):
    assert "header=True" in read(text).attrs["notes"][-1]
    assert read(text, header=True)["a"].tolist() == [1, 3]


@pytest.mark.parametrize("title", ["My survey", "Survey\n", "Author,Kim\nPlace,Oslo\n"])
def test_a_name_that_is_also_a_unit_below_a_title(title):
    assert read(f"{title}\nh\n1,5\n2,25\n").to_dict("list") == {"h": [1.5, 2.25]}


def test_a_first_row_of_codes_for_missing_is_kept():
    table = read(PAIRS.format("n.d.,lost"), missing=["n.d.", "lost"])
    assert (list(table), len(table)) == (["a", "b"], 4)


@pytest.mark.parametrize("header", ["Body mass in g,Wing length in mm", "m,x", "a, b"])
def test_a_header_below_a_title_with_a_comma_is_not_taken_for_them(header):
    table = read(f"Survey, in spring\n{header}\n1.5,2\n2.5,3\n")
    assert list(table) == [name.strip() for name in header.split(",")]


@pytest.mark.parametrize("footer", ["Source: our own survey", "Sum,9\nMean,3"])
def test_a_footer_needs_no_gap(footer):
    table = read(PAIRS.format("") + footer)
    assert table["b"].tolist() == [2, 3, 4]
    assert len(table.attrs["notes"]) == len(footer.splitlines())
