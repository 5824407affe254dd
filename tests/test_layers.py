import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import cmix_widgets as cm

ROOT = Path(cm.__file__).parent
LAYERS = ["course", "explorers", "canvases", "studies", "methods", "data", "core"]


def imports(layer):
    for path in (ROOT / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield resolve_name("." * node.level + (node.module or ""), f"cmix_widgets.{layer}")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    used = {
        name.partition(".")[2].split(".")[0] for name in imports(layer) if name.startswith("cmix")
    }
    assert used
    assert used <= set(LAYERS[LAYERS.index(layer) :])


def test_the_core_needs_numpy_and_scipy_only():
    outside = {name.split(".")[0] for name in imports("core")} - sys.stdlib_module_names
    assert outside == {"cmix_widgets", "numpy", "scipy"}


def test_a_fit_loads_no_widget_or_plotting_library():
    code = (
        "import sys, cmix_widgets as cm; cm.fit(cm.datasets.load('acidity'), 2, progress=True);"
        "print({'ipywidgets', 'bqplot', 'matplotlib', 'sklearn', 'IPython'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists():
    assert all(getattr(cm, name) for name in cm.__all__)
