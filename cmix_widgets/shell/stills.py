"""An explorer's picture where there is no browser: in a file, or in a notebook's output."""

import logging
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
    """A stand-in for the widget. Nobody asked for it, so its failure must not cost the widget."""
    try:
        png = small_png(still(panels, sentence, warn=False))
    except Exception as error:
        logging.getLogger(__name__).warning(
            "The explorer works, but a saved notebook will lack its picture: %r", error
        )
        return {}
    return {"image/png": b64encode(png).decode()}
