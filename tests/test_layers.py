import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import cmix_widgets as cm
from cmix_widgets._moved import MOVED

ROOT = Path(cm.__file__).parent
FOLDERS = sorted(file.parent for file in ROOT.glob("*/**/__init__.py"))


def test_a_fit_loads_no_heavy_library_that_it_can_do_without():
    code = (
        "import sys, cmix_widgets as cm; cm.fit(cm.datasets.load('acidity'), 2, progress=True);"
        "heavy = {'ipywidgets', 'bqplot', 'matplotlib', 'sklearn', 'IPython', 'scipy.stats'};"
        "print(heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists():
    assert all(getattr(cm, name) for name in cm.__all__)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_folder_says_what_it_holds(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))


def test_no_modules_below_the_widgets_import_one_another_in_a_circle():
    graph = grimp.build_graph("cmix_widgets", cache_dir=None)  # it counts imports for types too
    layers = ("core", "data", "search", "results", "methods")
    modules = [m for layer in layers for m in graph.find_descendants(f"cmix_widgets.{layer}")]
    TopologicalSorter({m: graph.find_modules_directly_imported_by(m) for m in modules}).prepare()


def test_new_code_uses_no_old_path():
    gone = {f"cmix_widgets.{path}" for path in MOVED} - grimp.build_graph(
        "cmix_widgets", cache_dir=None
    ).modules
    code = (
        "import sys, cmix_widgets as cm; [getattr(cm, n) for n in cm.__all__]; print(*sys.modules)"
    )
    assert gone
    assert gone.isdisjoint(subprocess.check_output([sys.executable, "-c", code], text=True).split())
