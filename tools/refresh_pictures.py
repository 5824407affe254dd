"""Record the README's animation and gallery from the real explorers, in a real browser."""

import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from PIL import Image

from cmix_widgets.canvases.still import paletted

from .lab import Lab, Notebook, open_lab

FOLDER = Path("docs/pictures")
WINDOW = (1380, 1000)
SET_UP = "import cmix_widgets as cm\nload, simulate = cm.datasets.load, cm.datasets.simulate"
# Each scene of the animation: an explorer, one of its traits, and the values that it goes through.
TOUR = [
    ("cm.EMExplorer(load('faithful'), 2)", "frame", list(range(1, 35, 2))),
    (
        "cm.SpikeExplorer(load('acidity'))",
        "sd",
        [0.1, 0.03, 0.01, 1e-3, *(10.0**-k for k in range(6, 33, 4))],
    ),
    (
        "cm.ConstraintExplorer(load('faithful'), 2)",
        "ratio",
        [10 ** (k / 10) for k in range(8, -1, -1)],
    ),
]
GALLERY = {
    "maxima": "cm.MaximaExplorer(load('virginica'), 2, starts=3000, ratio=100)",
    "profile": "cm.ProfileExplorer(load('acidity'), cut=0.01)",
    "structures": "cm.StructureExplorer(load('crabs').standardised())",
    "pruning": "cm.PruningExplorer(simulate('huang_1'), 10, step=70)",
    "invariance": "cm.InvarianceExplorer(simulate('model_1', n=20), sd=0.01)",
    "workbench": "cm.explore(load('crabs'))",
}


def screenshot(notebook: Notebook) -> Image.Image:
    view = notebook.output().locator(".cmix").first
    view.locator("path.dot").first.wait_for(state="attached")
    notebook.page.wait_for_timeout(700)
    return Image.open(BytesIO(view.screenshot())).convert("RGB")


def tour(lab: Lab) -> Iterator[tuple[Image.Image, int]]:
    """The frames, each with its duration in milliseconds."""
    for call, trait, values in TOUR:
        with lab.run([SET_UP, f"e = {call}\ne"], WINDOW) as notebook:
            for value in values:
                notebook.evaluate(f"setattr(e, {trait!r}, {value})")
                yield screenshot(notebook), 1500 if value in (values[0], values[-1]) else 280


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, open_lab(Path(folder)) as lab:
        for name, call in GALLERY.items():
            with lab.run([SET_UP, call], WINDOW) as notebook:
                picture = paletted(screenshot(notebook))
                picture.save(FOLDER / f"{name}.png", optimize=True)
        frames, durations = zip(*tour(lab), strict=True)
    first, *rest = map(paletted, frames)
    first.save(FOLDER / "tour.gif", save_all=True, append_images=rest, duration=durations, loop=0)
