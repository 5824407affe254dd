"""The three kinds of thing that a panel draws: curves, dots and texts."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np

from ..core.arrays import Array
from .key import Entry, Swatch
from .style import INK

if TYPE_CHECKING:
    from .panel import Panel


class Mark:
    """A bqplot mark that takes values, and places them on its panel's axes."""

    swatch: Swatch

    def __init__(self, panel: "Panel", widget: bq.Mark) -> None:
        self.panel, self.widget = panel, widget
        self._across = np.empty(0)  # where it was last shown
        panel.figure.marks = [*panel.figure.marks, widget]

    def show(self, x: Any, y: Any, **style: Any) -> None:
        """Move the mark and restyle it, in one message to the browser."""
        x, y = self._placed(self.panel.x, x), self._placed(self.panel.y, y)
        self._across = x
        if x.size == 0 or y.size == 0:
            return self.hide()
        with self.widget.hold_sync():  # the browser stores all of a message before it redraws
            for name, value in {"x": x, "y": y, "visible": True, **style}.items():
                if not _same(getattr(self.widget, name), value):
                    setattr(self.widget, name, value)

    def means(self, text: str) -> Entry:
        """This mark's entry in a legend."""
        return self.swatch, text

    def hide(self) -> None:
        self.widget.visible = False

    @staticmethod
    def _placed(axis: Any, values: Any) -> Array:
        (start, end), positions = axis.span, axis.place(np.array(values, dtype=float))
        reach = 20 * abs(end - start)  # browsers draw far larger coordinates slowly or not at all
        # bqplot reads a single row of points back as a flat array, so send it as one.
        return np.atleast_1d(np.clip(positions, start - reach, start + reach).squeeze())


class Curves(Mark):
    """Lines, or with `filled` closed shapes. x and y have shape (points,) or (curves, points)."""

    def __init__(
        self,
        panel: "Panel",
        colour: str = INK,
        *,
        width: float = 2.0,
        dashed: bool = False,
        opacity: float = 1.0,
        filled: float = 0.0,
    ) -> None:
        self._opacity, self._filled = opacity, filled
        shape = "area" if filled else "dashed" if dashed else "line"
        self.swatch = Swatch(shape, colour, width, filled)
        lines = bq.Lines(
            scales=panel.scales,
            colors=[colour],
            stroke_width=width,
            line_style="dashed" if dashed else "solid",
            close_path=bool(filled),
            fill="inside" if filled else "none",
            fill_colors=[colour],
            visible=False,
        )
        super().__init__(panel, lines)

    def show(  # type: ignore[override]
        self, x: Any, y: Any, colours: Sequence[str] | None = None, fade: Any = 1.0
    ) -> None:
        strength = np.broadcast_to(fade, len(np.atleast_2d(y)))
        style = {"opacities": (self._opacity * strength).tolist()}
        if self._filled:
            style["fill_opacities"] = (self._filled * strength).tolist()
        if colours:
            style["colors"] = style["fill_colors"] = list(colours)
        super().show(*_without_trailing_gaps(x, y), **style)

    def vertical(self, x: float) -> None:
        self.show([x, x], self.panel.y.ends)

    def horizontal(self, y: float) -> None:
        self.show(self.panel.x.ends, [y, y])

    def box(
        self, x: tuple[float, float] | None = None, y: tuple[float, float] | None = None
    ) -> None:
        """A rectangle. A side that is not given spans the panel."""
        left, right = x or self.panel.x.ends
        bottom, top = y or self.panel.y.ends
        self.show([left, right, right, left], [bottom, bottom, top, top])

    def segments(self, x: tuple[Any, Any], y: tuple[Any, Any]) -> None:
        """Many separate strokes as one path, which stays fast with tens of thousands.

        A stroke of no length is drawn as a round dot.
        """
        x0, x1, y0, y1 = np.broadcast_arrays(*x, *y)
        gaps = np.full(x0.shape, np.nan)  # only in y: a NaN in x would end the path
        self.show(np.column_stack([x0, x1, x1]).ravel(), np.column_stack([y0, y1, gaps]).ravel())


class Dots(Mark):
    """Markers. `size` is their area in pixels."""

    def __init__(
        self,
        panel: "Panel",
        colour: str = INK,
        *,
        size: int = 50,
        marker: str = "circle",
        hollow: bool = False,
        opacity: float = 1.0,
        outline: str | None = None,
    ) -> None:
        stroke = 1.8 if hollow or outline else 0.0
        self.swatch = Swatch(marker, colour, stroke, float(not hollow), outline)
        scatter = bq.Scatter(
            scales=panel.scales,
            colors=[colour],
            default_size=size,
            marker=marker,
            fill=not hollow,
            stroke=outline,
            stroke_width=stroke,
            opacities=[opacity],
            drag_size=1.5,
            visible=False,
        )
        super().__init__(panel, scatter)

    def show(self, x: Any, y: Any, colours: Sequence[str] | None = None) -> None:  # type: ignore[override]
        super().show(x, y, **({"colors": list(colours)} if colours else {}))

    def on_drag(
        self, moved: Callable[[int, float, float], None], *, sideways: bool = False
    ) -> None:
        """Let the dots be dragged. `moved` gets a dot's number and its new values.

        A sideways drag reports as it goes; a free one reports where the dot is dropped.
        """
        self.widget.enable_move, self.widget.restrict_x = True, sideways

        def report(_: bq.Scatter, event: dict[str, Any]) -> None:
            point = event["point"]
            moved(
                event["index"], self.panel.x.value_at(point["x"]), self.panel.y.value_at(point["y"])
            )

        def put_back(_: Any) -> None:
            """The browser leaves a dot where it is dropped, though its value stopped short."""
            if not _same(self.widget.x, self._across):
                self.widget.x = self._across

        self.widget.on_drag_end(report)
        if sideways:
            self.widget.on_drag(report)
            self.widget.observe(put_back, "x")


class Texts(Mark):
    """Plain-text labels, nudged by (dx, dy) pixels."""

    def __init__(
        self,
        panel: "Panel",
        colour: str = INK,
        *,
        align: str = "start",
        dx: int = 0,
        dy: int = 0,
        bold: bool = False,
        size: int = 14,
    ) -> None:
        label = bq.Label(
            scales=panel.scales,
            colors=[colour],
            default_size=size,
            font_weight="bold" if bold else "normal",
            align=align,
            x_offset=dx,
            y_offset=dy,
            visible=False,
        )
        super().__init__(panel, label)

    def show(  # type: ignore[override]
        self, x: Any, y: Any, texts: Iterable[str] | str, colours: Sequence[str] | None = None
    ) -> None:
        text = np.array([texts] if isinstance(texts, str) else list(texts))
        super().show(x, y, text=text, **({"colors": list(colours)} if colours else {}))


def _without_trailing_gaps(x: Any, y: Any) -> tuple[Any, Any]:
    """Repeat each curve's last point in place of any NaN at its end, on which bqplot trips."""
    if not np.size(y) or not np.isnan(np.asarray(y, dtype=float)[..., -1]).any():
        return x, y
    x, y = np.broadcast_arrays(x, y)
    places = np.arange(y.shape[-1])
    index = np.minimum(places, np.where(np.isnan(y), 0, places).max(axis=-1, keepdims=True))
    return np.take_along_axis(x, index, -1), np.take_along_axis(y, index, -1)


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=new.dtype.kind == "f")
    return bool(old == new)
