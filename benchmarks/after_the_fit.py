"""What gaps cost, and `order_test` beside `mclustBootstrapLRT`."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cmix_widgets as cm
from cmix_widgets.studies.first_answer import clear_groups

from .first_answer import OVERLAPPING, told
from .timing import Row, in_r, in_turn, timer

RESAMPLES = 199
MEANS = [
    (2.7, 4.3, 2.8, 2.8, 5.0),
    (3.0, 2.6, 2.3, 3.7, 3.3),
    (4.3, 3.9, 3.6, 3.6, 4.3),
    (5.2, 4.6, 4.7, 2.9, 4.8),
]
SHARED = np.diag([0.38, 0.7, 0.64, 1.29, 0.53])
FOUR_SHARED = cm.Mixture([0.05, 0.04, 0.39, 0.52], MEANS, [SHARED] * 4)
THREE_SHARED = cm.Mixture([0.06, 0.4, 0.54], MEANS[1:], [SHARED] * 3)
THREE_FREE = cm.Mixture(
    [0.6, 0.3, 0.1], [(0, 0), (5, 0), (0, 6)], [np.eye(2), [[1, 0.6], [0.6, 1]], np.eye(2) / 2]
)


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
        rounds = [(_ours([rows]), in_r("order", rows, RESAMPLES)) for _ in range(3)]
        ours, theirs = (
            np.median(side, axis=0) if side[0] else None for side in zip(*rounds, strict=True)
        )
        yield {
            "Data": name,
            "Ours, s": f"{ours[0]:.2f}",
            "mclust, s": "not installed" if theirs is None else f"{theirs[0]:.2f}",
            "Times faster": "" if theirs is None else f"{theirs[0] / ours[0]:.1f}",
            "Our count": f"{ours[1]:.0f}",
            "mclust's": "" if theirs is None else f"{theirs[1]:.0f}",
        }


def order_test_level() -> Iterator[Row]:
    for n_dims, structure in ((1, "V"), (2, "VVV")):
        normal = cm.Mixture([1], np.zeros((1, n_dims)), [np.eye(n_dims)])
        yield from _counts("One normal", normal, 100, structure, samples=200, resamples=19)
    yield from _counts("Three unequal groups", THREE_FREE, 200, "VVV", samples=120, resamples=19)
    yield from _counts("Three unequal groups", THREE_SHARED, 500, "EEI", samples=120, resamples=19)


def order_test_power() -> Iterator[Row]:
    yield from _counts("Two large, two small", FOUR_SHARED, 500, "EEI", samples=30, resamples=39)


def _counts(
    name: str, truth: cm.Mixture, n_rows: int, structure: str, samples: int, resamples: int
) -> Iterator[Row]:
    """How often each program finds the true count, when it may go on to one more."""
    tables, count = [truth.sample(n_rows, seed=k) for k in range(samples)], truth.n_components
    results = {
        "ours": _ours(tables, structure=structure, resamples=resamples, max_components=count + 1),
        "mclust": in_r("orders", np.concatenate(tables), samples, structure, resamples, count),
    }
    for program, result in results.items():
        if result:
            found = np.array(result[1:])
            yield {
                "Data": f"{name}: {n_rows} × {truth.n_dims}, {structure}",
                "Samples": str(samples),
                "Resamples": str(resamples),
                "Program": program,
                "No count": str((found == 0).sum()),
                "Too few": str(((found > 0) & (found < count)).sum()),
                "Right": str((found == count).sum()),
                "Too many": f"{(found > count).sum()} ({(found > count).mean():.1%})",
                "Each, s": f"{result[0] / samples:.2f}",
            }


def _ours(tables: list[np.ndarray], **options: Any) -> list[float]:
    """As mclust.R answers: the CPU time, and then each table's count, or 0 for none."""
    start = time.process_time()
    tests = [cm.order_test(rows, seed=k, **options) for k, rows in enumerate(tables)]
    return [time.process_time() - start, *(test.n_components or 0 for test in tests)]
