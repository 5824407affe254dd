"""Rows and columns are called what their owner calls them."""

import re

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from tests import oracles
from tests.workbench.using import csv, workbook

pytestmark = oracles.spurious_fits_expected


@pytest.mark.parametrize(
    ("names", "tip", "finding"),
    [
        ({"id": range(1001, 1065)}, "id 1007", "id 1062, 1063, 1064"),
        ({"site": [f"<{i}>" for i in range(64)]}, "site &lt;6&gt;", "site <61>, <62>, <63>"),
        ({"id": [7] * 64}, "line 8", "lines 63, 64, 65"),  # it tells no rows apart
        ({}, "line 8", "lines 63, 64, 65"),
    ],
)
@pytest.mark.parametrize("written", [csv, lambda frame: workbook(only=frame)], ids=["csv", "xlsx"])
def test_a_row_is_named_by_its_identifier_or_its_line(closing, rng, names, tip, finding, written):
    rows = np.r_[rng.normal(size=(61, 2)), 5 + 1e-3 * rng.normal(size=(3, 2))]
    rows[2] = np.nan  # it is left out, and the later rows keep their names
    bench = closing(cm.explore())
    bench.upload("in", written(pd.DataFrame({**names, "a": rows[:, 0], "b": rows[:, 1]})))
    assert f"<b>{tip}: group" in bench.wait().explorer._picture.row_in_words(5)
    assert f"{rows[6, 0]:.8g}" in bench.explorer._picture.row_in_words(5)
    bench.explorer.structures, bench.explorer.n_components = ["VV"], [1, 2]
    bench.explorer.selected = ("rejected", 0)
    assert f"3 rows ({finding})" in bench.wait().explorer.sentence


def test_long_names_that_differ_late_do_not_look_alike(closing, rng):
    names = [
        f"Concentration of dissolved oxygen at station {site}, in mg per litre, {when}"
        for site in "AB"
        for when in ("morning", "evening")
    ]
    bench = closing(
        cm.explore(pd.DataFrame(rng.normal(size=(40, 4)), columns=names), n_components=1)
    )
    explorer = bench.explorer
    explorer.axes = (0, 3)
    canvas = explorer._picture.canvas
    for shown in (
        [tick.description for tick in bench._picker._ticks.values()],
        re.findall('<th title="Conc[^>]*>([^<]*)', explorer._groups.value),
        re.findall("<tr><td>([^<]*)", explorer._picture.row_in_words(0)),
        [label for label, axis in explorer._footer._rare.children[-1].options if axis in range(4)],
    ):
        assert [re.findall(r"\b[AB]\b|morning|evening", text) for text in shown] == [
            ["A", "morning"], ["A", "evening"], ["B", "morning"], ["B", "evening"],
        ]  # fmt: skip
        assert max(map(len, shown)) <= 42
    assert "A" in canvas.x.label.split("…")[1] and "B" in canvas.y.label.split("…")[1]
