"""The style sheet, and text that stays text in a page."""

from html import escape
from importlib.resources import files

import ipywidgets as w

STYLE = f"<style>{files(__package__).joinpath('style.css').read_text(encoding='utf-8')}</style>"


def style_sheet() -> w.HTML:
    return w.HTML(STYLE, layout={"display": "none"})


def paragraph(text: str, role: str = "note") -> str:
    """HTML in which `text` stays plain: no tags, and no typesetting of $x$."""
    return (
        f'<p role="{role}" class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>' if text else ""
    )
