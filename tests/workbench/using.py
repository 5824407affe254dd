"""Use a workbench as its page does: by the controls and words that can be seen."""

import re
import threading
from base64 import b64decode
from contextlib import contextmanager
from contextvars import copy_context
from html import unescape
from io import BytesIO
from unittest.mock import patch

import ipywidgets as w
import pandas as pd

from cmix_widgets.shell.background import WorkingBox

PYTHON = re.compile(r"\w=|\b(cm|pd|np)\.|max_iter|smaller ratio|[Pp]ass |Something went wrong")


def visible(widget, kind=w.Widget):
    if getattr(getattr(widget, "layout", None), "display", None) == "none":
        return []
    children = getattr(widget, "children", ())
    if isinstance(widget, w.Tab):
        children = [children[widget.selected_index]]
    found = [widget] if isinstance(widget, kind) else []
    return found + [part for child in children for part in visible(child, kind)]


def words(widget, role=r"\w+"):
    """The text of each paragraph with this role."""
    page = "".join(part.value for part in visible(widget, w.HTML))
    found = re.findall(rf'<p(?: role="{role}"[^>]*)?>(.*?)</p>', page, re.DOTALL)
    return [unescape(re.sub("<[^>]*>", "", text)) for text in found]


def alerts(widget):
    page = "".join(part.value for part in visible(widget, w.HTML))
    return list(map(unescape, re.findall(r'<p role="alert"[^>]*>(.*?)</p>', page, re.DOTALL)))


def controls(widget, label, kind=w.Widget):
    return [c for c in visible(widget, kind) if getattr(c, "description", "").startswith(label)]


def control(widget, label, kind=w.Widget):
    (found,) = controls(widget, label, kind)
    return found


def remedies(widget):
    return [button for button in visible(widget, w.Button) if button.icon == "wrench"]


def promptly(action):
    """A callback that waits for held work would never return."""
    errors = []

    def run():
        try:
            action()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
    thread.start()
    thread.join(30)
    assert not thread.is_alive(), "The callback is blocked."
    assert errors == []


def press(widget, label):
    promptly(control(widget, label, w.Button).click)


def downloads(bench):
    """The contents behind the export's links."""
    page = "".join(part.value for part in visible(bench, w.HTML))
    return [b64decode(content) for content in re.findall('base64,([^"]*)"', page)]


@contextmanager
def gate():
    """While the event is clear, every explorer's work stands still, and heeds no Cancel."""
    opened, work = threading.Event(), WorkingBox._work
    opened.set()
    with patch.object(WorkingBox, "_work", lambda *given: opened.wait() and work(*given)):
        try:
            yield opened
        finally:
            opened.set()


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def workbook(**sheets):
    with pd.ExcelWriter(content := BytesIO()) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


def outlined_cell(explorer):
    """The figure that is printed in the outlined cell of the BIC chart, or None for a cross."""
    chart = explorer._chart
    box, figures, crosses = (m.widget for m in (chart._selected, chart._figures, chart._crosses))

    def within(mark):
        across, up = (box.x.min() < mark.x) & (mark.x < box.x.max()), box.y.min() < mark.y
        return across & up & (mark.y < box.y.max()) & mark.visible

    printed = (
        [text for text, inside in zip(figures.text, within(figures), strict=True) if inside]
        if figures.visible
        else []
    )
    assert box.visible
    assert len(printed) + within(crosses).sum() == 1
    return str(printed[0]) if printed else None


def reads_as(figure, value):
    """Whether a cell's figure is this value, to its last digit."""
    text = figure.replace("best", "0.00").replace("−", "-")
    unit = {"k": 1e3, "M": 1e6}.get(text[-1], 1)
    step = unit * 10.0 ** -len(text.partition(".")[2])
    return abs(unit * float(text.rstrip("kM")) - value) <= step / 2
