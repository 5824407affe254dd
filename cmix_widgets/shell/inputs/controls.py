"""Sliders, buttons and boxes, each kept in step with one of an explorer's traits."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from ...canvases.axis import LONGEST_LABEL
from ...core.structures import ONE_VARIABLE, structure_named
from ...data.names import short_names
from ...data.projection import COMPONENTS, DISCRIMINANTS
from .log_slider import LogSlider

Convert = Callable[[Any], Any]


def row(*children: w.Widget) -> w.Box:
    """Side by side while they fit, and on further lines when they do not."""
    return w.Box(children, _dom_classes=["cmix-row"])


def show_if(widget: w.Widget, shown: bool) -> None:
    widget.layout.display = None if shown else "none"


def labelled(label: str, width: int | None) -> dict[str, Any]:
    """`width` is in pixels at the usual 13-pixel font, and grows with the font in a wide window."""
    scaled = f"calc({width} / 13 * var(--jp-widgets-font-size, 13px))" if width else "auto"
    layout = {"width": scaled, "margin": "2px 10px 2px 0"}
    return {"description": label, "style": {"description_width": "initial"}, "layout": layout}


def _values(dropdown: w.Dropdown) -> list[Any]:
    return [option[1] if isinstance(option, tuple) else option for option in dropdown.options]


class Controls:
    """Makes the controls of one owner. `guarded` runs a callback and shows any error it raises."""

    def __init__(self, owner: Any, guarded: Callable[[Callable[[], Any]], None]) -> None:
        self._owner, self._guarded = owner, guarded
        self._local = threading.local()
        self._refreshers: list[Callable[[], None]] = []

    @property
    def is_muted(self) -> bool:
        return getattr(self._local, "muted", False)

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Change controls without changing traits: a slider must not clip a value set in code."""
        before, self._local.muted = self.is_muted, True
        try:
            yield
        finally:
            self._local.muted = before

    def refresh(self) -> None:
        """Show the traits' values again, after the controls' ranges have changed."""
        for refresh in self._refreshers:
            refresh()

    def bind(
        self, widget: Any, name: str, shown: Convert | None = None, meant: Convert | None = None,
        make_room: Convert | None = None,
    ) -> Any:  # fmt: skip
        """`shown` turns the trait's value into the widget's, and `meant` turns it back.

        `make_room` lets the widget show a value that was set in code, beyond its usual ones.
        """

        def to_widget(_: Any = None) -> None:
            value = getattr(self._owner, name)
            if (value := shown(value) if shown else value) is not None:
                with self.muted():
                    if make_room:
                        make_room(value)
                    widget.value = value

        def to_trait(change: Any) -> None:
            if not self.is_muted:
                self._guarded(lambda: take(change["new"]))

        def take(value: Any) -> None:
            try:
                setattr(self._owner, name, meant(value) if meant else value)
            finally:
                to_widget()  # the control must not go on showing what was refused or rounded

        to_widget()
        self._refreshers.append(to_widget)
        self._owner.observe(to_widget, name)
        widget.observe(to_trait, "value")
        return widget

    def log_slider(
        self, name: str, label: str, low: float, high: float, *, step: float = 0.1,
        live: bool = True, width: int = 320, shown: Convert | None = None,
    ) -> Any:  # fmt: skip
        """`step` is about the distance between its stops, in powers of ten."""
        slider = LogSlider(label, round(1 / step), self._guarded, live=live, width=width)
        slider.set_range(low, high)
        return self.bind(slider, name, shown)

    def set_log_range(self, slider: LogSlider, low: float, high: float) -> None:
        slider.set_range(low, high)

    def share_slider(self, name: str, label: str, most: float) -> Any:
        look = labelled(label, 230) | {"continuous_update": False, "readout_format": ".0%"}
        slider = w.FloatSlider(max=most, step=0.01, **look)

        def make_room(share: float) -> None:
            slider.max = max(most, share)
            slider.readout_format = ".0%" if math.isclose(share, round(share, 2)) else ".1%"

        return self.bind(slider, name, make_room=make_room)

    def whole(self, name: str, label: str, least: int, most: int, **conversions: Convert) -> Any:
        width = 7 * len(label) + 52 + 9 * len(str(most))
        box = w.BoundedIntText(least, min=least, max=most, **labelled(label, width))

        def make_room(value: int) -> None:
            box.max = max(most, value)

        return self.bind(box, name, make_room=make_room, **conversions)

    def position(self, name: str, label: str, **conversions: Convert) -> Any:
        """A box for a place along an axis, which can otherwise only be clicked or dragged to."""
        return self.bind(w.FloatText(**labelled(label, 7 * len(label) + 105)), name, **conversions)

    def checkbox(self, name: str, label: str, **conversions: Convert) -> Any:
        return self.bind(w.Checkbox(indent=False, **labelled(label, None)), name, **conversions)

    def dropdown(
        self, name: str, label: str, choices: Sequence[Any], **conversions: Convert
    ) -> Any:
        dropdown = w.Dropdown(options=choices, **labelled(label, None))
        dropdown.layout.max_width = "300px"

        def make_room(value: Any) -> None:
            if isinstance(value, str) and value not in _values(dropdown):
                dropdown.options = [*dropdown.options, value]

        return self.bind(dropdown, name, make_room=make_room, **conversions)

    def structures(self, names: Sequence[str], n_dims: int) -> Any:
        """A dropdown for the trait `structure`. With one variable, every structure is E or V."""

        def shown(name: str) -> str:
            return structure_named(name).shown_name(n_dims)

        choices = list(ONE_VARIABLE) if n_dims == 1 else [shown(name) for name in names]
        return self.dropdown("structure", "structure", choices, shown=shown)

    def menu(self, name: str, label: str, default: str) -> Any:
        """A list of what can be clicked in a chart, which `offer` fills. `default` means None."""
        menu = w.Dropdown(options=[(default, ())], **labelled(label, None))

        def shown(value: Any) -> Any:
            return value if value in _values(menu) else ()

        return self.bind(menu, name, shown, lambda value: None if value == () else value)

    def offer(self, menu: w.Dropdown, choices: Sequence[tuple[str, Any]]) -> None:
        if (options := (menu.options[0], *choices)) != menu.options:
            with self.muted():
                menu.options = options

    def axes(self, columns: Sequence[str]) -> list[Any]:
        """Two dropdowns, for what is drawn across and what is drawn up."""
        names = short_names(columns, LONGEST_LABEL)
        choices: list[tuple[str, int | str]] = [(name, j) for j, name in enumerate(names)]
        choices += [(f"principal component {pc[-1]}", pc) for pc in COMPONENTS[: len(columns)]]
        if len(columns) > 2:
            choices[:0] = [(f"discriminant coordinate {dc[-1]}", dc) for dc in DISCRIMINANTS]
        owner = self._owner
        across = {"shown": lambda axes: axes[0], "meant": lambda axis: (axis, owner.axes[1])}
        up = {"shown": lambda axes: axes[1], "meant": lambda axis: (owner.axes[0], axis)}
        return [
            self.dropdown("axes", "across", choices, **across),
            self.dropdown("axes", "up", choices, **up),
        ]

    def views(self, labels: dict[str, str]) -> Any:
        choices = [(label, view) for view, label in labels.items()]
        look = labelled("", None) | {"style": {"button_width": "auto"}}
        return self.bind(w.ToggleButtons(options=choices, **look), "view")

    def button(self, label: str, action: Callable[[], Any], **more: Any) -> Any:
        layout = {"width": "auto", "flex": "none", "margin": "2px 6px 2px 0"}
        button = w.Button(description=label, layout=layout, **more)
        button.on_click(lambda _: self._guarded(action))
        return button
