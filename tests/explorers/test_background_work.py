import threading

import pytest
import traitlets
from ipywidgets import FloatLogSlider

import cmix_widgets as cm
from cmix_widgets.core.interrupt import checkpoint
from cmix_widgets.explorers.cleanup import parts_of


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


def test_a_slider_neither_clips_nor_rounds_a_value_set_in_code(closing, faithful):
    explorer = closing(cm.ConstraintExplorer(faithful, 2))
    slider = next(
        p
        for p in parts_of([explorer])
        if isinstance(p, FloatLogSlider) and "bound" in p.description
    )
    explorer.ratio = 1e9
    assert explorer.ratio == 1e9
    explorer.ratio = 25
    slider.value = 10**1.4  # what the browser answers
    assert explorer.ratio == 25
    slider.value = 10**1.5
    assert explorer.ratio == 10**1.5
