"""Show a reopened notebook's still pictures, in place of widgets whose kernel has gone.

JupyterLab prefers a saved widget to the picture that is saved with it, and then shows "model not
found". This contents manager leaves such widgets out of what it sends. It changes no file.
"""

from datetime import UTC, datetime
from typing import Any

from jupyter_server.serverapp import ServerApp
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

VIEW = "application/vnd.jupyter.widget-view+json"
STATE = "application/vnd.jupyter.widget-state+json"


class StillsManager(AsyncLargeFileManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._started = datetime.now(UTC)

    async def get(self, path: str, *args: Any, **kwargs: Any) -> dict[str, Any]:
        model = await super().get(path, *args, **kwargs)
        if model["type"] == "notebook" and model["content"] and not await self._may_be_live(model):
            drop_dead_widgets(model["content"])
        return model

    async def _may_be_live(self, model: dict[str, Any]) -> bool:
        """Whether the kernel that made the notebook's outputs may still be running."""
        sessions = self.parent.session_manager  # type: ignore[union-attr]
        saved_here = model["last_modified"] > self._started
        return saved_here and await sessions.session_exists(model["path"])


def show_stills_by_default() -> None:
    """Use `StillsManager` in this process, unless the user's settings name another manager."""
    ServerApp.contents_manager_class.default_value = StillsManager


def drop_dead_widgets(notebook: dict[str, Any]) -> None:
    """Widgets whose state was saved in the notebook can be shown, and stay."""
    saved = notebook["metadata"].get("widgets", {}).get(STATE, {}).get("state", {})
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if VIEW in data and data[VIEW].get("model_id") not in saved:
                del data[VIEW]
                if "image/png" not in data:
                    data["text/plain"] = "Run this cell again to show its widget."
