"""Where the modules and names of earlier releases went, so that old programs and pickles work.

New code never uses the old ones. When a module moves, add a line to `MOVED`. When something is
renamed, add a line to `RENAMED`.
"""

import sys
from functools import wraps
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

PACKAGE = "cmix_widgets"
# An old path, and the modules in which its names are looked for. Some old paths still exist.
MOVED = {
    **{
        f"{folder}.{name}": [f"explorers.parts.charts.{name}"]
        for folder in ("canvases", "canvases.charts")
        for name in (
            "cut", "eigenvalues", "maxima", "profile", "pruning", "selection",
            "shrinking", "weight_profile",
        )
    },
    "canvases.charts": [],
    "canvases.charts.climb": ["explorers.parts.charts.loglik"],
    "canvases.charts.model_grid": ["explorers.parts.charts.model_grid"],
    "canvases.charts.steps": ["explorers.parts.charts.steps"],
    "canvases.climb": ["explorers.parts.charts.loglik"],
    "canvases.panel": ["canvases.style"],
    "core.acceleration": ["core.fast.squarem"],
    "core.common_axes": ["core.structures.common_axes"],
    "core.constraints": ["_old_signatures"],
    "core.e_step": ["core.missing"],
    "core.eigen": ["_old_signatures"],
    "core.engine": ["core.fast.em"],
    "core.expectation": ["core.fast.e_step"],
    "core.fast.direct": ["core.batch"],
    "core.fast.gaps": ["core.fast.missing"],
    "core.fast.jacobi": ["_old_signatures"],
    "core.fast.leaps": ["core.fast.squarem"],
    "core.forms": ["core.fast.features", "core.fast.direct", "core.e_step"],
    "core.gaps": ["core.missing", "core.e_step"],
    "core.interrupt": ["support.interrupt"],
    "core.soundness": ["results.assessment"],
    "core.starts": ["search.starts"],
    "core.structures": ["core.structures.eigenvalues_or_axes", "core.structures.structure"],
    "core.structures.eight": ["core.structures.eigenvalues_or_axes"],
    "core.structures.six": ["core.structures.shape_or_volume"],
    "core.wording": ["support.wording"],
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
    "explorers.chrome": [
        "shell.footer", "shell.markup", "shell.sentences", "explorers.parts.ratios",
    ],
    "explorers.cleanup": ["shell.closing"],
    "explorers.controls": ["shell.inputs.controls", "shell.inputs.players", "shell.layout"],
    "explorers.picture": ["shell.picture"],
    "explorers.race": ["explorers.parts.race"],
    "explorers.settings": ["shell.settings"],
    "explorers.shrinking": ["explorers.parts.shrinking"],
    "explorers.source": ["workbench.source"],
    "explorers.workbench": ["workbench.bench", "workbench.tabs", "workbench.export"],
    "explorers.worker": ["shell.worker"],
    "methods.cluster.question": ["methods.cluster.cluster"],
    "methods.cluster.telling": ["methods.cluster.description"],
    "methods.diagnose": ["data.given_models"],
    "methods.findings": ["results.findings", "results.assessment", "results.degeneracy"],
    "methods.foreign": ["data.given_models"],
    "methods.importance": ["methods.invariant.monte_carlo"],
    "methods.information": ["results.information"],
    "methods.invariant": [
        f"methods.invariant.{name}" for name in ("fit", "likelihood", "exact", "ensemble")
    ],
    "methods.invariant.summit": ["methods.invariant.shortfall"],
    "methods.jobs": ["support.jobs"],
    "methods.options": ["support.checks", "search.options", "search.specification"],
    "methods.problem": ["_old_signatures", "search.preparation", "search.options"],
    "methods.report": ["results.tabulated"],
    "methods.result": ["results.fit", "results.from_runs", "core.batch", "_old_signatures"],
    "methods.search": ["_old_signatures", "search.single_runs", "search.starts"],
    "methods.shift_integral": ["methods.invariant.integral"],
    "methods.sweep": ["_old_signatures", "search.search"],
    "_old_signatures": ["methods.strengths"],
    "results.advice": ["_old_signatures"],
    "results.default_bound": ["methods.default_bound"],
    "results.findings": ["results.assessment", "results.degeneracy"],
    "results.fit": ["results.estimate"],
    "results.from_runs": ["core.batch", "_old_signatures"],
    "results.model_grid": ["methods.select", "search.preparation"],
    "results.standings": ["_old_signatures"],
    "results.sweep_fits": ["methods.ratio_path"],
    "results.trace": ["methods.recorded_run"],
    "results.uses": ["results.prediction"],
    "search.checks": ["support.checks", "search.options", "search.specification"],
    "search.contest": ["methods.cluster.description", "methods.cluster.model_space"],
    "search.heats": ["search.grid", "_old_signatures"],
    "search.jobs": ["support.jobs"],
    "search.moves": ["search.neighbours"],
    "search.options": ["search.settings", "_old_signatures"],
    "search.posed_problem": ["search.problem"],
    "search.posing": ["search.preparation", "_old_signatures"],
    "search.profile_starts": ["methods.profile_starts"],
    "search.screening": ["search.single_runs", "_old_signatures"],
    "search.strengths": ["methods.strengths"],
    "search.sweep": ["_old_signatures", "search.search"],
    "shell.inputs.controls": ["shell.layout"],
    "shell.inputs.stops": ["canvases.stops"],
    "shell.sentences": ["explorers.parts.ratios"],
    "shell.settings": ["explorers.parts.settings"],
    "shell.shown_code": ["explorers.parts.ratios"],
    **{
        f"shell.{name}": [f"explorers.parts.{name}"]
        for name in ("planes", "race", "shrinking", "verdicts")
    },
}  # fmt: skip
# For a module, the old names in it with the new ones. "Class.name" is an attribute or an argument.
RENAMED = {
    "canvases.tables": {"PLAIN": "NO_MATHS"},
    "core.batch": {"Batch.wanted": "unconstrained"},
    "core.convergence": {"Watch": "Convergence"},
    "core.engine": {"LEAP_EVERY": "ACCELERATE_EVERY", "Stopping.leap_after": "accelerate_after"},
    "core.fast.missing": {
        "GappyDirectForm": "MissingDirectForm", "GappyFastForm": "MissingFastForm",
        "Block.doubts": "conditional_covariances",
    },
    "core.fast.squarem": {"FIRST_REACH": "FIRST_STEP_LIMIT"},
    "core.missing": {"given": "conditioned"},
    "core.sample": {"Sample.n_gaps": "n_missing"},
    "core.step": {"State": "Iterate"},
    "core.structures": {"FOURTEEN": "MCLUST_STRUCTURES"},
    "core.weight_rules": {"LogPenalty.toll": "deduction"},
    "data.table": {"Table.n_gaps": "n_missing"},
    "explorers.parts.charts.loglik": {"ClimbCanvas": "LoglikCanvas"},
    "methods.profile": {"SAME_HEIGHT": "SAME_LOGLIK"},
    "methods.ratio_path": {"FitSweep": "RatioPath"},
    "methods.strengths": {
        "GAPS_REFINED": "INTERVALS_REFINED", "POINTS_PER_GAP": "POINTS_PER_INTERVAL",
    },
    "results.plots.curves": {"climb": "iterations"},
    "results.prediction": {"Usable": "Predictor"},
    "search.grid": {"filled_up": "padded"},
    "search.neighbours": {"Moves": "Neighbours", "Neighbours.stay": "same"},
    "search.posing": {"pose": "pose_with_options"},
    "search.screening": {"search": "search_with_effort"},
    "search.settings": {"Effort": "Settings"},
    "search.single_runs": {"climb": "run_from"},
}  # fmt: skip
_FORWARDED = {*MOVED, *RENAMED, *(path.rpartition(".")[0] for path in MOVED)}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != PACKAGE or inner not in _FORWARDED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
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
            for old, new in RENAMED.get(self._path, {}).items():
                owner, _, attribute = old.rpartition(".")
                if owner:
                    _accept_old_name(vars(module)[owner], attribute, new)
        elif len(self._homes) == 1:
            sys.modules[module.__name__] = _imported(self._homes[0])
            return
        else:
            for home in reversed(self._homes):
                vars(module).update(_names_of(home))
            for old, new in RENAMED.get(self._path, {}).items():
                vars(module)[old] = vars(module)[new]
        vars(module)["__getattr__"] = self._find

    def _find(self, name: str) -> Any:
        if f"{self._path}.{name}" in MOVED:
            return _imported(f"{self._path}.{name}")
        if name in RENAMED.get(self._path, {}):
            return getattr(_imported(self._path), RENAMED[self._path][name])
        # Python asks a package for its submodules and special names before it imports them.
        if name[:2] != "__" and f"{self._path}.{name}" not in self._homes:
            for home in self._homes:
                if name in (names := _names_of(home)):
                    return names[name]
        raise AttributeError(f"module '{PACKAGE}.{self._path}' has no attribute {name!r}")


def _imported(path: str) -> ModuleType:
    return import_module(f"{PACKAGE}.{path}")


def _names_of(path: str) -> dict[str, Any]:
    """What a module holds, under the old names as well."""
    module = _imported(path)
    old = {name: getattr(module, name) for name in RENAMED.get(path, {}) if "." not in name}
    return old | {name: value for name, value in vars(module).items() if name[:2] != "__"}


def _accept_old_name(owner: Any, old: str, new: str) -> None:
    """As an attribute. If it is a field, also in the constructor and in a pickle."""
    setattr(owner, old, property(attrgetter(new)))
    if new not in getattr(owner, "__dataclass_fields__", ()):
        return

    def translated(values: dict[str, Any]) -> dict[str, Any]:
        return {new if name == old else name: value for name, value in values.items()}

    construct = owner.__init__
    owner.__init__ = wraps(construct)(
        lambda *given, **named: construct(*given, **translated(named))
    )
    owner.__setstate__ = lambda self, state: self.__dict__.update(translated(state))


sys.meta_path.insert(0, _Finder)
