"""An explorer's picture where there is no browser: in a file, or in a notebook's output."""

from base64 import b64encode
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ..canvases.panel import Panel
from ..canvases.still import small_png, still

FIGURE_TYPES = (".png", ".svg", ".pdf")


def save_still(panels: Sequence[Panel], sentence: str, path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FIGURE_TYPES:
        raise ValueError(f"The file name must end in {', '.join(FIGURE_TYPES)}; got {path!s}.")
    still(panels, sentence).savefig(path, dpi=200)


def still_output(panels: Sequence[Panel], sentence: str) -> dict[str, str]:
    figure = still(panels, sentence, warn=False)  # nobody asked for this stand-in for the widget
    return {"image/png": b64encode(small_png(figure)).decode()}
