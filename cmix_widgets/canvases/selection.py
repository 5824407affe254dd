"""BIC against the number of components, with a line for each structure."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.structures import STRUCTURES
from . import axis
from .marks import Curves, Dots, Texts
from .panel import Panel
from .style import colours

LABEL_GAP = 0.045  # of the axis's height


class SelectionCanvas(Panel):
    def __init__(self, width: int = 420) -> None:
        super().__init__(width=width)
        self._lines = Curves(self, width=2)
        self._leaders = Curves(self, width=1, opacity=0.5)
        self._dots = Dots(self, size=36)
        self._names = Texts(self, dx=3, bold=True)
        self._selected = Dots(self, size=240, hollow=True)
        self.caption("Lower is better. Click a point to see its fit.")

    def set_table(self, table: pd.DataFrame, counts: Sequence[int], zoom: bool) -> None:
        """With `zoom`, only the better fits are kept in view."""
        self._table = table = table.dropna(subset="bic")
        in_view = table["bic"].nsmallest(max(5, 2 * len(table) // 5) if zoom else len(table))
        low, high = (in_view.min(), in_view.max()) if len(table) else (0, 1)
        width = max(counts[-1] - counts[0], 1)
        x = axis.linear(
            "components", counts[0] - 0.06 * width, counts[-1] + 0.22 * width, whole=True
        )
        for tick in [tick for tick in x.ticks if not counts[0] <= tick <= counts[-1]]:
            del x.ticks[tick]
        self.frame(x, axis.linear("BIC", low, high, pad=0.07))
        slots = {name: slot for slot, name in enumerate(STRUCTURES)}
        self._dots.show(table["n_components"], table["bic"], colours(table["structure"].map(slots)))
        wide = table.pivot(index="structure", columns="n_components", values="bic")
        palette = colours(wide.index.map(slots))
        across, heights = np.broadcast_arrays(wide.columns.to_numpy(), wide.to_numpy())
        self._lines.show(across, heights, palette)

        ends = table.sort_values("n_components").groupby("structure").last()
        heights = self._spread(ends["bic"].to_numpy())
        margin = np.full(len(ends), counts[-1] + 0.09 * width)
        self._leaders.show(
            np.c_[ends["n_components"], margin], np.c_[ends["bic"], heights], palette
        )
        self._names.show(margin, heights, list(ends.index), palette)

    def draw(self, selected: tuple[int, float] | None) -> None:
        self._selected.show(*(selected or ([], [])))

    def on_select(self, selected: Callable[[str, int], None]) -> None:
        def clicked(x: float, y: float) -> None:
            if len(table := self._table):
                row = table.iloc[self.nearest(table["n_components"], table["bic"], x, y)]
                selected(row["structure"], int(row["n_components"]))

        self.on_click(clicked)

    def _spread(self, values: Array) -> Array:
        """Heights near these values, on the chart, and far enough apart for a label each."""
        order, steps = values.argsort(), LABEL_GAP * np.arange(len(values))
        shares = np.maximum.accumulate(self.y.place(values[order]).clip(min=0.03) - steps)
        spread = np.empty(len(values))
        spread[order] = np.minimum(shares, 0.97 - steps.max(initial=0)) + steps
        return self.y.start + spread * (self.y.end - self.y.start)
