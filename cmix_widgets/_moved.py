"""Where the modules of earlier releases went, so that old programs, notebooks and pickles work.

New code never imports these paths. When a module moves or is split, add a line here.
"""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

PACKAGE = "cmix_widgets"
# An old path, and the modules in which its names are looked for. Some old paths still exist.
MOVED = {
    **{
        f"canvases.{name}": [f"canvases.charts.{name}"]
        for name in (
            "climb", "cut", "eigenvalues", "maxima", "profile", "pruning", "selection",
            "shrinking", "weight_profile",
        )
    },
    "core.acceleration": ["core.fast.leaps"],
    "core.common_axes": ["core.structures.common_axes"],
    "core.eigen": ["core.fast.jacobi"],
    "core.expectation": ["core.fast.e_step"],
    "core.forms": ["core.fast.features", "core.fast.direct", "core.e_step"],
    "core.starts": ["search.starts"],
    "core.structures": ["core.structures.eight", "core.structures.structure"],
    **{f"course.lesson{n:02d}": [f"course.lessons.lesson{n:02d}"] for n in range(10)},
    "data.aligned": ["data.reading.aligned"],
    "data.columns": ["workbench.columns"],
    "data.export": ["workbench.export"],
    "data.files": ["data.reading.files"],
    "data.generators": ["data.datasets.simulated"],
    "data.header": ["data.reading.header"],
    "data.numbers": ["data.reading.numbers"],
    "data.reader": ["data.reading.reader"],
    "data.separator": ["data.reading.separator"],
    "data.splitting": ["data.reading.splitting"],
    "explorers.base": ["shell.explorer", "shell.state", "shell.stills", "shell.shown_code"],
    "explorers.calls": ["shell.shown_code"],
    "explorers.chrome": ["shell.footer", "shell.markup", "shell.sentences"],
    "explorers.cleanup": ["shell.closing"],
    "explorers.controls": ["shell.inputs.controls", "shell.inputs.players"],
    "explorers.picture": ["shell.picture"],
    "explorers.race": ["shell.race"],
    "explorers.settings": ["shell.settings"],
    "explorers.shrinking": ["shell.shrinking"],
    "explorers.source": ["workbench.source"],
    "explorers.workbench": ["workbench.bench", "workbench.tabs", "workbench.export"],
    "explorers.worker": ["shell.worker"],
    "methods.diagnose": ["data.given_models"],
    "methods.findings": ["results.findings"],
    "methods.foreign": ["data.given_models"],
    "methods.importance": ["methods.invariant.monte_carlo"],
    "methods.information": ["results.information"],
    "methods.invariant": [
        f"methods.invariant.{name}" for name in ("fit", "likelihood", "exact", "ensemble")
    ],
    "methods.jobs": ["search.jobs"],
    "methods.options": ["search.checks"],
    "methods.problem": ["_old_signatures", "search.posing", "search.options"],
    "methods.profile_starts": ["search.profile_starts"],
    "methods.report": ["results.tabulated"],
    "methods.result": ["results.fit", "results.from_runs"],
    "methods.search": ["_old_signatures", "search.screening", "search.starts"],
    "methods.select": ["search.checks", "results.model_grid"],
    "methods.shift_integral": ["methods.invariant.integral"],
    "methods.strengths": ["_old_signatures", "search.strengths"],
    "methods.sweep": ["_old_signatures", "search.sweep"],
}  # fmt: skip
_FOLDERS = {path.partition(".")[0] for path in MOVED}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != PACKAGE or not (inner in MOVED or inner in _FOLDERS):
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Forwarding(inner, spec.loader)
        return spec


class _Forwarding(Loader):
    """Loads the file at an old path, if there is one, and finds its other names elsewhere."""

    def __init__(self, path: str, loader: Loader | None) -> None:
        self._path, self._loader, self._homes = path, loader, MOVED.get(path, [])

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            # Hand the module back, so that tracebacks and reloading find its source.
            assert module.__spec__ is not None
            module.__loader__ = module.__spec__.loader = self._loader
            self._loader.exec_module(module)
        elif len(self._homes) == 1:
            sys.modules[module.__name__] = _imported(self._homes[0])
            return
        else:
            for home in reversed(self._homes):
                vars(module).update(_names_of(home))
        vars(module)["__getattr__"] = self._find

    def _find(self, name: str) -> Any:
        if f"{self._path}.{name}" in MOVED:
            return _imported(f"{self._path}.{name}")
        # Python asks a package for its submodules and special names before it imports them.
        if name[:2] != "__" and f"{self._path}.{name}" not in self._homes:
            for home in self._homes:
                if name in vars(_imported(home)):
                    return vars(_imported(home))[name]
        raise AttributeError(f"module '{PACKAGE}.{self._path}' has no attribute {name!r}")


def _imported(path: str) -> ModuleType:
    return import_module(f"{PACKAGE}.{path}")


def _names_of(path: str) -> dict[str, Any]:
    return {name: value for name, value in vars(_imported(path)).items() if name[:2] != "__"}


sys.meta_path.insert(0, _Finder)
