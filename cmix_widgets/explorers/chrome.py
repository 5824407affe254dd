"""What surrounds every explorer's panels: the sentence, errors, progress, options and code."""

import time
from collections.abc import Callable, Sequence
from html import escape

import ipywidgets as w

from ..canvases.axis import number
from ..core.batch import THINNEST_SHAPE
from ..core.interrupt import Cancelled
from ..methods.result import Step
from .controls import Controls, row, show_if

PROGRESS_INTERVAL = 0.1  # seconds; the server drops messages that come too fast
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


def in_words(error: BaseException) -> str:
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error) or f"Something went wrong ({type(error).__name__})."
    if isinstance(error, KeyboardInterrupt | SystemExit | Cancelled):
        return "The work was interrupted before it gave a result."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer rows, columns or components."
    return f"Something went wrong ({type(error).__name__}: {error})."


def wanted_in_words(step: Step) -> str:
    """What a step would have done without its bound."""
    if step.wanted_ratio > 1 / THINNEST_SHAPE:  # beyond this the figure is rounding error
        return "this step would collapse a component"
    return f"this step would have ratio {number(step.wanted_ratio)}"


class Footer:
    """Everything below the panels."""

    def __init__(
        self,
        controls: Controls,
        rare: Sequence[w.Widget],
        *,
        cancel: Callable[[], None],
        retry: Callable[[], None],
        code: Callable[[], str],
    ) -> None:
        self._make_code, self._reported = code, 0.0
        self._sentence, self._error, self._code = w.HTML(), w.HTML(), w.HTML()
        self._bar = w.FloatProgress(max=1, layout={"width": "160px"})
        self._working = w.HBox([self._bar, controls.button("Cancel", cancel, icon="stop")])
        self._retry = controls.button("Compute", retry, icon="refresh")
        self._more = w.ToggleButton(description="More options", layout={"width": "auto"})
        self._show_code = w.ToggleButton(description="Show code", layout={"width": "auto"})
        self._rare = row(*rare)
        for toggle in (self._more, self._show_code):
            toggle.observe(lambda _: self.unfold(), "value")
        buttons = row(self._more, self._show_code, self._working, self._retry)
        self.widgets = [self._error, self._sentence, buttons, self._rare, self._code]
        show_if(self._more, bool(rare))
        self.set_state(busy=False, error="", empty=False)
        self.unfold()

    def say(self, sentence: str) -> None:
        self._sentence.value = paragraph(sentence, "status")
        if self._show_code.value:
            self.unfold()

    def set_state(self, *, busy: bool, error: str, empty: bool) -> None:
        self._bar.value = 0.03
        self._error.value = paragraph(error, "alert")
        show_if(self._error, bool(error))
        show_if(self._working, busy)
        show_if(self._retry, not busy and (empty or bool(error)))

    def progress(self, done: int, total: int) -> None:
        if time.monotonic() - self._reported > PROGRESS_INTERVAL:
            self._reported, self._bar.value = time.monotonic(), done / total

    def unfold(self) -> None:
        show_if(self._rare, self._more.value)
        show_if(self._code, self._show_code.value)
        if self._show_code.value:
            self._code.value = f"<pre>{escape(self._make_code())}</pre>"
