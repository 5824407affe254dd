"""The methods beside scikit-learn and mclust, and against their own size."""

import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from cmix_widgets.core.fast import e_step
from cmix_widgets.studies.pruning import scikit_learn_bic_order

from .timing import PEAK_MB, Row, in_r, in_turn, seconds, timer

STEPS = 50
load = cm.datasets.load


def _cloud(n: int) -> Any:
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, 5)) + 1.5 * rng.normal(size=(4, 5))[rng.integers(4, size=n)]


def _fit(rows: Any, count: int, starts: int, steps: int = STEPS) -> Any:
    return partial(cm.fit, rows, count, starts=starts, max_iter=steps, tol=0)


def _mclust_step(rows: Any, count: int, starts: int) -> float:
    return (in_r("steps", rows, count, starts, STEPS) or [np.nan])[0]


def _exp_alone(rows: Any, count: int) -> float:
    """The time of the exponentials in one step of one start."""
    logs = np.linspace(-30, 0, 50_000)
    each = seconds(partial(np.exp, logs, out=np.empty_like(logs)), calls=1000) / logs.size
    return each * len(np.unique(rows, axis=0)) * count


def _growth(small: Any, large: Any) -> float:
    """The time of `large` over that of `small`, which is called ten times to last as long."""
    short, long = in_turn(timer(small, calls=10), timer(large))
    return long / short


def one_step() -> Iterator[Row]:
    cases = [
        ("virginica, G = 2", load("virginica"), 2, 1000),
        ("galaxy, G = 6", load("galaxy"), 6, 1000),
        ("faithful, G = 3", load("faithful"), 3, 1000),
        ("n = 100,000, p = 5, G = 4", _cloud(100_000), 4, 2),
    ]
    for name, data, count, starts in cases:
        rows, steps = np.asarray(data), starts * STEPS
        peer = GaussianMixture(count, tol=0, max_iter=STEPS, n_init=starts, init_params="random")
        theirs = seconds(partial(peer.fit, rows)) / steps
        whole, r, exp = in_turn(
            timer(_fit(rows, count, starts), calls=3),
            partial(_mclust_step, rows, count, starts),
            partial(_exp_alone, rows, count),
        )
        ours = whole / steps
        yield {
            "Data": name,
            "Starts": str(starts),
            "Ours, µs": f"{1e6 * ours:,.1f}",
            "Of which `np.exp`": f"{exp / ours:.0%}",
            "Times faster than scikit-learn": f"{theirs / ours:.1f}",
            "Than mclust": "not installed" if np.isnan(r) else f"{r / ours:.1f}",
        }


def _peak_bytes(work: Any) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> Iterator[Row]:
    flowers = load("virginica")
    few, many = _fit(flowers, 2, 2000), _fit(flowers, 2, 20_000)
    ratios = {
        "Time, 100,000 rows against 10,000": _growth(
            _fit(_cloud(10_000), 4, 4), _fit(_cloud(100_000), 4, 4)
        ),
        "Time, 20,000 starts against 2,000": _growth(few, many),
        "Working memory, 20,000 starts against 2,000": _peak_bytes(many) / _peak_bytes(few),
    }
    for name, ratio in ratios.items():
        yield {"Measure": name, "Result": f"{ratio:.2f} times"}
    code = (
        "import cmix_widgets as cm;"
        "found = cm.local_maxima(cm.datasets.load('virginica'), 2, starts=50_000);"
        f"found.table; print(len(found), {PEAK_MB})"
    )
    found, peak = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    yield {
        "Measure": f"Whole process, `local_maxima` with 50,000 starts ({found:,.0f} maxima)",
        "Result": f"{peak:.0f} MB",
    }


def pruning() -> Iterator[Row]:
    for example in ("huang_1", "huang_2"):
        rows = np.asarray(cm.datasets.simulate(example))
        cases = [("log", 10), ("log", 50), ("scad", 10), ("scad", 50)]
        theirs, *times = in_turn(
            timer(partial(scikit_learn_bic_order, rows, 0)),
            *(timer(partial(cm.prune, rows, count, penalty=penalty)) for penalty, count in cases),
            rounds=3,
        )
        for (penalty, count), ours in zip(cases, times, strict=True):
            yield {
                "Data": example,
                "`prune`": f"{penalty} from {count}",
                "Ours, s": f"{ours:.2f}",
                "scikit-learn, s": f"{theirs:.2f}",
            }


def selection() -> Iterator[Row]:
    for name in ("crabs", "wine"):
        data, found = load(name).standardised(), []
        time = seconds(lambda: found.append(cm.select(data, bounds="data").best))  # noqa: B023
        best, r = found[0], in_r("select", data)
        model = f"{best.structure_name},{best.n_components}"
        yield {
            "Data": name,
            "Ours, 20 starts": f"{time:.1f} s, {model}, BIC {best.bic:.2f}",
            "mclust, 1 start": f"{r[0]:.1f} s, {r[2]}, BIC {r[1]:.2f}" if r else "not installed",
        }


def profile() -> Iterator[Row]:
    lakes, starts = load("acidity"), 200 * 30
    with patch.object(e_step, "expect", wraps=e_step.expect) as expect:
        cm.profile(lakes)
    steps = round(sum(len(call.args[1]) for call in expect.call_args_list) / starts)
    cases = {
        f"Default settings ({steps} E-steps a start, on average)": ({}, steps),
        f"`tol=0, max_iter={STEPS}`": ({"tol": 0, "max_iter": STEPS}, STEPS),
    }
    for name, (options, steps) in cases.items():
        ours, ordinary = in_turn(
            timer(partial(cm.profile, lakes, **options)), timer(_fit(lakes, 2, starts, steps))
        )
        ratio = ours / ordinary
        yield {"Profile": name, "Cost": f"{ratio:.2f} times"}
