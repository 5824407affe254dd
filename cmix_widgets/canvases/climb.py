"""The log-likelihood over the steps of one run, or of two."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from . import axis
from .marks import Curves, Dots
from .panel import Panel
from .style import GREY, INK


class ClimbCanvas(Panel):
    """The whole climb in grey, and the part that has been played in ink."""

    def __init__(self, width: int = 400) -> None:
        super().__init__(width=width)
        self._whole = Curves(self, GREY, width=1.5, dashed=True)
        self._goal = Curves(self, width=1.2, dashed=True)
        self._played = Curves(self, INK, width=2.5)
        self._now = Dots(self, size=90)
        self._far_below = Dots(self, size=90, marker="triangle-down")

    def set_run(
        self,
        heights: Sequence[float] | Array,
        label: str = "log-likelihood",
        goal: float | None = None,
    ) -> None:
        self._heights = np.asarray(heights)
        every = self._heights if goal is None else np.r_[self._heights, goal]
        steps = axis.linear("EM step", 0, max(len(heights) - 1, 1), pad=0.03, whole=True)
        low, high = every.min(), every.max()
        later = high - self._heights[1:].min(initial=high)
        if later > 0.02 * (high - low):  # a poor start must not flatten the rest of the climb
            low = max(low, high - 2 * later)
        self.frame(steps, axis.linear(label, low, high, pad=0.06))
        self._whole.show(np.arange(len(heights)), self._heights)
        if goal is not None:
            self._goal.horizontal(goal)

    def draw(self, step: int) -> None:
        self._played.show(np.arange(step + 1), self._heights[: step + 1])
        if self._heights[step] >= self.y.start:
            self._now.show(step, self._heights[step])
            self._far_below.hide()
        else:
            self._now.hide()
            self._far_below.show(step, self.y.value_at(0.03))
