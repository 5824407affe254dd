import asyncio
import os
import time

import nbformat
import pytest
from traitlets.config import Configurable

from cmix_widgets.course.reopening import STATE, VIEW, StillsManager


class Server(Configurable):
    running = False

    @property
    def session_manager(self):
        return self

    async def session_exists(self, path):
        return self.running


@pytest.mark.parametrize(
    ("running", "age", "live"), [(True, -60, True), (False, -60, False), (True, 60, False)]
)
def test_a_widget_is_left_out_only_if_its_kernel_has_gone(
    tmp_path, monkeypatch, running, age, live
):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    bundles = [
        {VIEW: {"model_id": "a"}, "image/png": "AAAA"},
        {VIEW: {"model_id": "b"}, "text/plain": "Workbench"},
        {VIEW: {"model_id": "saved"}},
    ]
    outputs = [nbformat.v4.new_output("display_data", data) for data in bundles]
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell("e", outputs=outputs)],
        metadata={"widgets": {STATE: {"state": {"saved": {}}}}},
    )
    nbformat.write(notebook, file := tmp_path / "lesson.ipynb")
    os.utime(file, (time.time() - age,) * 2)
    before, server = file.read_bytes(), Server()
    server.running = running
    model = asyncio.run(StillsManager(parent=server, root_dir=str(tmp_path)).get(file.name))
    dead = [{"image/png": "AAAA"}, {"text/plain": "Run this cell again to show its widget."}]
    sent = [output["data"] for output in model["content"]["cells"][0]["outputs"]]
    assert sent == (bundles if live else [*dead, bundles[2]])
    assert file.read_bytes() == before
