"""The groups' means across the columns, as a latent profile analysis shows them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data.names import short_names
from ...support.wording import counted
from .palette import GREY
from .paper import colour, figure_of, marker, panel


def profile_plot(table: pd.DataFrame, sizes: Sequence[float], note: str, ax: Axes | None) -> Figure:
    """`table` is that of `results/profiles.py`."""
    names = short_names(table["column"][table["component"] == 0].tolist(), 28)
    places, width = np.arange(len(names)), float(np.clip(3 + 0.45 * len(names), 6.4, 16))
    with panel(ax, "", "mean, in standard deviations of the column", size=(width, 4.6)) as ax:
        ax.axhline(0, color=GREY, linewidth=0.8)
        for g, rows in table.groupby("component"):
            aside = 0.25 * (g - (len(sizes) - 1) / 2) / len(sizes)  # so that no interval hides one
            ax.errorbar(
                places + aside, rows["mean"], rows["upper"] - rows["mean"], color=colour(g),
                marker=marker(g), linewidth=1.4, capsize=2,
                label=f"{g}: {counted(round(sizes[g], 1), 'row')}",
            )  # fmt: skip
        slanted = sum(map(len, names)) > 50
        look: dict[str, Any] = (
            {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        )
        ax.set_xticks(places, names, parse_math=False, **look)
        ax.set_xlim(-0.5, len(names) - 0.5)
        ax.set_title(note, fontsize="small")
    return figure_of(ax)
