"""How quickly the explorers answer in a real browser."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from tools.lab import Notebook, find_browser, open_lab

from .timing import Row

SET_UP = "import numpy as np, cmix_widgets as cm, bqplot as bq, ipywidgets as w, psutil, threading"
EXPLORER = "e = cm.ConstraintExplorer(cm.datasets.load('faithful'), 2)\ne"
# The explorer's marks with nothing of ours around them: each slider position copies stored arrays.
BARE = """
panels, frames = [], []
for panel in e._panels():
    scales = {side: bq.LinearScale(min=s.min, max=s.max) for side, s in panel.scales.items()}
    pairs = [(m, type(m)(scales=scales)) for m in panel.figure.marks if m.visible]
    axes = [bq.Axis(scale=scales['x']), bq.Axis(scale=scales['y'], orientation='vertical')]
    figure = bq.Figure(marks=[b for _, b in pairs], axes=axes,
                       layout={'width': '420px', 'height': '390px'},
                       animation_duration=panel.figure.animation_duration)
    panels.append((figure, pairs))
names = ['x', 'y', 'colors', 'text', 'close_path', 'fill', 'default_size']
for e.ratio in e._slider.stops:
    frames.append([(b, {n: getattr(m, n) for n in names if m.has_trait(n)})
                   for _, p in panels for m, b in p])
def draw(change):
    for mark, values in frames[slider.value]:
        with mark.hold_sync():
            for name, value in values.items():
                setattr(mark, name, value)
slider = w.IntSlider(max=20)
slider.observe(draw, 'value')
draw(None)
w.VBox([slider, w.HBox([figure for figure, _ in panels])])
"""
# From moving a slider to the first frame painted after the watched paths have changed.
LATENCY = """async (view, [value, watched]) => {
    const start = performance.now();
    const changed = new Promise(done => {
        const observer = new MutationObserver(() => { observer.disconnect(); done() });
        for (const path of view.querySelectorAll(watched))
            observer.observe(path, {attributeFilter: ['d']});
    });
    const slider = view.querySelector('.noUi-target').noUiSlider;
    slider.set(value);
    await changed;
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - start;
}"""
ELLIPSES = ":is(.cmix-panel, .widget-hbox > .bqplot):first-child path.line[d$='Z']"


def _move(notebook: Notebook, cell: int, value: float) -> float:
    view = notebook.output(cell)
    view.scroll_into_view_if_needed()
    notebook.page.wait_for_timeout(400)
    return view.evaluate(LATENCY, [value, ELLIPSES])


def browser() -> Iterator[Row]:
    if find_browser() is None:
        yield {"Measure": "No browser was found"}
        return
    with tempfile.TemporaryDirectory() as folder, open_lab(Path(folder)) as lab:
        with lab.run([SET_UP, EXPLORER, BARE], size=(1280, 2400)) as notebook:
            notebook.output(1).locator(ELLIPSES).first.wait_for()
            stops = [1, 3, 5, 2, 4, 6] * 20  # one move varies by a frame, a fifth of its time
            pairs = [(_move(notebook, 0, stop), _move(notebook, 1, stop)) for stop in stops]
        ours, bare = (median(times) for times in zip(*pairs, strict=True))
        yield {
            "Measure": "Slider to repainted ellipses, faithful",
            "Result": f"{ours:.0f} ms against {bare:.0f} ms bare: {ours / bare:.2f} times",
        }

        crowd = "e = cm.MaximaExplorer(cm.datasets.load('virginica'), 2, starts=80_000)\ne"
        with lab.run([SET_UP, crowd]) as notebook:
            notebook.output().locator(ELLIPSES).first.wait_for()
            time = median(_move(notebook, 0, stop) for stop in [4, 16, 36] * 4)
            count = notebook.evaluate("len(e.result)")
        yield {
            "Measure": f"The same in `MaximaExplorer`, with {count:,} maxima",
            "Result": f"{time:.0f} ms",
        }

        with lab.run([SET_UP, EXPLORER]) as notebook:
            usage = []
            for _ in range(3):
                for _ in range(10):
                    notebook.command("notebook:run-cell")
                usage.append(
                    notebook.evaluate(
                        "[psutil.Process().memory_info().rss / 1e6, threading.active_count()]"
                    )
                )
        megabytes, threads = (
            ", ".join(f"{v:.0f}" for v in values) for values in zip(*usage, strict=True)
        )
        yield {
            "Measure": "After running an explorer's cell 10, 20 and 30 times",
            "Result": f"{megabytes} MB; {threads} threads",
        }
