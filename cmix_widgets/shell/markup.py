"""The style sheet, and text that stays text in a page."""

from html import escape

import ipywidgets as w

STYLE = """<style>
.cmix .curve, .cmix .bqplot text {pointer-events: none}
.cmix .curve path.line {stroke-linecap: round; stroke-linejoin: round}
.cmix .bqplot .axis text, .cmix .bqplot .axis text.axislabel {fill: var(--jp-ui-font-color1)}
.cmix .bqplot .axis text.axislabel {font-size: 13px}
.cmix .bqplot text.label {stroke: var(--jp-layout-color0); stroke-width: 3px; paint-order: stroke}
.cmix .bqplot {margin: 0}
.cmix .widget-tab > .widget-tab-contents {padding: 4px 8px;
  background: var(--jp-layout-color0)}
.cmix .widget-play .jupyter-button {width: 40px; min-width: 0}
.cmix .widget-slider .widget-label {text-align: left; margin: 0 4px}
.cmix .widget-readout {min-width: 56px}
.cmix p {margin: 2px 0 4px; font-size: 15px; line-height: 1.35; color: var(--jp-ui-font-color1)}
.cmix p[role=status] {min-height: 2.7em}
.cmix p[role=alert] {border-left: 4px solid var(--jp-error-color1); padding-left: 8px}
.cmix pre {margin: 4px 0; padding: 8px; line-height: 1.35; white-space: pre-wrap;
  user-select: all; color: var(--jp-ui-font-color1); background: var(--jp-layout-color2)}
</style>"""


def style_sheet() -> w.HTML:
    return w.HTML(STYLE, layout={"display": "none"})


def paragraph(text: str, role: str = "note") -> str:
    """HTML in which `text` stays plain: no tags, and no typesetting of $x$."""
    return (
        f'<p role="{role}" class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>' if text else ""
    )
