"""Record what a release offers, as fixtures for `test_released.py`.

Run it with that release installed: python tests/released/record.py FOLDER
"""

import ast
import gzip
import inspect
import json
import pickle
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np

import cmix_widgets as cm
from cmix_widgets.course.assignments.writing import write_assignments
from cmix_widgets.course.command import lesson_files
from cmix_widgets.sklearn import ConstrainedGaussianMixture


def results():
    flowers = cm.datasets.load("iris").frame.iloc[::5, 2:]
    lakes = cm.datasets.load("acidity").frame.iloc[::5]
    fit = cm.fit(flowers, 2, structure="VE", trim=0.05)
    path = cm.monitor(lakes, 2, ratios=[1, 4], starts=4)
    used = {"labels": fit.labels, "findings": fit.findings}  # a pickle holds what was cached
    return used | {
        "dataset": cm.datasets.simulate("model_1", n=10),
        "mixture": fit.mixture,
        "fit": fit,
        "trace": cm.trace(lakes, 2, dynamic="both", max_iter=5),
        "spike": cm.spike(lakes, 0, 0.01),
        "maxima": cm.local_maxima(lakes, 2, starts=5, ratio=10),
        "monitoring": path,
        "short_list": path.distinct(),
        "profile": cm.profile(lakes, grid=4, starts=4),
        "selection": cm.select(flowers, [1, 2], structures=["II", "EV"], starts=2),
        "pruning": cm.prune(flowers, 3, penalty="scad", strength=0.05, starts=1),
        "weight_profile": cm.weight_profile(lakes, weights=[0.1, 0.3], starts=2),
        "invariant": cm.fit_invariant(lakes, method="monte_carlo", draws=20, rounds=1),
        "smoothed": cm.fit_smoothed(lakes),
        "estimator": ConstrainedGaussianMixture(2, scale=True, random_state=0).fit(flowers),
    }


def newer_results():
    """The kinds of result that release 0.2 added."""
    flowers = cm.datasets.load("iris").frame.iloc[::3, 2:]
    holed = flowers.mask(np.eye(50, 2, dtype=bool))
    redundant = flowers.assign(total=flowers.sum(axis=1))
    lakes = cm.datasets.load("acidity").frame.iloc[::3]
    told = cm.cluster(lakes, range(1, 5))
    repr(told), told.table
    return {
        "answer": cm.cluster(flowers, range(1, 5), structures=["II", "EE", "VV", "VEV", "EVV"]),
        "shown_answer": told,
        "answer_with_gaps": cm.cluster(holed, [1, 2], structures=["EE", "VV"]),
        "reduced_answer": cm.cluster(redundant, [1, 2], structures=["EE", "VV"]),
        "automatic_fit": cm.fit(flowers, 2, structure="EVE", starts=4),
        "bounded_fit": cm.fit(flowers, 2, bounds=(0.01, 2), scale=True, starts=4),
        "automatic_selection": cm.select(flowers, [1, 2], structures=["VEI", "EVI", "VEE"]),
        "automatic_pruning": cm.prune(flowers, 3, ratio="auto"),
        "tight_maxima": cm.local_maxima(lakes, 2, starts=5, tight=3),
        "order_test": cm.order_test(lakes, resamples=19, max_components=2),
        "own_trace": cm.trace(lakes, 2, m_step=lambda rows, tau: ([1, 1], [4, 6], [1, 1])),
        "saved_model": told.fit.as_saved(),
        "truncation": cm.truncation(cm.fit(flowers, 2, ratio=3, starts=4)),
        "one_mean": cm.climb_one_mean(lakes, cm.fit(lakes, 2, starts=4), start=5.0),
    }


def defined_names(file):
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        named = [name.id for t in targets if t for name in ast.walk(t) if hasattr(name, "id")]
        yield from (name for name in [getattr(node, "name", "_"), *named] if name[0] != "_")


def described(value):
    """A function's parameters, or a class's own public attributes."""
    if inspect.isclass(value):
        return [name for name in vars(value) if name[0] != "_"]
    return list(inspect.signature(value).parameters) if inspect.isfunction(value) else []


def interface():
    root = Path(cm.__file__).parent
    for file in sorted(set(root.rglob("*.py")) - {root / "__main__.py"}):
        path = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        module = import_module(path.removesuffix(".__init__"))
        names = [*defined_names(file), *getattr(module, "__all__", [])]
        yield module.__name__, {name: " ".join(described(getattr(module, name))) for name in names}


if __name__ == "__main__":
    folder, made = Path(sys.argv[1]), results() | newer_results()
    folder.mkdir()
    (folder / "results.pickle.gz").write_bytes(gzip.compress(pickle.dumps(made), mtime=0))
    lines = [f"{json.dumps(path)}: {json.dumps(names)}" for path, names in interface()]
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    made["answer"].save(folder / "model.json")
    with tempfile.TemporaryDirectory() as scratch:
        sets = {path.stem: path.read_text() for path in write_assignments(Path(scratch), "0")[0]}
    (folder / "problem_sets.json.gz").write_bytes(gzip.compress(json.dumps(sets).encode(), mtime=0))
    shown = {name: repr(result) for name, result in made.items()}
    (folder / "shown.json").write_text(json.dumps(shown, indent=1) + "\n")
    lessons = {
        lesson.stem: [c.source for c in nbformat.read(lesson, 4).cells if c.cell_type == "code"]
        for lesson in lesson_files()
    }
    (folder / "lessons.json").write_text(json.dumps(lessons, indent=1) + "\n")
