"""Record what a release offers, as fixtures for `test_released.py`.

Run it with that release installed: python tests/released/record.py FOLDER
"""

import ast
import gzip
import inspect
import json
import pickle
import sys
from importlib import import_module
from pathlib import Path

import nbformat

import cmix_widgets as cm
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
    folder, made = Path(sys.argv[1]), results()
    folder.mkdir()
    (folder / "results.pickle.gz").write_bytes(gzip.compress(pickle.dumps(made), mtime=0))
    lines = [f"{json.dumps(path)}: {json.dumps(names)}" for path, names in interface()]
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    shown = {name: repr(result) for name, result in made.items()}
    (folder / "shown.json").write_text(json.dumps(shown, indent=1) + "\n")
    lessons = {
        lesson.stem: [c.source for c in nbformat.read(lesson, 4).cells if c.cell_type == "code"]
        for lesson in lesson_files()
    }
    (folder / "lessons.json").write_text(json.dumps(lessons, indent=1) + "\n")
