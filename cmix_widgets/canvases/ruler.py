"""The ticks along one side of a panel, drawn so that a late or lost label is never a wrong number.

bqplot looks up a tick's text in `tick_labels`, and failing that it prints the tick's own value.
It also writes that text a frame later, over any that has arrived since. So a linear or logarithmic
axis is drawn on a scale in the data's units, where a tick's value is its meaning. A warped axis
prints nothing of its own, and its ticks' values are tied to their texts.
"""

from datetime import UTC, datetime
from typing import Any
from zlib import crc32

import bqplot as bq
import numpy as np

from .axis import Axis

_PLACES = 10**6  # at which a tick can stand on a warped axis, and checksums within each place


class Ruler:
    """`widget` is the bqplot axis to show, and `scale` is the one on which marks are placed."""

    def __init__(self, **look: Any) -> None:
        self.scale = bq.LinearScale(min=0, max=1, allow_padding=False)
        self._look = look
        self.widgets: dict[str, bq.Axis] = {}  # bqplot cannot change the scale of an axis
        self.widget = self._widget("linear")

    def show(self, axis: Axis) -> None:
        self.widget = widget = self._widget(axis.kind)
        values = list(axis.ticks)
        if axis.kind == "warped":
            values = [_tied(axis.share(value), text) for value, text in axis.ticks.items()]
        # A message each, so that they arrive in this order: no tick waits for its text, and no
        # old tick glides along with the new scale, which would keep it on the page.
        widget.label = axis.label
        widget.tick_labels = dict(zip(map(_as_key, values), axis.ticks.values(), strict=True))
        widget.tick_values = np.array(values, dtype=float)
        if axis.kind == "logarithmic":
            _set_ends(widget.scale, axis.ends)
        _set_ends(self.scale, axis.span)

    def _widget(self, kind: str) -> bq.Axis:
        if kind not in self.widgets:
            scale, unlabelled = self.scale, ".12~g"
            if kind == "logarithmic":
                scale = bq.LogScale(min=1, max=10, allow_padding=False)
            elif kind == "warped":
                # Only a format for dates can print nothing. Their scale counts milliseconds.
                start, end = (datetime.fromtimestamp(ms / 1000, UTC) for ms in (0, _PLACES**2))
                scale, unlabelled = bq.DateScale(min=start, max=end, allow_padding=False), " "
            self.widgets[kind] = bq.Axis(
                scale=scale, tick_format=unlabelled, grid_lines="none", **self._look
            )
        return self.widgets[kind]


def _set_ends(scale: bq.Scale, ends: tuple[float, float]) -> None:
    with scale.hold_sync():  # the browser reads both ends, whichever it hears of first
        scale.min, scale.max = ends


def _tied(share: float, text: str) -> int:
    """A value at this share of a warped axis. It ends in a checksum, so it fits no other text."""
    return round(share * _PLACES) * _PLACES + crc32(text.encode()) % _PLACES


def _as_key(value: float) -> str:
    """A number as JavaScript writes it."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
