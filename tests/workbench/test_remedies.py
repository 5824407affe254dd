"""Tables as they come: ignored columns, rows with no group, remedies, and their undoing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import cmix_widgets as cm
from tests import oracles
from tests.workbench import using
from tests.workbench.using import control, controls, press

pytestmark = oracles.spurious_fits_expected
MISCODED = [0, 31, 50]


@pytest.fixture
def two_groups(rng):
    rows = rng.normal(size=(80, 2)) + np.repeat([[10, 10], [18, 10]], 40, axis=0)
    return pd.DataFrame(rows, columns=["a", "b"])


@pytest.fixture
def miscoded(two_groups):
    two_groups.loc[MISCODED, "a"] = -999
    return two_groups


@pytest.fixture
def skewed(rng):
    return pd.DataFrame(rng.lognormal(sigma=1.2, size=(120, 2)), columns=["a", "b"])


@pytest.fixture
def strays(two_groups):
    far = pd.DataFrame([[1, 1], [27, 19], [2, 20], [26, 0], [14, 21]], columns=["a", "b"])
    return pd.concat([two_groups, far], ignore_index=True)


def made_by_code(bench, data):
    exec(bench.explorer.fit_code(), namespace := {"data": data})
    return namespace["fit"]


def test_ignored_columns_are_unticked_with_their_reason_and_fitted_once_ticked(closing, two_groups):
    data = two_groups.assign(sex=np.arange(80) % 2, note="x")
    bench, plain = closing(cm.explore(data, n_components=2)), cm.cluster(data, 2)
    assert (bench.columns, list(plain.ignored)) == (("a", "b"), ["sex", "note"])
    assert_array_equal(bench.result.labels, plain.labels)
    control(bench, "Columns").value = True
    for name, reason in plain.ignored.items():
        assert f"{name!r} ({reason})" in bench.sentence
        tick = control(bench, f"{name} ({reason})")
        assert (tick.value, tick.disabled) == (False, name == "note")
    control(bench, "sex").value = True
    assert (bench.result.ignored, bench.result.fit.eigenvalues.shape[1]) == ({}, 3)
    assert "'sex'" not in bench.sentence
    assert made_by_code(bench, data).bic == bench.result.fit.bic


def test_rows_set_aside_are_marked_at_the_edge_and_exported_with_no_group(closing, miscoded):
    bench = closing(cm.explore(miscoded, n_components=2))
    picture, table = bench.explorer._picture, bench.labelled()
    canvas, others = picture.canvas, miscoded["a"].drop(MISCODED)
    assert canvas.x.end - canvas.x.start < 1.5 * np.ptp(others)
    assert canvas._rows.widget.x.tolist() == others.tolist()
    assert all(canvas.x.start < x < others.min() for x in canvas._squares.widget.x)
    assert canvas._squares.widget.y.tolist() == miscoded["b"][MISCODED].tolist()
    assert "set aside</b>" in picture.row_in_words(31) and "-999" in picture.row_in_words(31)
    assert table.index[table["label"] == -1].tolist() == MISCODED
    assert table.index[table["responsibility_0"].isna()].tolist() == MISCODED

    press(bench, "Trim")
    assert bench.result.fit.trimmed == 3
    assert canvas.x.end - canvas.x.start < 1.5 * np.ptp(others)
    assert [canvas.x.start < x < others.min() for x in canvas._crosses.widget.x] == [True] * 3
    bench.tab = "EM"
    assert "does not set aside the 3 rows" in bench.sentence


@pytest.mark.parametrize(
    ("name", "kind", "button"),
    [
        ("skewed", "skew", "Take logarithms of a and b"),
        ("strays", "stray_rows", "Add a noise component"),
        ("miscoded", "outliers", "Trim 3.75% of the rows instead"),
    ],
)
def test_a_remedy_gives_what_its_finding_promises_and_is_undone(
    closing, request, name, kind, button
):
    data = request.getfixturevalue(name)
    bench = closing(cm.explore(data, n_components=1))
    bench.explorer.n_components = [1, 2, 3]
    first = bench.result
    (finding,) = (finding for finding in first.findings if finding.kind == kind)
    cured = cm.cluster(data, **finding.remedy)
    press(bench, button)
    assert bench.result.fit.bic == cured.fit.bic == made_by_code(bench, data).bic
    assert_array_equal(bench.labelled()["label"], cured.labels)
    assert controls(bench, button) == []
    bench.explorer.view = "findings"
    assert not [text for text in using.words(bench) if using.PYTHON.search(text)]
    press(bench, f"Undo: {button}")
    assert bench.result.fit.bic == first.fit.bic != cured.fit.bic
    assert (len(controls(bench, button)), controls(bench, "Undo")) == (1, [])


def test_remedies_are_undone_in_turn_across_a_change_of_columns(closing, skewed):
    bench = closing(cm.explore(skewed.assign(c=7.0), n_components=2))
    press(bench, "Take logarithms")
    press(bench.wait(), "Leave out c")
    assert bench.result.fit.data.columns == ("log(a)", "log(b)")
    press(bench, "Undo: Leave out c")
    assert bench.result.fit.data.columns == ("log(a)", "log(b)", "c")
    control(bench, "logs").label = "of b"  # which leaves nothing to undo
    assert controls(bench.wait(), "Undo") == []
    bench.columns = ["a"]
    assert bench.result.fit.data.columns == ("a",)


@pytest.mark.parametrize("structure", ["VV", "VEI"])
def test_a_fit_with_logs_and_rows_set_aside_is_explained_as_it_is(closing, miscoded, structure):
    bench = closing(cm.explore(data := miscoded.assign(c=miscoded["b"] ** 2), n_components=2))
    explorer = bench.explorer
    explorer.structures, explorer.log, explorer.ignore = [structure], ["a"], ["c"]
    fit = explorer.fit
    bench.explain()
    there = bench.explorer.fit
    assert (there.data.columns, there.structure) == (("log(a)", "b"), structure)
    assert there.mixture.means == pytest.approx(fit.mixture.means[:, :2], rel=1e-4)
    assert made_by_code(bench, data).loglik == pytest.approx(there.loglik)
    assert "3 rows were left out" in bench.sentence
    assert_array_equal(bench.labelled()["label"].fillna(-1), fit.labels)


def test_a_fit_with_noise_is_marked_and_says_why_it_cannot_be_explained(closing, strays):
    bench = closing(cm.explore(strays, n_components=2))
    control(bench, "noise").value = True
    noise, picture = bench.result.labels < 0, bench.explorer._picture
    assert noise[80:].all()
    assert picture.canvas._crosses.widget.x.tolist() == strays["a"][noise].tolist()
    assert "Row 80: noise" in picture.row_in_words(80)
    press(bench, "Explain this fit")
    assert (bench.tab, "Untick “noise”" in bench.error) == ("Answer", True)
