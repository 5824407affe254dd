"""An explorer's controls and sentence say what is so, whatever was done before."""

import re
import threading
from pathlib import Path

import ipywidgets as w
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import cmix_widgets as cm
from cmix_widgets.shell.closing import parts_of
from cmix_widgets.shell.inputs.log_slider import LogSlider
from tests import oracles
from tests.explorers.test_sequences import held_back, on_page
from tests.workbench.using import promptly

pytestmark = oracles.spurious_fits_expected


def control(explorer, label):
    (found,) = [p for p in parts_of([explorer]) if getattr(p, "description", "") == label]
    return found


def log_slider(explorer):
    return next(part for part in parts_of([explorer]) if isinstance(part, LogSlider))


def on_screen(explorer):
    marks = [mark for part in on_page(explorer) for mark in getattr(part, "marks", ())]
    drawn = [(mark.x.tobytes(), mark.y.tobytes()) for mark in marks if mark.visible]
    return drawn, explorer.sentence, explorer.to_code()


STREAMING = {
    "MaximaExplorer": ({"starts": 40, "tight": 0, "ratio": 1000}, "starts", 600),
    "StructureExplorer": ({"n_components": [2], "structures": ["EE"]}, "n_components", [1, 2, 3]),
}


@pytest.mark.parametrize("name", STREAMING)
def test_cancel_takes_a_preview_back(closing, virginica, monkeypatch, name):
    monkeypatch.setattr("cmix_widgets.explorers.maxima.PREVIEW_INTERVAL", 0)
    kind, (first, trait, value) = held_back(getattr(cm, name)), STREAMING[name]
    explorer = closing(kind(virginica, **first))
    before, result, state = on_screen(explorer), explorer.result, getattr(explorer, trait)
    kind.holding.set()
    setattr(explorer, trait, value)
    assert kind.parked.wait(60)
    assert explorer.sentence != before[1]
    explorer.cancel()
    assert on_screen(explorer) == before
    assert explorer.result is result
    assert getattr(explorer, trait) == state

    unfinished = closing(kind(virginica, wait=False, **first))
    assert kind.parked.wait(60)
    unfinished.cancel()
    assert unfinished.sentence == "Cancelled."
    assert not [part for part in on_page(unfinished) if hasattr(part, "marks")]


def test_an_observer_that_asks_for_the_result_does_not_wait_for_work(closing, faithful):
    kind, seen = held_back(cm.EMExplorer), []
    explorer = closing(kind(faithful, 2))
    kind.holding.set()
    explorer.n_components = 3
    explorer.observe(lambda _: seen.append(explorer.fit.n_components), "sentence")
    promptly(lambda: setattr(explorer, "frame", 4))
    assert seen == [2]


def test_cancel_stops_a_job_that_is_drawing(closing, faithful):
    explorer, drawing = closing(cm.EMExplorer(faithful, 2)), threading.Event()
    draw = explorer._draw

    def endless():
        while explorer._state.n_components == 3:
            drawing.set()
            cm.fit(faithful, 1)
        return draw()

    explorer._draw, explorer.n_components = endless, 3
    assert drawing.wait(60)
    promptly(explorer.cancel)
    assert explorer.n_components == explorer.fit.n_components == 2


def test_a_bound_that_cannot_act_is_disabled_with_the_reason(closing, faithful):
    explorer = closing(cm.EMExplorer(faithful, 2, ratio=1))
    slider = log_slider(explorer)
    for explorer.structure, acts in {"VEI": False, "VV": True, "EVV": False}.items():
        assert (explorer.fit.ratio < 1.001) == acts
        assert slider.box.disabled == slider.handle.disabled == (not acts)
        notes = [part.value for part in parts_of([explorer]) if isinstance(part, w.HTML)]
        assert any(f"{explorer.structure} takes no bound" in note for note in notes) != acts


def test_a_typed_weight_goes_to_the_one_that_is_drawn(closing, blobs):
    explorer = closing(cm.WeightExplorer(blobs[::5]))
    box = log_slider(explorer).box
    for box.value, drawn in [("0.9", 0.4), ("0.8", 0.4), ("0.27", 0.25)]:
        assert float(box.value) == explorer.weight == drawn
        assert f"held at {drawn}," in explorer.sentence


def test_controls_show_values_that_were_set_beyond_their_usual_ones(closing, blobs):
    explorer = closing(cm.ConstraintExplorer(blobs, 2, max_ratio=10))
    for trait, label, value in [
        ("structure", "structure", "VEI"),
        ("trim", "trim", 0.4),
        ("n_components", "components", 15),
    ]:
        setattr(explorer, trait, value)
        assert control(explorer, label).value == value


def test_spheres_are_circles_or_the_sentence_says_why_not(closing):
    flowers = cm.datasets.load("iris").frame.iloc[:, :3]
    explorer = closing(cm.StructureExplorer(flowers, [3], structures="GI"))
    for explorer.axes, round_ in {("DC1", "DC2"): True, (0, 2): True, ("DC1", 2): False}.items():
        canvas = explorer._picture.canvas
        outline = canvas._shapes.widget
        across, up = (
            getattr(outline, side)[0] / (outline.scales[side].max - outline.scales[side].min)
            for side in "xy"
        )
        across = across * canvas.figure.min_aspect_ratio
        radii = np.hypot(across - across.mean(), up - up.mean())
        assert (np.ptp(radii) < 0.01 * radii.mean()) == round_
        assert ("stretch a sphere" in explorer.sentence) != round_


def test_one_variable_or_one_component_has_no_spheres_to_compare(closing, acidity, blobs):
    one_variable = closing(cm.StructureExplorer(acidity, [2], structures="EV"))
    assert_allclose(*one_variable.fit.mixture.covariances)
    assert "the components share one spread." in one_variable.sentence
    assert ": one sphere." in closing(cm.StructureExplorer(blobs, [1], structures="GI")).sentence


def test_the_spike_says_which_way_the_likelihood_goes(closing, acidity):
    explorer, x, said = closing(cm.SpikeExplorer(acidity)), np.asarray(acidity).ravel(), set()
    rest = np.delete(x, explorer.row)

    def loglik(sd):
        wide, thin = norm.pdf(x, rest.mean(), rest.std()), norm.pdf(x, x[explorer.row], sd)
        return np.log((len(rest) * wide + thin) / len(x)).sum()

    for explorer.sd in (30, 3, 1, 0.6, 0.3, 0.02, 1e-9):
        rises = np.diff([loglik(sd) for sd in explorer.sd * np.geomspace(1, 1e-4, 900)]) > 0
        assert ("lowers the log-likelihood at first" in explorer.sentence) == (not rises[0])
        assert ("A smaller σ raises" in explorer.sentence) == rises.all()
        said.add(explorer.sentence.split(". ")[-1])
    assert len(said) > 1
    explorer.bounded = True
    for explorer.sd, further in [(1e-9, "smaller"), (1e3, "larger")]:
        assert f"for any {further} σ" in explorer.sentence


def test_equal_components_have_no_narrow_one(closing, acidity):
    explorer = closing(cm.ProfileExplorer(acidity.frame[::4], k=1))
    assert "its components are equally wide" in explorer.sentence


@pytest.mark.parametrize(
    ("name", "first", "change"),
    [
        ("EMExplorer", {}, ("n_components", 3)),
        ("LowerBoundExplorer", {}, ("start", 7)),
        ("PruningExplorer", {"n_components": 3}, ("n_components", 4)),
        ("StructureExplorer", {"n_components": [2], "view": "race"}, ("dynamic", "lower")),
        ("InvarianceExplorer", {"view": "monte_carlo", "draws": 20}, ("seed", 1)),
    ],
)
def test_a_new_run_opens_at_its_start(closing, name, first, change):
    explorer = closing(getattr(cm, name)(oracles.clusters(1, 1, 2, n=30), **first))
    trait = "frame" if explorer.has_trait("frame") else "step"
    opening = getattr(explorer, trait)
    setattr(explorer, trait, 999)
    assert getattr(explorer, trait) > opening
    setattr(explorer, *change)
    assert getattr(explorer.wait(), trait) == opening


@pytest.mark.parametrize(
    ("factor", "offset", "written"),
    [(1000, 0, "74,412"), (1, 1e6, "1,000,074.41"), (1e-7, 0, "0.000007441")],
)
def test_a_mean_is_written_out(closing, faithful, factor, offset, written):
    values = faithful.frame["waiting"] * factor + offset
    explorer = closing(cm.LowerBoundExplorer(values, start=74.412 * factor + offset, frame=0))
    assert f"the mean is at {written}," in explorer.sentence


@pytest.mark.parametrize(
    "name", ["EM", "Constraint", "Maxima", "Profile", "Structure", "Pruning", "Truncation"]
)
def test_the_number_of_components_is_not_folded_away(closing, acidity, name):
    explorer = closing(getattr(cm, f"{name}Explorer")(acidity, wait=False))
    boxes = [part for part in on_page(explorer) if isinstance(part, w.BoundedIntText)]
    assert np.max(explorer.n_components) in [box.value for box in boxes]


def test_every_variable_of_the_host_has_a_fallback():
    files = [p for p in Path(cm.__file__).parent.rglob("*") if p.suffix in (".py", ".css", ".js")]
    uses = [use for p in files for use in re.findall(r"var\(--jp-[\w-]+.", p.read_text("utf-8"))]
    assert len(uses) > 10
    assert [use for use in uses if not use.endswith(",")] == []


def test_the_top_of_a_climb_is_clear_of_the_frame(closing):
    data = cm.datasets.simulate("model_1", n=20)
    explorer = closing(cm.InvarianceExplorer(data, view="monte_carlo"))
    assert explorer._logliks.y.share(explorer._outcome.logliks.max()) < 0.99
