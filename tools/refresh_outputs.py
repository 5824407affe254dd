"""Run lessons and store their outputs, with a still picture in place of each live widget.

Usage: python -m tools.refresh_outputs [NOTEBOOK ...]
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, store_widget_state=False, record_timing=False, coalesce_streams=True
    ).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":  # a warning names a path of this machine
                raise SystemExit(f"{path.name} warns:\n{output.text}")
            # Without its kernel a stored widget shows an error, and hides the picture.
            output.get("data", {}).pop(WIDGET, None)
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    for lesson in (
        map(Path, sys.argv[1:]) if sys.argv[1:] else sorted(Path("notebooks").glob("*.ipynb"))
    ):
        refresh(lesson)
