"""The pictures of results that are tables: BIC, maxima, and likelihoods along a path."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.arrays import Array
from ...core.structures import structure_named
from .palette import GREY
from .paper import INK, colour, figure_of, marker, panel

LOGLIK = "log-likelihood"


def bic(table: pd.DataFrame, best: tuple[int, float], ax: Axes | None, n_dims: int = 2) -> Figure:
    """A line for each structure. Unsound fits are hollow, and unfinished ones are small dots.

    The poorest fits are cut off.
    """
    table = table.dropna(subset="bic")
    names = [structure_named(name).shown_name(n_dims) for name in table["structure"]]
    # With one variable, several structures are one model, and share a line.
    table = table.assign(structure=names).drop_duplicates(["structure", "n_components"])
    unfinished = table["status"] == "unfinished"
    unsound = (table["reason"] != "") & ~unfinished
    hollow: dict[str, Any] = {"linestyle": "", "markerfacecolor": "white"}
    with panel(ax, "components", "BIC (lower is better)", size=(6.8, 4.6)) as ax:
        for k, (name, rows) in enumerate(table.groupby("structure", sort=False)):
            style: dict[str, Any] = {"color": colour(k), "marker": marker(k), "markersize": 5}
            counts, values = rows["n_components"], rows["bic"]
            line: dict[str, Any] = {"linestyle": "-" if k < 8 else "--", "linewidth": 1}
            sound = ~(unsound | unfinished)[rows.index]
            ax.plot(counts, values, **style, **line, markevery=sound.tolist(), label=name)
            ax.plot(counts[unsound], values[unsound], **style, **hollow)
            ax.plot(counts[unfinished], values[unfinished], ".", color=GREY, markersize=4)
        if unsound.any():
            ax.plot([], [], marker="o", color=GREY, **hollow, label="unsound")
        if unfinished.any():
            ax.plot([], [], ".", color=GREY, markersize=4, label="unfinished")
        _ring(ax, *best, "chosen")
        worse = table["bic"][table["bic"] >= best[1]] - best[1]
        span = max(worse.quantile(0.7 if len(worse) > 20 else 1), 10)
        ahead = min(best[1] - table["bic"].min(), 0.4 * span)
        ax.set_ylim(best[1] - ahead - 0.06 * span, best[1] + 1.06 * span)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure_of(ax)


def maxima(table: pd.DataFrame, ax: Axes | None) -> Figure:
    with panel(ax, "eigenvalue ratio", LOGLIK) as ax:
        _by_bound(
            ax, table["ratio"], table, 10 + 150 * np.sqrt(table["hits"] / table["hits"].sum())
        )
        ax.set_title("A larger dot was reached by more starts", fontsize="small")
    return figure_of(ax)


def monitoring(table: pd.DataFrame, ax: Axes | None) -> Figure:
    with panel(ax, "bound c", f"best {LOGLIK}") as ax:
        ax.plot(table["c"], table["loglik"], color=GREY, linewidth=1, zorder=0)
        _by_bound(ax, table["c"], table, pd.Series(36, table.index))
    return figure_of(ax)


def profile(table: pd.DataFrame, modes: Sequence[tuple[float, float]], ax: Axes | None) -> Figure:
    with panel(ax, "k, the smallest σ over the largest", f"profile {LOGLIK}") as ax:
        ax.plot(table["k"], table["loglik"], color=colour(0))
        if modes:
            k, loglik = np.transpose(modes)
            ax.scatter(k, loglik, s=36, c=colour(4), marker="D", zorder=3, label="interior mode")
        ax.set_xscale("log")
    return figure_of(ax)


def weight_profile(table: pd.DataFrame, single: float, ax: Axes | None) -> Figure:
    with panel(ax, "the fixed weight", LOGLIK) as ax:
        ax.plot(table["weight"], table["loglik"], "o-", color=colour(0), label="two components")
        ax.axhline(single, color=GREY, linestyle="--", label="one normal")
        ax.set_xscale("log")
    return figure_of(ax)


def iterations(logliks: Array, objectives: Array, ax: Axes | None) -> Figure:
    with panel(ax, "step", LOGLIK) as ax:
        penalised = (objectives != logliks).any()
        ax.plot(logliks, "o-", color=colour(0), markersize=3, label="plain" if penalised else None)
        if penalised:
            ax.plot(objectives, "--", color=colour(1), label="penalised")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure_of(ax)


def weights(history: Array, survivors: Sequence[int], threshold: float, ax: Axes | None) -> Figure:
    """`survivors` lists the starting components that are left, in the order of the fit's."""
    with panel(ax, "step", "weight") as ax:
        for k, line in enumerate(np.delete(history, survivors, axis=1).T):
            ended = line[: np.argmin(line > 0) + 1]
            ax.plot(ended, color=GREY, linewidth=1, label=None if k else "removed")
        for g, start in enumerate(survivors):
            ax.plot(history[:, start], color=colour(g), linewidth=2, label=f"component {g}")
        ax.axhline(threshold, color=INK, linestyle=":", linewidth=1, label="threshold")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure_of(ax)


def strengths(table: pd.DataFrame, best: tuple[float, float], ax: Axes | None) -> Figure:
    with panel(ax, "strength λ", "BIC (lower is better)") as ax:
        for k, (count, rows) in enumerate(table.groupby("n_components")):
            x, y = rows["strength"], rows["bic"]
            ax.scatter(x, y, s=26, c=colour(k), marker=marker(k), label=f"{count} left")
        _ring(ax, *best, "chosen")
        ax.set_xscale("log" if table["strength"].min() > 0 else "linear")
    return figure_of(ax)


def _by_bound(ax: Axes, x: pd.Series, table: pd.DataFrame, sizes: pd.Series) -> None:
    for bound, label, face in ((False, "off the bound", colour(0)), (True, "on the bound", "none")):
        if (own := table["enforced"] == bound).any():
            edge = colour(4 * bound)
            ax.scatter(
                x[own],
                table["loglik"][own],
                sizes[own],
                facecolors=face,
                edgecolors=edge,
                alpha=0.7,
                label=label,
            )
    ax.set_xscale("log")


def _ring(ax: Axes, x: float, y: float, label: str) -> None:
    ax.scatter(x, y, 170, facecolors="none", edgecolors=INK, linewidths=1.4, zorder=4, label=label)
