"""Free widgets. ipywidgets keeps every widget alive until it is closed, parts and all."""

from collections.abc import Iterable, Sequence
from typing import Any

from IPython.core.getipython import get_ipython
from ipywidgets import Play, Widget

_PART_MODULES = (
    "ipywidgets",
    "cmix_widgets.canvases",
    "cmix_widgets.explorers",
    "cmix_widgets.shell",
    "cmix_widgets.workbench",
)
# For each notebook cell: the execution that last made explorers there, and those explorers.
_by_cell: dict[str, tuple[str, list[Any]]] = {}


def parts_of(roots: Iterable[Any]) -> list[Widget]:
    """These widgets and all that they hold: children, layouts, styles, scales and marks."""
    found: dict[int, Widget] = {}
    waiting = list(roots)
    while waiting:
        item = waiting.pop()
        if isinstance(item, Widget) and id(item) not in found:
            found[id(item)] = item
            waiting += [getattr(item, name) for name in item.keys]
        elif isinstance(item, list | tuple | dict):
            waiting += item.values() if isinstance(item, dict) else item
    return list(found.values())


def close_all(parts: Iterable[Widget]) -> None:
    for part in parts:
        if isinstance(part, Play):  # its timer lives in the browser, and would outlast it
            part.playing = False
        part.close()


def forget_parts(owner: Any, keep: Sequence[Any]) -> None:
    """Drop a closed explorer's widgets and panels: a notebook's Out[] holds it for ever."""
    for name, value in list(vars(owner).items()):
        parts = value if isinstance(value, list) else [value]
        drawn = any(type(part).__module__.startswith(_PART_MODULES) for part in parts)
        if drawn and not any(value is kept for kept in keep):
            delattr(owner, name)


def note_made(explorer: Any) -> None:
    """Close what an earlier execution of the running cell made: its output is gone."""
    cell, execution = _running_cell()
    if cell is None:
        return
    earlier, made = _by_cell.get(cell, (execution, []))
    if earlier != execution:
        for old in made:
            old.close()
        made = []
    _by_cell[cell] = execution, [*made, explorer]


def note_shown(explorer: Any) -> None:
    """An explorer that is shown in another cell outlives the cell that made it."""
    showing = _running_cell()[0]
    for cell, (_, made) in _by_cell.items():
        if showing not in (None, cell) and explorer in made:
            made.remove(explorer)


def _running_cell() -> tuple[str | None, str]:
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}  # type: ignore[union-attr]
    return request.get("metadata", {}).get("cellId"), request.get("header", {}).get("msg_id", "")
