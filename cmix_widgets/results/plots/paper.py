"""What all still plots share: the figure, the panels' look, and names that stay plain text."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .fonts import choose_fonts
from .palette import PALETTE

INK = "#202020"
MARKERS = "osD^vP<X>"  # nine against eight colours, so that no two of 72 components look alike


class ShownFigure(Figure):
    """A figure that shows in a notebook without pyplot, which would keep it alive for good."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := BytesIO(), format="png", dpi=110)
        return png.getvalue()

    def show(self, warn: bool = True) -> None:
        """Display it in a notebook. Elsewhere, open it in a window, as `pyplot.show` does."""
        from IPython.core.getipython import get_ipython
        from IPython.display import display

        if hasattr(get_ipython(), "kernel"):
            display(self)
            return
        from matplotlib import pyplot

        if self.canvas.manager is None or not pyplot.fignum_exists(self.canvas.manager.num):
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def new_figure(width: float, height: float) -> Figure:
    return ShownFigure(figsize=(width, height), layout="constrained", facecolor="white")


@contextmanager
def panel(
    ax: Axes | None, x: str, y: str, size: tuple[float, float] = (6.4, 4.2)
) -> Iterator[Axes]:
    """The caller's axes or new ones, named. Whatever has a label gets into a legend beside them."""
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    ours, ax = ax is None, ax or new_figure(*size).add_subplot()
    name_axes(ax, x, y)
    yield ax
    if count := len(ax.get_legend_handles_labels()[0]):
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if ours else {"loc": "best"}
        ax.legend(frameon=False, fontsize="small", ncols=1 + count // 17, **beside)
    choose_fonts(figure_of(ax))


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure  # the second step leads out of a subfigure


def name_axes(ax: Axes, x: str, y: str) -> None:
    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        axis.set_label_text(name if len(name) <= 45 else f"{name[:44]}…", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)


def colour(component: int) -> str:
    return PALETTE[component % len(PALETTE)]


def marker(component: int) -> str:
    return MARKERS[component % len(MARKERS)]
