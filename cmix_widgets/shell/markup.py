"""The style sheet, and text that stays text in a page."""

from html import escape
from importlib.resources import files

import ipywidgets as w

from ..support.wording import NO_MATHS

_SCRIPT, _SHEET = (
    files(__package__).joinpath(name).read_text(encoding="utf-8")
    for name in ("accessibility.js", "style.css")
)
# A <script> in an HTML widget is never run, but an element's own handler is.
STYLE = f'<style onload="{escape(_SCRIPT)}">{_SHEET}</style>'


def style_sheet() -> w.HTML:
    return w.HTML(STYLE, layout={"display": "none"})


def paragraph(text: str, role: str = "note") -> str:
    """HTML in which `text` stays plain: no tags, and no typesetting of $x$."""
    return f'<p role="{role}" class="{NO_MATHS}">{escape(text)}</p>' if text else ""
