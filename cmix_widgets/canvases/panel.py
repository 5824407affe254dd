"""One bqplot figure with two fixed axes."""

from collections.abc import Callable
from typing import Any

import bqplot as bq
import numpy as np
from ipywidgets import Layout

from .axis import Axis, linear
from .style import INK

# Left + right equals top + bottom, so that a square figure has a square plot.
MARGIN = {"left": 68, "right": 12, "top": 34, "bottom": 46}
HEIGHT = 390
COMPACT = 270  # the width of each of three panels in a row
COMPACT_HEIGHT = 330


class Panel:
    """A figure on which `Curves`, `Dots` and `Texts` are drawn, in the order of their making."""

    def __init__(self, *, square: bool = False, width: int = 400, tween: int = 0) -> None:
        """`width` is where the layout starts from: a panel grows to fill its row."""
        self.scales = {side: bq.LinearScale(min=0, max=1, allow_padding=False) for side in "xy"}
        look = {"grid_lines": "none", "tick_style": {"font-size": 12}}
        self._axes = {
            "x": bq.Axis(scale=self.scales["x"], label_offset="36px", **look),
            "y": bq.Axis(
                scale=self.scales["y"], label_offset="55px", orientation="vertical", **look
            ),
        }
        height = COMPACT_HEIGHT if width < COMPACT_HEIGHT else HEIGHT
        widest = f"min(100%, {height}px)" if square else "min(100%, 640px)"
        self.figure = bq.Figure(
            axes=list(self._axes.values()),
            fig_margin=MARGIN,
            padding_y=0,
            min_aspect_ratio=1 if square else 0.01,
            max_aspect_ratio=1 if square else 100,
            title_style={"font-size": "13px", "fill": INK},
            animation_duration=tween,
            display_toolbar=False,
            layout=Layout(
                height=f"{height}px",
                width="auto",
                flex=f"1 1 {width}px",
                min_width="0",
                max_width=widest,
            ),
        )
        self.still_width = HEIGHT if square else max(width + 40, 360)
        self.x = self.y = linear("", 0, 1)

    def frame(self, x: Axis, y: Axis) -> None:
        """Set the axes. Marks must be shown again afterwards."""
        self.x, self.y = x, y
        for side, axis in {"x": x, "y": y}.items():
            scale, widget = self.scales[side], self._axes[side]
            places = [round(float(axis.place(value)), 4) + 0.0 for value in axis.ticks]
            keys = [f"{place:.10g}" for place in places]  # as JavaScript writes them: 1, not 1.0
            with scale.hold_sync():
                scale.min, scale.max = axis.span
            with widget.hold_sync():
                widget.label, widget.tick_values = axis.label, np.array(places)
                widget.tick_labels = dict(zip(keys, axis.ticks.values(), strict=True))

    def caption(self, text: str) -> None:
        """A short key above the plot."""
        self.figure.title = text.replace("   ", "\N{EM SPACE}")  # SVG would collapse the gaps

    def on_click(self, clicked: Callable[[float, float], None]) -> None:
        """Call `clicked` with the values at which the plot was clicked."""
        # bqplot only says where a click fell by adding a dot there, so keep an unseen mark for it.
        catcher = bq.Scatter(scales=self.scales, interactions={"click": "add"}, visible=False)
        self.figure.marks = [*self.figure.marks, catcher]

        def added(_: Any) -> None:
            if len(catcher.x) and len(catcher.x) == len(catcher.y):
                x, y = self.x.value_at(catcher.x[-1]), self.y.value_at(catcher.y[-1])
                with catcher.hold_sync():
                    catcher.x, catcher.y = np.empty(0), np.empty(0)
                clicked(x, y)

        def on_dot(_: bq.Scatter, event: dict[str, Any]) -> None:
            clicked(self.x.value_at(event["data"]["x"]), self.y.value_at(event["data"]["y"]))

        catcher.observe(added, ["x", "y"])
        for mark in self.figure.marks:  # a dot keeps a click from the plot behind it
            if isinstance(mark, bq.Scatter) and not mark.enable_move:
                mark.on_element_click(on_dot)

    def nearest(self, xs: Any, ys: Any, x: float, y: float) -> int:
        """Which of the points (xs, ys) is drawn closest to (x, y)."""
        dx, dy = (
            (axis.place(np.asarray(values, dtype=float)) - axis.place(value)) / np.ptp(axis.span)
            for axis, values, value in ((self.x, xs, x), (self.y, ys, y))
        )
        return int(np.nanargmin(dx**2 + dy**2))
