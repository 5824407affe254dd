"""What users wrote or stored with a release still works. `record.py` made the fixtures."""

import gzip
import inspect
import json
import pickle
import re
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from scipy.special import logsumexp

import cmix_widgets as cm
from tests import oracles

FOLDERS = {name: Path(__file__).with_name(name) for name in ("0.1.0", "0.2.0")}
INTERFACE, SHOWN, LESSONS = (
    {
        (release, key): value
        for release, folder in FOLDERS.items()
        for key, value in json.loads((folder / f"{name}.json").read_text()).items()
    }
    for name in ("interface", "shown", "lessons")
)
# Inner helpers whose job has gone. No page, lesson or pickle of a release gave users their names.
RETIRED = set(Path(__file__).with_name("retired.txt").read_text().split())


@cache
def pickles(release):
    return pickle.loads(gzip.decompress((FOLDERS[release] / "results.pickle.gz").read_bytes()))


@pytest.fixture(params=FOLDERS)
def stored(request):
    return pickles(request.param)


def lost_from(path, names):
    for name, parts in names.items():
        try:
            value = getattr(import_module(path), name)
        except (ImportError, AttributeError):
            yield name
            continue
        if inspect.isclass(value):
            yield from (f"{name}.{part}" for part in parts.split() if not hasattr(value, part))
        elif parts:
            now = inspect.signature(value).parameters
            if [part for part in now if part in parts.split()] != parts.split():
                yield f"{name}()"


@pytest.mark.parametrize(("release", "path"), INTERFACE)
def test_a_module_offers_its_names_attributes_and_parameters(release, path):
    inner = path.removeprefix("cmix_widgets.")
    assert {f"{inner}:{name}" for name in lost_from(path, INTERFACE[release, path])} <= RETIRED


def test_nothing_public_or_taught_is_retired():
    taught = " ".join(cell for cells in LESSONS.values() for cell in cells)
    for path, name in (entry.removesuffix("()").split(":") for entry in RETIRED):
        assert path.partition(".")[0] in ("core", "search", "results", "methods")
        assert name.partition(".")[0] not in INTERFACE["0.2.0", "cmix_widgets"]
        assert f"cmix_widgets.{path}" not in taught


def test_renamed_fields_take_their_old_names():
    from cmix_widgets.core.engine import Stopping

    assert Stopping(5, 0.1, leap_after=2).leap_after == 2
    assert Stopping(5, 0.1, leap_after=2) == Stopping(5, 0.1, accelerate_after=2)


def test_old_paths_are_attributes_too_in_a_fresh_process():
    code = "import cmix_widgets as cm; assert cm.methods.result.Fit is cm.Fit; cm.core.forms.merged"
    subprocess.run([sys.executable, "-c", code], check=True)
    with pytest.raises(ImportError):
        import_module("cmix_widgets.methods.never_there")


@pytest.mark.parametrize(("release", "name"), SHOWN)
def test_a_pickle_opens_with_its_figures_and_can_be_pickled_again(release, name):
    result = pickles(release)[name]
    shown = re.findall(r"-?\d+\.\d+", repr(pickle.loads(pickle.dumps(result))))
    assert set(re.findall(r"-?\d+\.\d+", SHOWN[release, name])) <= set(shown)
    assert type(result).__module__.startswith(("cmix_widgets", "numpy"))


@pytest.mark.parametrize("name", ["answer", "shown_answer", "answer_with_gaps", "reduced_answer"])
def test_an_unpickled_answer_still_computes(name):
    answer = pickles("0.2.0")[name]
    table, rows = answer.table, answer.fit.data.values
    assert table.query("status == 'sound'")["bic"].min() == pytest.approx(answer.fit.bic)
    for row in table.itertuples():
        fit = answer.fit_for(row.structure, row.n_components)
        assert (fit.structure, fit.n_components) == (row.structure, row.n_components)
        assert fit.loglik >= row.loglik - 1e-6
        joint = oracles.observed_log_joint(rows, fit.mixture)
        assert fit.loglik == pytest.approx(logsumexp(joint, axis=1).sum(), abs=1e-3)
    assert len(answer.stability(2)) == answer.fit.n_components
    assert (answer.predict(rows)["label"] == answer.labels).all()


def test_unpickled_fits_keep_their_options():
    bounded, automatic = (pickles("0.2.0")[f"{kind}_fit"] for kind in ("bounded", "automatic"))
    options = bounded.as_saved().options
    assert (options["bounds"], options["scale"]) == (pytest.approx([0.01, 2]), True)
    assert (automatic.automatic, automatic.structure, bounded.automatic) == (True, "EVE", False)


def test_a_saved_model_gives_the_labels_of_its_answer():
    answer, model = pickles("0.2.0")["answer"], cm.load(FOLDERS["0.2.0"] / "model.json")
    assert (model.predict(answer.fit.data.values)["label"] == answer.labels).all()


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


@pytest.mark.parametrize(("release", "lesson"), LESSONS)
def test_a_lesson_finds_every_exercise_that_it_names(release, lesson):
    code, names = "\n".join(LESSONS[release, lesson]), {}
    exec(re.search(r".*import .* as exercises", code)[0], names)
    exercises, named = names["exercises"], set(re.findall(r"exercises\.(\w+)", code))
    assert len(named) >= 3
    assert all(getattr(exercises, name).check(...).kind == "untried" for name in named)


@pytest.mark.parametrize("release", FOLDERS)
def test_a_released_notebook_runs(tmp_path, release):
    cells = [nbformat.v4.new_code_cell(source) for source in LESSONS[release, "09_your_own_data"]]
    where = {"metadata": {"path": tmp_path}}
    NotebookClient(nbformat.v4.new_notebook(cells=cells), resources=where).execute()
