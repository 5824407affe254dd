"""`cmix app`: serve the workbench alone with Voila, to this computer only."""

import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from ..data.limits import MAX_FILE_BYTES

LOOPBACK = "127.0.0.1"
KERNEL = "cmix-app"
# The file's name travels in the environment, so that it can never become code.
CELL = """import os
from cmix_widgets.workbench.page import Page
Page(os.environ["CMIX_APP_FILE"])"""
NO_VOILA = (
    "cmix: the app needs Voila, which is in this package's extra `app`. Install it with:\n"
    "    python -m pip install voila"
)


def serve(file: str | None, port: int, browser: bool) -> int:
    """Run until interrupted, and return the exit status."""
    if find_spec("voila") is None:
        print(NO_VOILA, file=sys.stderr)
        return 1
    path = Path(file).expanduser().resolve() if file else None
    if path and not path.is_file():
        print(f"cmix: there is no file {file!r}. Check its name and folder.", file=sys.stderr)
        return 1
    from .app_server import AppServer

    # Voila serves files from its notebook's folder, so that folder holds nothing of the user's.
    with TemporaryDirectory(prefix="cmix-app-") as folder:
        notebook = _write_notebook(Path(folder))
        searched = filter(None, [folder, os.environ.get("JUPYTER_PATH")])
        os.environ.update(CMIX_APP_FILE=str(path or ""), JUPYTER_PATH=os.pathsep.join(searched))
        AppServer.launch_instance(
            voila_options(notebook, port, browser),
            tornado_settings={"websocket_max_message_size": MAX_FILE_BYTES + 10**6},
        )
    return 0


def voila_options(notebook: Path, port: int, browser: bool) -> list[str]:
    return [
        str(notebook),
        f"--Voila.ip={LOOPBACK}",
        f"--port={port}",
        f"--Voila.open_browser={browser}",
        "--Voila.auto_token=True",  # other users of this computer can reach the address too
    ]


def _write_notebook(folder: Path) -> Path:
    """A notebook of one cell, and a kernel for it that is this very Python."""
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"display_name": KERNEL, "language": "python"}
    (folder / "kernels" / KERNEL).mkdir(parents=True)
    (folder / "kernels" / KERNEL / "kernel.json").write_text(json.dumps(kernel | {"argv": argv}))
    cell: dict[str, object] = {
        "cell_type": "code",
        "source": CELL,
        "metadata": {},
        "outputs": [],
        "execution_count": None,
    }
    metadata = {"kernelspec": kernel | {"name": KERNEL}, "title": "cmix"}
    content = {"cells": [cell], "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
    (notebook := folder / "cmix.ipynb").write_text(json.dumps(content))
    return notebook
