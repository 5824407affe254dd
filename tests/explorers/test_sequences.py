"""Every explorer under random sequences of what a user or a program can do to it.

CMIX_SEQUENCES=30 is the long form: that many sequences for each explorer.
"""

import ast
import os
import threading
import time
from html import escape
from types import SimpleNamespace

import bqplot as bq
import ipywidgets as w
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import cmix_widgets as cm
from cmix_widgets.canvases.mixture import MixtureCanvas
from cmix_widgets.core.structures import structure_named
from cmix_widgets.shell.inputs.log_slider import LogSlider
from cmix_widgets.support.interrupt import checkpoint
from tests import oracles
from tests.explorers.sequence_table import TABLE, TRAITS
from tests.explorers.test_every_explorer import comparable
from tests.workbench.using import promptly

pytestmark = oracles.spurious_fits_expected
SEQUENCES = int(os.environ.get("CMIX_SEQUENCES", 5))
PATIENCE = 120  # seconds, after which work is taken to be stuck
TYPED = ["0.9", "3.3", "1e-5", "1,000", "inf", "-1", "words", ""]
SHARES = st.sampled_from([0.0, 0.3, 0.6, 1.0])


def on_page(widget):
    """This widget and those in it, except the hidden ones."""
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from on_page(child)


def ways_to_work(widget):
    """Each is a trait of the widget and a value for it, or None for a click."""
    if getattr(widget, "disabled", False):
        return []
    if isinstance(widget, w.Button):
        return [None]
    if isinstance(widget, w.SelectionRangeSlider):
        last = len(widget.options) - 1
        return [("index", pair) for pair in [(0, last), (last // 2, last // 2), (last, last)]]
    if isinstance(widget, w.Dropdown | w.ToggleButtons):
        return [("index", i) for i in range(min(len(widget.options), 14))]
    if isinstance(widget, w.BoundedIntText):
        return [("value", widget.min + more) for more in range(3)]
    if isinstance(widget, w.IntSlider | w.FloatSlider | w.Play):
        return [("value", value) for value in (widget.min, widget.max // 2, widget.max)]
    values = {w.Checkbox: [False, True], w.Text: TYPED, w.FloatText: [-3.0, 0.5, 40.0]}
    return [("value", v) for kind in values if isinstance(widget, kind) for v in values[kind]]


def held_back(kind):
    class HeldBack(kind):
        """While `holding` is set, a job stops short of its result, after any previews."""

        holding, parked = threading.Event(), threading.Event()

        def _compute(self, state):
            outcome = super()._compute(state)
            try:
                while self.holding.is_set():
                    checkpoint()
                    self.parked.set()
                    time.sleep(0.002)
            finally:
                self.parked.clear()
            return outcome

    return HeldBack


class Session(RuleBasedStateMachine):
    def __init__(self, name, scenes, namespaces):
        super().__init__()
        self.name, self.row, self.scenes, self.namespaces = name, TABLE[name], scenes, namespaces
        self.explorer = None

    @initialize(data=st.data(), held=st.booleans())
    def open(self, data, held):
        n_dims = data.draw(st.sampled_from(self.row.widths))
        self.data = pd.DataFrame(oracles.clusters(1, n_dims, 2, n=30), columns=[*"abc"[:n_dims]])
        kind = held_back(getattr(cm, self.name))
        if held:
            kind.holding.set()
        self.explorer = kind(self.data, wait=not held, **self.row.first)
        for toggle in on_page(self.explorer):
            if isinstance(toggle, w.ToggleButton):  # More options, and Show code
                toggle.value = True

    def do(self, action, held):
        if held:
            self.explorer.holding.set()
        promptly(action)

    @rule(data=st.data(), held=st.booleans())
    def set_a_trait(self, data, held):
        name = data.draw(st.sampled_from(list(self.row.values)))
        value = data.draw(st.sampled_from(self.row.values[name]))
        before = getattr(self.explorer, name)

        def attempt():
            try:
                setattr(self.explorer, name, value)
            except ValueError:
                assert getattr(self.explorer, name) == before

        self.do(attempt, held)

    @rule(data=st.data(), held=st.booleans())
    def work_a_control(self, data, held):
        widgets = [widget for widget in on_page(self.explorer) if ways_to_work(widget)]
        widget = widgets[data.draw(st.integers(0, 99)) % len(widgets)]
        ways = ways_to_work(widget)
        way = ways[data.draw(st.integers(0, 99)) % len(ways)]
        note(f"{type(widget).__name__} {widget.description or widget.tooltip!r}: {way}")
        self.do(widget.click if way is None else lambda: setattr(widget, *way), held)

    @rule(which=st.integers(0, 2), across=SHARES, up=SHARES, held=st.booleans())
    def click_a_panel(self, which, across, up, held):
        figures = [part for part in on_page(self.explorer) if isinstance(part, bq.Figure)]
        marks = [mark for figure in figures for mark in figure.marks]
        if catchers := [mark for mark in marks if mark.interactions.get("click") == "add"]:
            catcher = catchers[which % len(catchers)]

            def click():
                for side, share in (("x", across), ("y", up)):
                    scale = catcher.scales[side]
                    setattr(catcher, side, np.array([scale.min + share * (scale.max - scale.min)]))

            self.do(click, held)

    @rule()
    def cancel(self):
        promptly(self.explorer.cancel)
        assert not self.explorer.busy

    @rule()
    def let_the_work_finish(self):
        self.explorer.holding.clear()

    @invariant()
    def all_is_of_one_fit(self):
        e, deadline = self.explorer, time.monotonic() + PATIENCE
        e._drags.wait(PATIENCE)
        time.sleep(0.01)  # a job that has been replaced leaves its parking place
        while e.busy and not (e.holding.is_set() and e.parked.is_set()):
            assert time.monotonic() < deadline
            time.sleep(0.002)
        if not e.busy:
            e._worker.wait(PATIENCE)
        assert "Something went wrong" not in e.error
        self.check_controls()
        if e.busy or e.error:
            return
        if e.sentence == "Cancelled.":
            assert not [part for part in on_page(e) if isinstance(part, bq.Figure)]
            return
        self.check_picture()

    def check_controls(self):
        e = self.explorer
        for widget in on_page(e):
            box = isinstance(widget, LogSlider)
            label = widget.handle.description if box else getattr(widget, "description", "")
            if label not in TRAITS or (isinstance(widget, w.IntSlider) and not box):
                continue
            shown = float(widget.box.value.replace("∞", "inf")) if box else widget.value
            value = getattr(e, TRAITS[label])
            if label == "structure":
                assert shown == structure_named(value).shown_name(e.table.n_dims)
            elif isinstance(value, float):
                assert shown == pytest.approx(
                    value, rel=0.05, abs=0.01 if label == "start at" else 0
                )
            elif value is not None and not isinstance(value, tuple):
                assert shown == value, label

    def check_picture(self):
        e = self.explorer
        assert vars(e._state) == e.trait_values(role="input")
        code = SimpleNamespace(**self.run(e.fit_code()))
        assert comparable(code.result) == comparable(e.result)
        assert e.fit is None or repr(code.fit) == repr(e.fit)
        page = [part.value for part in on_page(e) if isinstance(part, w.HTML)]
        for text in (e.to_code(), e.sentence):
            assert any(escape(text) in part for part in page)
        mixture, figure = self.row.shown(e, code)
        assert figure is None or figure in e.sentence
        if mixture is not None:
            picture = [panel for panel in e._panels() if panel.shows_data][-1]
            assert picture.figure in on_page(e)
            scene = self.scenes[id(picture)]
            for part in ("weights", "means", "covariances"):
                drawn, meant = (np.sort(getattr(m, part), axis=None) for m in (scene, mixture))
                np.testing.assert_allclose(drawn, meant, rtol=1e-6, atol=1e-9)
        for slider in on_page(e):
            if getattr(slider, "tooltip", "") == "Scrub through the run":
                step = e.frame if e.has_trait("frame") else e.step
                assert slider.value == (slider.max if step is None else step)

    def run(self, code):
        """The variables that the code leaves. A beginning that has been run is not run again."""
        key, namespace = (self.data.shape[1],), {"data": self.data}
        for statement in map(ast.unparse, ast.parse(code).body):
            key += (statement,)
            if key not in self.namespaces:
                exec(statement, self.namespaces.setdefault(key, dict(namespace)))
            namespace = self.namespaces[key]
        return namespace

    def teardown(self):
        if self.explorer is not None:
            self.explorer.close()
            self.explorer._worker.wait(PATIENCE)


def test_the_table_has_every_explorer():
    assert set(TABLE) == {name for name in cm.__all__ if name.endswith("Explorer")}


@pytest.mark.parametrize("name", TABLE)
def test_sequences(name, monkeypatch):
    scenes, namespaces, draw = {}, {}, MixtureCanvas.draw

    def watched(canvas, scene):
        draw(canvas, scene)
        scenes[id(canvas)] = scene

    monkeypatch.setattr(MixtureCanvas, "draw", watched)
    monkeypatch.setattr("cmix_widgets.explorers.maxima.PREVIEW_INTERVAL", 0)
    effort = settings(
        max_examples=SEQUENCES,
        stateful_step_count=15,
        phases=[Phase.generate],  # each try at a shorter sequence would take seconds
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Session(name, scenes, namespaces), settings=effort)
