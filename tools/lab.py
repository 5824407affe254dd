"""Open a notebook in a real JupyterLab or Notebook and a headless browser, on loopback only."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import nbformat
from playwright.sync_api import Locator, Page, sync_playwright

KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
QUIET_BROWSER = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def find_browser() -> str | None:
    """The browser named by CMIX_BROWSER, or a Chromium or Chrome on the PATH."""
    names = [os.environ.get("CMIX_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Notebook:
    """One open notebook."""

    def __init__(self, page: Page, folder: Path) -> None:
        self.page, self.folder, self.errors = page, folder, list[str]()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))

    def command(self, name: str) -> None:
        self.page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)

    def rerun_last(self, source: str) -> None:
        """Replace the last cell's code, and run it."""
        script = """source => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            notebook.activeCellIndex = notebook.widgets.length - 1;
            notebook.activeCell.model.sharedModel.setSource(source);
        }"""
        self.page.evaluate(script, source)
        self.command("notebook:run-cell")

    def output(self, cell: int = -1) -> Locator:
        return self.page.locator(".jp-CodeCell .jp-OutputArea:has(.jp-OutputArea-output)").nth(cell)

    def evaluate(self, expression: str) -> Any:
        """The value, which must suit JSON, of an expression in the notebook's kernel."""
        script = f"""async code => {{
            const request = {{code: '', silent: true, user_expressions: {{value: code}}}};
            return (await {KERNEL}.requestExecute(request).done).content.user_expressions.value;
        }}"""
        reply = self.page.evaluate(script, f"__import__('json').dumps({expression}).encode().hex()")
        if reply["status"] != "ok":
            raise RuntimeError(f"{reply['ename']}: {reply['evalue']}")
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def until(self, expression: str, seconds: float = 90) -> None:
        deadline = time.monotonic() + seconds
        while not self.evaluate(f"bool({expression})"):
            if time.monotonic() > deadline:
                raise TimeoutError(f"Never true: {expression}")
            self.page.wait_for_timeout(100)

    def drag(self, x: float, y: float, dx: float, dy: float = 0) -> None:
        mouse = self.page.mouse
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + dx, y + dy, steps=8)
        mouse.up()

    def slide(self, view: Locator, label: str, pixels: float) -> None:
        """Drag the handle of the slider with this label."""
        handle = (
            view.locator(".widget-slider:visible", has_text=label)
            .first.locator(".noUi-handle")
            .first
        )
        handle.scroll_into_view_if_needed()
        box = handle.bounding_box()
        self.drag(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, pixels)

    def type(self, view: Locator, label: str, text: str) -> None:
        """Enter text in the box beside this label."""
        named = self.page.get_by_text(label, exact=True)
        box = view.locator(".cmix-slider, .widget-text").filter(has=named).locator("input:visible")
        box.fill(text)
        box.press("Enter")

    def play(self, view: Locator) -> None:
        view.locator(".widget-play button:visible").first.click()

    def upload(self, view: Locator, path: Path) -> None:
        with self.page.expect_file_chooser() as chooser:
            view.get_by_text("Upload a file").first.click()
        chooser.value.set_files(path)


class Lab:
    """A running server and browser."""

    def __init__(self, browser: Any, address: str, token: str, folder: Path) -> None:
        self._browser, self._address, self._token, self.folder = browser, address, token, folder

    @contextmanager
    def run(
        self, cells: Sequence[str] | Path, size: tuple[int, int] = (1280, 720), app: str = "lab"
    ) -> Iterator[Notebook]:
        """Open a copy of a notebook, or a new one with these cells, and run it all.

        With `app="notebook"` it opens in Notebook 7, which must be installed beside JupyterLab.
        """
        name = f"n{secrets.token_hex(4)}"
        if isinstance(cells, Path):
            shutil.copy(cells, self.folder / f"{name}.ipynb")
        else:
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            made = [nbformat.v4.new_code_cell(source) for source in cells]
            nbformat.write(
                nbformat.v4.new_notebook(cells=made, metadata=kernel), self.folder / f"{name}.ipynb"
            )
        page = self._browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda request: request.abort())
        notebook = Notebook(page, self.folder)
        try:
            route = {"lab": f"lab/workspaces/{name}/tree", "notebook": "notebooks"}[app]
            page.goto(f"{self._address}{route}/{name}.ipynb?token={self._token}")
            page.wait_for_function(
                f"{KERNEL}?.status === 'idle' && !document.getElementById('jupyterlab-splash')"
            )
            notebook.command("notebook:run-all-cells")
            yield notebook
        finally:
            page.evaluate(
                "async () => { await window.jupyterapp?.serviceManager.sessions.shutdownAll() }"
            )
            page.close()


@contextmanager
def open_lab(
    folder: Path,
    *,
    dark: bool = False,
    python: Sequence[str] = (sys.executable,),
    firefox: str | None = None,
    hash_seed: int | None = None,
) -> Iterator[Lab]:
    """Start `cmix lab` on a scratch folder, with settings of its own.

    `python` is the command of the environment to use. `firefox` is the path of a Firefox, to
    drive in place of Chromium. `hash_seed` fixes the order in which kernels send traits.
    """
    home, token = folder / "home", secrets.token_hex(16)
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
    }
    for plugin, values in settings.items():
        path = home / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    private = [
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_RUNTIME_DIR",
        "JUPYTERLAB_SETTINGS_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
        "IPYTHONDIR",
    ]
    environment = os.environ | dict.fromkeys(private, str(home)) | {"JUPYTER_TOKEN": token}
    if hash_seed is not None:
        environment["PYTHONHASHSEED"] = str(hash_seed)
    command = [
        *python, "-m", "cmix_widgets", "lab", str(folder / "work"), "--no-browser",
        "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly", "--JupyterNotebookApp.expose_app_in_browser=True",
    ]  # fmt: skip
    with ExitStack() as stack:
        log = stack.enter_context((folder / "server.log").open("w"))
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        stack.callback(server.wait)
        stack.callback(server.terminate)
        address = _address(server, home)
        playwright = stack.enter_context(sync_playwright())
        if firefox:  # this channel speaks WebDriver BiDi, which a stock Firefox understands
            browser = playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
        else:
            browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET_BROWSER)
        stack.callback(browser.close)
        yield Lab(browser, address, token, folder / "work")


@contextmanager
def open_app(folder: Path, *arguments: str) -> Iterator[tuple[str, int]]:
    """Start `cmix app` in a scratch folder. Gives its address with the token, and its pid."""
    home, log = folder / "home", folder / "app.log"
    private = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"], str(home))
    command = [sys.executable, "-m", "cmix_widgets", "app", *arguments, "--no-browser"]
    with ExitStack() as stack:
        file = stack.enter_context(log.open("w"))
        server = subprocess.Popen(
            command, cwd=folder, env=os.environ | private, stdin=subprocess.DEVNULL, stdout=file,
            stderr=file,
        )  # fmt: skip
        stack.callback(server.wait)
        stack.callback(server.terminate)
        deadline = time.monotonic() + 60
        while not (address := re.search(r"http://\S+token=\w+(?=\s)", log.read_text())):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The app did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield address[0], server.pid


def _address(server: subprocess.Popen[bytes], home: Path) -> str:
    """A server that is ready writes its address to its runtime folder."""
    for _ in range(600):
        if server.poll() is not None:
            break
        if any(home.glob("jpserver-*.html")):
            return json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{(home.parent / 'server.log').read_text()}")
