"""The key above a panel: a sample of each mark with its meaning, and then a note."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from ..support.wording import NO_MATHS

_SHAPES = {
    "line": "M-11 0H11",
    "dashed": "M-11 0h6m3 0h5m3 0h6",
    "area": "M-9-6H9V6H-9Z",
    "circle": "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "diamond": "M0-7L5 0L0 7L-5 0Z",
    "square": "M-5-5H5V5H-5Z",
    "triangle-up": "M0-6L6 5H-6Z",
    "triangle-down": "M0 6L6-5H-6Z",
    "cross": "M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z",
    "plus": "M-6 0H6M0-6V6",
    "crosshair": "M-5-5L5 5M5-5L-5 5",
}


@dataclass(frozen=True)
class Swatch:
    """How a mark looks. `shape` is "line", "dashed", "area" or a marker's name.

    A pair of a swatch and a text is an entry for `Panel.legend` that belongs to no mark.
    """

    shape: str
    colour: str
    width: float = 0.0  # of its stroke
    filled: float = 0.0  # the opacity of its inside
    outline: str | None = None

    def svg(self) -> str:
        """The sample as HTML."""
        paint = (
            f"fill:{self.colour};fill-opacity:{self.filled};"
            f"stroke:{self.outline or self.colour};stroke-width:{self.width}"
        )
        half = 12 if self.shape in ("line", "dashed", "area") else 8
        return (
            f'<svg viewBox="-{half} -8 {2 * half} 16" aria-hidden="true">'
            f'<path d="{_SHAPES[self.shape]}" style="{paint}"/></svg>'
        )


Entry = tuple[Swatch, str]


def key_html(entries: Sequence[Entry], note: str) -> str:
    items = [f"<span>{swatch.svg()}{escape(text)}</span>" for swatch, text in entries]
    if note:
        items.append(f"<small>{escape(note)}</small>")
    return f'<div class="cmix-key {NO_MATHS}">{"".join(items)}</div>'
