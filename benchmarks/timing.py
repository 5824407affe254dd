"""Timing, and rows of the report."""

import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

Row = dict[str, str]
# An expression for the most memory that its process has held. It imports nothing. Linux only.
PEAK_MB = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024 / 1e6"


def seconds(work: Callable[[], Any], calls: int = 1) -> float:
    """The mean time of a call."""
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def in_turn(*timers: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each timer's median. A shared machine's speed drifts, so rivals must take turns."""
    return np.median([[measure() for measure in timers] for _ in range(rounds)], axis=0).tolist()


def timer(work: Callable[[], Any], calls: int = 1) -> Callable[[], float]:
    return partial(seconds, work, calls)


def in_r(task: str, rows: Any, *arguments: Any, package: str = "mclust") -> list[Any] | None:
    """What a package's script prints for a task, or None where R or the package is missing."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(data := Path(folder, "rows.csv"), np.asarray(rows), delimiter=",")
        script = Path(__file__).with_name(f"{package}.R")
        command = ["Rscript", script, task, data, *map(str, arguments)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(output)


def beside_r(
    work: Callable[[], Any], *task: Any, package: str = "mclust"
) -> tuple[float, list[Any] | None]:
    """Our median time, and R's output with its median time first. The two take turns."""
    outputs = []

    def theirs() -> float:
        outputs.append(in_r(*task, package=package) or [np.nan])
        return outputs[-1][0]

    ours, median = in_turn(timer(work), theirs, rounds=3)
    return ours, None if np.isnan(median) else [median, *outputs[0][1:]]
