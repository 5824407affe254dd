import threading
import tomllib
from contextvars import ContextVar
from pathlib import Path

import pytest
import traitlets
from ipywidgets import Widget
from packaging.requirements import Requirement

import cmix_widgets as cm
from cmix_widgets.shell.closing import parts_of
from cmix_widgets.support.interrupt import Cancelled, checkpoint

PLATFORMS = ("linux", "darwin", "win32", "emscripten")


class Gated(cm.EMExplorer):
    """Its work for three components goes on until it is stopped."""

    def _compute(self, state):
        while state.n_components == 3:
            self.entered.set()
            checkpoint()
        return super()._compute(state)


@pytest.fixture
def stuck(closing, faithful):
    explorer = closing(Gated(faithful, 2))
    explorer.entered = threading.Event()
    explorer.n_components = 3
    assert explorer.entered.wait(60)
    assert explorer.busy
    return explorer


def test_the_latest_request_wins(stuck):
    stuck.n_components = 4
    assert stuck.wait(60).result[0].mixture.n_components == 4
    assert not stuck.busy


def test_cancel_goes_back_to_the_last_result(stuck):
    stuck.cancel()
    assert stuck.wait(60).n_components == stuck.result[0].mixture.n_components == 2
    assert not stuck.busy


def test_a_drag_that_ends_where_it_last_moved_to_is_drawn(closing):
    explorer = closing(cm.ProfileExplorer(cm.datasets.load("acidity")))
    drawing, dropped, draw = threading.Event(), threading.Event(), explorer._draw

    def slow_draw():
        drawing.set()
        assert dropped.wait(60)
        return draw()

    explorer._draw = slow_draw
    explorer._drag("cut", 0.9)
    assert drawing.wait(60)
    explorer._drag("cut", 0.9)
    dropped.set()
    assert "The cut k ≥ 0.9 " in explorer.wait(60).sentence


def test_closing_stops_the_work(stuck):
    stuck.close()
    assert stuck.wait(60).result[0].mixture.n_components == 2


def test_an_error_is_shown_in_words_raised_by_wait_and_then_cleared(closing):
    explorer = closing(cm.ConstraintExplorer([1.0, 2, 4, 8], 1))
    explorer.n_components = 4
    with pytest.raises(cm.DataError):
        explorer.wait()
    assert any("4 distinct row" in str(getattr(part, "value", "")) for part in parts_of([explorer]))
    explorer.n_components = 2
    assert (explorer.wait().error, explorer.result.n_components) == ("", 2)


def test_traits_are_checked_and_can_be_linked_and_observed(closing, faithful):
    a, b = (closing(cm.ConstraintExplorer(faithful, 2)) for _ in "ab")
    seen = []
    traitlets.link((a, "ratio"), (b, "ratio"))
    b.observe(lambda _: seen.append(b.result.ratio), "sentence")
    a.ratio = 2.5
    assert seen == [pytest.approx(2.5)]
    with pytest.raises(ValueError, match="from 1"):
        a.ratio = 0.5
    with pytest.raises(TypeError, match="Choose from"):
        cm.ConstraintExplorer(faithful, ration=3)


class Failing(cm.EMExplorer):
    """Its work for three components ends in `self.ending`."""

    def _compute(self, state):
        if state.n_components == 3:
            raise self.ending
        return super()._compute(state)


@pytest.fixture(params=["threads", "no threads"])
def platform(request, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    if request.param == "no threads":
        monkeypatch.setattr(threading.Thread, "start", refuse)


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (LookupError("shell_parent"), "LookupError: shell_parent"),
        (ValueError(), "ValueError"),
        (MemoryError(), "not enough memory"),
        (SystemExit(), "interrupted"),
        (KeyboardInterrupt(), "interrupted"),
        (Cancelled(), "interrupted"),
    ],
)
def test_however_a_job_ends_it_is_told_and_the_next_is_taken(
    platform, closing, faithful, ending, words
):
    explorer = closing(Failing(faithful, 2))
    explorer.ending, explorer.n_components = ending, 3
    with pytest.raises(type(ending) if isinstance(ending, Exception) else RuntimeError):
        explorer.wait(60)
    assert not explorer.busy
    assert any(words in str(getattr(part, "value", "")) for part in parts_of([explorer]))
    explorer.n_components = 4
    assert (explorer.wait(60).error, explorer.fit.n_components) == ("", 4)


def test_a_job_can_use_the_callers_context(closing, faithful, monkeypatch):
    """As in ipykernel 7.0, sending a widget's state needs a variable that the caller has set."""
    address = ContextVar("shell_parent")
    address.set("a cell")
    monkeypatch.setattr(Widget, "_send", lambda *_, **__: address.get())
    explorer = closing(cm.ConstraintExplorer(faithful, 2, max_ratio=10))
    explorer.n_components = 3
    assert explorer.wait(60).fit.n_components == 3


def test_an_explorer_that_cannot_reach_its_page_does_not_stay_busy(closing, faithful, monkeypatch):
    def send(*_, **__):
        if threading.current_thread() is not threading.main_thread():
            raise LookupError("shell_parent")

    explorer = closing(cm.EMExplorer(faithful, 2))
    with monkeypatch.context() as broken:
        broken.setattr(Widget, "_send", send)
        explorer.n_components = 3
        with pytest.raises(LookupError):
            explorer.wait(60)
    assert not explorer.busy
    assert "shell_parent" in explorer.error
    explorer.n_components = 4
    assert explorer.wait(60).fit.n_components == 4


def test_an_observer_that_raises_does_not_leave_it_busy(closing, faithful):
    explorer = closing(cm.EMExplorer(faithful, 2))
    explorer.observe(lambda change: 1 / (not change["new"]), "busy")
    with pytest.raises(ZeroDivisionError):
        explorer.n_components = 3
    assert (explorer.wait(60).busy, explorer.fit.n_components) == (False, 3)


def test_the_workbench_reads_fits_and_follows_an_observer(platform, closing):
    bench = closing(cm.explore())
    bench.upload("mine.csv", b"x\n" + b"".join(b"%d\n" % (k * k % 97) for k in range(40)))
    bench.wait(60).tab = "Ratio bound"
    explorer = bench.wait(60).explorer
    explorer.n_components = 2
    explorer.wait(60)
    explorer.observe(lambda _: setattr(explorer, "n_components", 4), "sentence")
    explorer.n_components = 3
    assert bench.wait(60).result.n_components == 4
    bench.upload("empty.csv", b"")
    with pytest.raises(cm.DataError, match=r"empty\.csv was not read"):
        bench.wait(60)


def test_jupyterlab_is_not_required_where_it_cannot_run():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    needed = {r.name: r for r in map(Requirement, project["dependencies"])}
    wanted = [needed["jupyterlab"].marker.evaluate({"sys_platform": p}) for p in PLATFORMS]
    assert wanted == [True, True, True, False]
