"""`cluster` beside `Mclust(scale(x))`: the time, the BIC, and how often the count is right."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cmix_widgets as cm
from cmix_widgets.studies.first_answer import DESIGNS, SMALL_GROUPS, clear_groups

from .timing import PEAK_MB, Row, beside_r, in_r, in_turn, timer

BUNDLED = ("acidity", "galaxy", "faithful", "iris", "crabs", "wine")
GENERATED = (
    (100, 1, 2), (100, 2, 3), (100, 13, 2), (300, 5, 3), (1000, 1, 3), (1000, 2, 4), (1000, 13, 3),
    (10_000, 1, 3), (10_000, 2, 4), (10_000, 5, 4),
)  # fmt: skip
OVERLAPPING = 3.5  # the least gap between groups, in standard deviations
SAMPLES = 20


def told(rows: Any) -> Any:
    """The answer, with the work of putting it into words."""
    repr(answer := cm.cluster(rows, progress=False))
    return answer


def first_answer() -> Iterator[Row]:
    sets = {name: np.asarray(cm.datasets.load(name)) for name in BUNDLED}
    sets |= {
        f"generated, {d[2]} groups: {d[0]:,} × {d[1]}": clear_groups(*d, 1, OVERLAPPING)
        for d in GENERATED
    }
    gains, columns = [], np.array([rows.reshape(len(rows), -1).shape[1] for rows in sets.values()])
    for name, rows in sets.items():
        fit = told(rows).fit
        ours, r = beside_r(partial(told, rows), "cluster", rows)
        gains.append(r[0] / ours if r else np.nan)
        yield {
            "Data": name,
            "Ours, s": f"{ours:.2f}",
            "mclust, s": f"{r[0]:.2f}" if r else "not installed",
            "Times faster": f"{gains[-1]:.1f}",
            "Our answer": f"{fit.structure_name},{fit.n_components}",
            "mclust's": f"{r[1]},{r[2]}" if r else "",
            "Our BIC less mclust's": f"{fit.bic - r[3]:.1f}".replace("-0.0", "0.0") if r else "",
        }
    for which, fewest in (("all tables", 1), ("two or more columns", 2)):
        mean = f"**{np.exp(np.log(gains)[columns >= fewest].mean()):.1f}**"
        yield dict(enumerate([f"Geometric mean, {which}", "", "", mean, "", "", ""]))


def true_number() -> Iterator[Row]:
    for design in (*DESIGNS, *SMALL_GROUPS):
        samples = [clear_groups(*design, seed) for seed in range(SAMPLES)]
        ours = sum(cm.cluster(rows).fit.n_components == design[2] for rows in samples)
        theirs = in_r("counts", np.vstack(samples), SAMPLES)
        yield {
            **dict(zip(("Rows", "Columns", "Groups"), map(str, design), strict=True)),
            "`cluster`": str(ours),
            "mclust": str(theirs.count(design[2])) if theirs else "not installed",
        }


def large_tables() -> Iterator[Row]:
    small, large = (clear_groups(n, 5, 4, 1, OVERLAPPING) for n in (10_000, 100_000))
    short, long = in_turn(*(timer(partial(told, rows)) for rows in (small, large)), rounds=3)
    yield {
        "Measure": "100,000 × 5 against 10,000 × 5",
        "Result": f"{long:.1f} s: {long / short:.1f} times",
    }
    code = (
        "import cmix_widgets as cm; from cmix_widgets.studies.first_answer import clear_groups;"
        f"repr(cm.cluster(clear_groups(100_000, 5, 4, 1, {OVERLAPPING}), progress=False));"
        f"print({PEAK_MB})"
    )
    peak = float(subprocess.check_output([sys.executable, "-c", code]))
    yield {"Measure": "Whole process, 100,000 × 5", "Result": f"{peak:.0f} MB"}
