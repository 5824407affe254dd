"""`sound`, `faults`, `diagnose` and the search's quick check all follow from one assessment."""

import numpy as np
import pytest

import cmix_widgets as cm
from cmix_widgets.data.table import as_table
from cmix_widgets.results.assessment import fewest_rows, looks_sound
from cmix_widgets.results.findings import warn_about
from cmix_widgets.results.from_runs import fit_of
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.single_runs import run_from
from cmix_widgets.search.starts import random_starts
from tests import oracles
from tests.oracles import kinds


@pytest.mark.parametrize("ratio", ["auto", 30])
@pytest.mark.parametrize(
    ("name", "structure"), [("galaxy", "VV"), ("virginica", "VV"), ("iris", "EV")]
)
def test_the_quick_check_passes_every_sound_fit_and_stops_some_others(name, structure, ratio):
    table = as_table(cm.datasets.load(name))
    problem = prepare(table, 4, specify(table, ratio, structure=structure))
    runs = run_from(problem, random_starts(problem.sample, 4, 0, range(60)), tol=1e-4)
    fewest = fewest_rows(problem.model.structure, table.n_dims)
    passed = looks_sound(runs, table.size, fewest, problem.model.constraint)
    sound = np.array([fit_of(problem, runs, i).sound for i in range(60)])
    assert passed[sound].all()
    assert not passed.all()


@oracles.spurious_fits_expected
@pytest.mark.parametrize(
    ("name", "count", "options", "faults"),
    [
        ("galaxy", 3, {"ratio": 1e6}, {"few_points"}),
        ("faithful", 2, {"ratio": 5}, {"binding"}),
        ("faithful", 2, {"ratio": 1e4, "max_iter": 1}, {"not_converged"}),
        ("faithful", 2, {"ratio": 1e4}, set()),
    ],
)
def test_whatever_is_unsound_says_why(name, count, options, faults):
    fit = cm.fit(cm.datasets.load(name), count, **options)
    assert (kinds(fit.faults), fit.sound) == (faults, not faults)


def test_a_fit_is_not_faulted_for_its_table(blobs):
    with pytest.warns(cm.FitWarning, match="never varies"):
        answer = cm.cluster(np.c_[blobs, np.ones(200)], [1, 2])
    assert answer.fit.sound
    assert "sound" in set(answer.table["status"])
    assert "the groups were found without it" in repr(answer) and "ignore=" not in repr(answer)


@oracles.spurious_fits_expected
def test_diagnose_treats_an_answer_as_its_fit():
    galaxy = cm.datasets.load("galaxy")
    answer = cm.cluster(galaxy, 3, structures="E")
    assert kinds(answer.fit.findings) == {"few_points"}
    assert cm.diagnose(galaxy, answer) == answer.fit.findings


@oracles.spurious_fits_expected
@pytest.mark.parametrize(
    ("structure", "seen", "sound"),
    [("VVV", 3, False), ("VVV", 20, True), ("VVI", 1, False), ("VVI", 3, True), ("EEE", 1, True)],
)
def test_a_group_that_could_fit_a_columns_few_values_exactly_is_unsound(
    rng, structure, seen, sound
):
    groups = np.arange(120) // 60
    rows = rng.normal(size=(120, 3)) + 10 * groups[:, None]
    rows[seen:60, 2] = np.nan
    fit = cm.fit(rows, 2, structure=structure, ratio="auto", missing="fit", init=groups, tol=1e-3)
    assert fit.sound == sound
    assert any(f.kind == "few_points" and f.columns == ("x3",) for f in fit.faults) != sound


def test_a_warning_points_at_the_callers_line(blobs):
    with pytest.warns(cm.FitWarning) as caught:
        warn_about([cm.Finding("any", "From here.")])
        cm.cluster(np.c_[blobs, blobs.sum(axis=1)], [1, 2], structures="EII")
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert str(caught[1].message).endswith("The groups were found without 'x3'.")
