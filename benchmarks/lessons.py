"""What each lesson costs on one core, with the versions that Binder installs."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

from tools.environments import binder

from .timing import PEAK_MB, Row


def lessons() -> Iterator[Row]:
    environment = binder()
    environment.run(
        "python", "-m", "compileall", "-qq", "-x", "test", environment.folder
    )  # as pip does there
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # the kernels inherit this
    try:
        for path in sorted(Path("notebooks").glob("*.ipynb")):
            notebook = nbformat.read(path, 4)
            notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MB))
            kernel = AsyncKernelManager()
            kernel.kernel_spec.argv[:1] = environment.command("python")
            with tempfile.TemporaryDirectory() as folder:  # away from the checkout
                start = time.perf_counter()
                client = NotebookClient(notebook, kernel, store_widget_state=False)
                client.execute(cwd=folder, cleanup_kc=True)
            taken = time.perf_counter() - start
            peak = float(notebook.cells[-1].outputs[0].data["text/plain"])
            yield {
                "Lesson": path.stem,
                "Seconds": f"{taken:.0f}",
                "Peak MB": f"{peak:.0f}",
            }
    finally:
        os.sched_setaffinity(0, cores)
