"""What each lesson costs on one core."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from .timing import PEAK_MB, Row, verdict


def lessons() -> Iterator[Row]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # the kernels inherit this
    try:
        for path in sorted(Path("notebooks").glob("*.ipynb")):
            notebook = nbformat.read(path, 4)
            notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MB))
            start = time.perf_counter()
            NotebookClient(notebook, store_widget_state=False).execute()
            taken = time.perf_counter() - start
            peak = float(notebook.cells[-1].outputs[0].data["text/plain"])
            yield {
                "Lesson": path.stem,
                "Seconds": f"{taken:.0f}",
                "Peak MB": f"{peak:.0f}",
                "30 s and 450 MB": verdict(taken < 30.5 and peak < 450),
            }
    finally:
        os.sched_setaffinity(0, cores)
