"""An explorer's data, and its state in traits."""

import threading
from types import SimpleNamespace
from typing import Any

import ipywidgets as w
from traitlets import validate

from ..data.dataset import Dataset
from ..data.projection import COMPONENTS, DISCRIMINANTS
from ..data.table import Table, as_table
from . import settings
from .shown_code import Named

State = SimpleNamespace  # the input traits' values at the time of a request


class StatefulBox(w.VBox):
    """A box whose traits, declared with `settings`, say what is computed and what is shown."""

    scale = settings.flag(False, "input")
    axes = settings.Setting((0,), lambda name, value: tuple(value), "frame")
    _missing = "refuse"  # or "fit", if the method takes rows with gaps

    def __init__(self) -> None:
        self._lock, self._adjusting = threading.RLock(), False
        super().__init__(_dom_classes=["cmix"])

    def _take(self, data: Any, state: dict[str, Any]) -> None:
        """Check the data, and set the traits from `state` or from the data."""
        self.table = self._as_table(data)
        self._source = data.code if isinstance(data, Dataset) else None
        self._data = Named("data", self.table)
        known = self._setting_names()
        if unknown := set(state) - set(known):
            raise TypeError(f"Unknown option {unknown.pop()!r}. Choose from {', '.join(known)}.")
        n_dims = self.table.n_dims
        defaults = {
            "scale": self.table.uneven,
            "axes": DISCRIMINANTS if n_dims > 2 else range(n_dims),
        }
        for name, value in (defaults | {k: v for k, v in state.items() if v is not None}).items():
            setattr(self, name, value)
        self._state = self._inputs()

    def _as_table(self, data: Any) -> Table:
        return as_table(data, missing=self._missing)

    def _setting_names(self) -> list[str]:
        return self.trait_names(role=lambda role: role is not None)

    @validate("axes")
    def _checked_axes(self, proposal: Any) -> tuple[int | str, ...]:
        columns = self.table.columns
        axes = tuple(columns.index(a) if a in columns else a for a in proposal["value"])
        derived = [*COMPONENTS[: len(columns)], *DISCRIMINANTS * (len(columns) > 2)]
        allowed = [*range(len(columns)), *derived]
        if len(axes) != min(len(columns), 2) or any(axis not in allowed for axis in axes):
            raise ValueError(f"axes must be a pair from {[*columns, *derived]}; got {axes}.")
        return axes

    def _inputs(self) -> State:
        return State(**self.trait_values(role="input"))

    def _adjust(self, **values: Any) -> None:
        """Set traits without starting work or a redraw."""
        with self._lock:
            before, self._adjusting = self._adjusting, True
            try:
                for name, value in values.items():
                    setattr(self, name, value)
            finally:
                self._adjusting = before
