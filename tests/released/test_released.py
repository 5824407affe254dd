"""What users wrote or stored with release 0.1.0 still works. `record.py` made the fixtures."""

import gzip
import inspect
import json
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import cmix_widgets as cm
from tests import oracles

FOLDER = Path(__file__).with_name("0.1.0")
INTERFACE, SHOWN, LESSONS = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("interface", "shown", "lessons")
)


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(gzip.decompress((FOLDER / "results.pickle.gz").read_bytes()))


@pytest.mark.parametrize("path", INTERFACE)
def test_a_module_offers_its_names_attributes_and_parameters(path):
    module = import_module(path)
    for name, parts in INTERFACE[path].items():
        value = getattr(module, name)
        if inspect.isclass(value):
            assert [part for part in parts.split() if not hasattr(value, part)] == []
        elif parts:
            now = inspect.signature(value).parameters
            assert [part for part in now if part in parts.split()] == parts.split()


def test_old_paths_are_attributes_too_in_a_fresh_process():
    code = "import cmix_widgets as cm; assert cm.methods.result.Fit is cm.Fit; cm.core.forms.merged"
    subprocess.run([sys.executable, "-c", code], check=True)
    with pytest.raises(ImportError):
        import_module("cmix_widgets.methods.never_there")


@pytest.mark.parametrize("name", SHOWN)
def test_a_pickle_opens_with_its_figures_and_can_be_pickled_again(stored, name):
    shown = re.findall(r"-?\d+\.\d+", repr(pickle.loads(pickle.dumps(stored[name]))))
    assert set(re.findall(r"-?\d+\.\d+", SHOWN[name])) <= set(shown)
    assert type(stored[name]).__module__.startswith(("cmix_widgets", "numpy"))


@oracles.spurious_fits_expected
def test_unpickled_results_still_compute(stored):
    fit, lakes = stored["fit"], stored["monitoring"].fits[0].data.values
    later = [
        stored["maxima"].more(5).fits[0],
        stored["maxima"].replay(0).fit,
        stored["monitoring"].at(2),
        stored["profile"].constrained(0.3),
        stored["trace"].fit,
    ]
    for found in later:
        assert found.loglik == pytest.approx(oracles.loglik(lakes, found.mixture))
    assert cm.fit(fit.data, 2, structure="VE", trim=0.05, init=fit).bic == pytest.approx(fit.bic)
    assert len(cm.standard_errors(fit.data, fit, method="bootstrap", replicates=3)) == 12
    assert set(stored["estimator"].predict(cm.datasets.load("iris").frame.iloc[:, 2:])) == {0, 1}


def test_inner_helpers_take_their_old_arguments(acidity):
    from cmix_widgets.core.starts import random_starts
    from cmix_widgets.methods.problem import pose
    from cmix_widgets.methods.search import search
    from cmix_widgets.methods.sweep import Sweep

    from cmix_widgets.core.constraints import Limits

    problem = pose(acidity, 2, ratio=100, sample_weight=[1] * 155)
    swept = Sweep(problem, Limits, cm.methods.options.checked_grid("c", [100], 1, 100)).solve(
        20, lambda sample, numbers: random_starts(sample, 2, 0, numbers), seed=0, n_jobs=1
    )
    for runs in (search(problem, 20, 0, tol=1e-6, n_jobs=1), swept):
        assert runs.loglik[0] + problem.loglik_offset == pytest.approx(-184.6447, abs=1e-3)


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_finds_every_exercise_that_it_names(lesson):
    exercises = import_module(f"cmix_widgets.course.lesson{lesson[:2]}")
    named = set(re.findall(r"exercises\.(\w+)", "\n".join(LESSONS[lesson])))
    assert len(named) >= 3
    assert all(getattr(exercises, name).check(...).kind == "untried" for name in named)


def test_a_released_notebook_runs(tmp_path):
    cells = [nbformat.v4.new_code_cell(source) for source in LESSONS["09_your_own_data"]]
    where = {"metadata": {"path": tmp_path}}
    NotebookClient(nbformat.v4.new_notebook(cells=cells), resources=where).execute()
