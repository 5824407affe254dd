"""What gaps cost, and `order_test` beside `mclustBootstrapLRT`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cmix_widgets as cm
from cmix_widgets.studies.first_answer import clear_groups

from .first_answer import OVERLAPPING, told
from .timing import Row, beside_r, in_turn, timer

RESAMPLES = 199
SAMPLES = 200


def gaps() -> Iterator[Row]:
    sets = {"crabs": np.asarray(cm.datasets.load("crabs"))}
    sets |= {f"generated: {n:,} × 5": clear_groups(n, 5, 3, 1, OVERLAPPING) for n in (500, 5000)}
    for name, rows in sets.items():
        holed = np.where(np.random.default_rng(0).random(rows.shape) < 0.1, np.nan, rows)
        holed = holed[~np.isnan(holed).all(axis=1)]
        full, gappy = in_turn(*(timer(partial(told, x)) for x in (rows, holed)), rounds=3)
        yield {
            "Data": name,
            "Full, s": f"{full:.2f}",
            "With gaps, s": f"{gappy:.2f}",
            "Times as long": f"{gappy / full:.1f}",
        }


def order_test() -> Iterator[Row]:
    names = ("acidity", "galaxy", "faithful", "iris", "crabs")
    sets = {name: np.asarray(cm.datasets.load(name)) for name in names}
    sets["generated, 3 groups: 500 × 2"] = clear_groups(500, 2, 3, 1, OVERLAPPING)
    for name, rows in sets.items():
        test = partial(cm.order_test, rows)
        ours, theirs = beside_r(test, "order", rows, RESAMPLES)
        yield {
            "Data": name,
            "Ours, s": f"{ours:.2f}",
            "mclust, s": f"{theirs[0]:.2f}" if theirs else "not installed",
            "Times faster": f"{theirs[0] / ours:.1f}" if theirs else "",
            "Our count": str(test().n_components),
            "mclust's": str(theirs[1]) if theirs else "",
        }


def order_test_level() -> Iterator[Row]:
    for shape in ((100, 1), (100, 2)):
        samples = np.random.default_rng(0).normal(size=(SAMPLES, *shape))
        tests = (cm.order_test(rows, max_components=2, seed=k) for k, rows in enumerate(samples))
        rejected = np.mean([test.n_components > 1 for test in tests])
        yield {"One normal": f"{shape[0]} × {shape[1]}", "Rejected": f"{rejected:.1%}"}
