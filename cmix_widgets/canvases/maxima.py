"""Figures 5 and 3 of García-Escudero, Gordaliza, Matrán and Mayo-Iscar."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from . import axis
from .cut import Cut
from .marks import Curves, Dots, Texts
from .panel import Panel
from .style import GREY, INK, PALETTE, colours


class MaximaCanvas(Panel):
    """Every local maximum by its ratio and height, under the path of the constrained fit."""

    def __init__(self, width: int = 420) -> None:
        super().__init__(width=width)
        self._cloud = Curves(self, PALETTE[0], width=5, opacity=0.75)
        self._path = Curves(self, PALETTE[4], width=2.5)
        self.cut = Cut(self, forbids="right")
        self._selected = Dots(self, size=220, hollow=True)
        self._winner = Dots(self, PALETTE[1], size=150, marker="diamond", outline=INK)
        self.caption("• maxima   ― best fit at each c   ◆ winner")

    def set_maxima(self, maxima: pd.DataFrame, path: pd.DataFrame | None, largest: float) -> None:
        self._maxima = maxima
        heights = np.r_[maxima["loglik"], [] if path is None else path["loglik"]]
        low, high = (heights.min(), heights.max()) if heights.size else (0, 1)
        x = axis.logarithmic("eigenvalue ratio", 1, largest, pad=0.03)
        self.frame(x, axis.linear("log-likelihood", low, high, pad=0.09))
        self._cloud.segments((maxima["ratio"],) * 2, (maxima["loglik"],) * 2)
        if path is None:
            self._path.hide()
        else:
            self._path.show(path["c"], path["loglik"])

    def draw(self, bound: float, winner: tuple[float, float] | None, selected: int | None) -> None:
        self.cut.show(bound)
        self._winner.show(*(winner or ([], [])))
        row = self._maxima.iloc[[] if selected is None else [selected]]
        self._selected.show(row["ratio"], row["loglik"])

    def on_select(self, selected: Callable[[int], None]) -> None:
        def clicked(x: float, y: float) -> None:
            if len(self._maxima):
                selected(self.nearest(self._maxima["ratio"], self._maxima["loglik"], x, y))

        self.on_click(clicked)


class MonitorCanvas(Panel):
    """The ratio that the best fit reaches, against the bound c. Letters name the short list."""

    def __init__(self, width: int = 420) -> None:
        super().__init__(width=width)
        self._diagonal = Curves(self, GREY, width=1, dashed=True)
        self._now = Curves(self, width=1.5)
        self._binding = Dots(self, size=45, hollow=True)
        self._free = Dots(self, size=70)
        self._names = Texts(self, align="end", dx=-6, dy=-10, bold=True)
        self.caption("○ the bound binds   ● it does not")

    def set_path(self, path: pd.DataFrame, solutions: Sequence[int], names: Sequence[str]) -> None:
        largest = path["c"].max()
        x, y = (
            axis.logarithmic(name, 1, largest, pad=0.07) for name in ("bound c", "ratio reached")
        )
        self.frame(x, y)
        self._diagonal.show([1, largest], [1, largest])
        palette, binds = np.array(colours(solutions)), path["enforced"].to_numpy()
        for dots, part in ((self._binding, binds), (self._free, ~binds)):
            dots.show(path["c"][part], path["ratio"][part], palette[part].tolist())
        firsts = path.iloc[np.unique(solutions, return_index=True)[1]]
        self._names.show(firsts["c"], firsts["ratio"], names)

    def draw(self, bound: float) -> None:
        self._now.vertical(bound)
