"""`cmix app`, from the browser that it opens to the workbench's controls."""

import json
import os
import re
import stat
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlparse
from urllib.request import url2pathname

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import cmix_widgets as cm
from tests.workbench.using import csv, workbook
from tools.lab import QUIET_BROWSER, Notebook, find_browser

# A browser that only says what it was started with.
STAND_IN = """#!{python}
import json, pathlib, sys
pathlib.Path("arguments").write_text(json.dumps(sys.argv[1:]))
pathlib.Path("arguments").rename("opened.json")
"""
# Like Ctrl+C on Windows, this interruption does not wake a loop that waits for its sockets.
INTERRUPTED = """
import _thread, signal, sys, threading
from cmix_widgets.course.command import main
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (sys.stdin.readline(), _thread.interrupt_main())).start()
sys.exit(main(["app"]))
"""
pytestmark = pytest.mark.skipif(os.name == "nt", reason="The stand-in is a Unix script.")


@contextmanager
def started(folder, *arguments):
    """Run Python until it has opened a browser. Gives the process, and the browser's arguments."""
    (browser := folder / "browser").write_text(STAND_IN.format(python=sys.executable))
    browser.chmod(0o700)
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    environment = os.environ | dict.fromkeys(private, str(folder)) | {"BROWSER": str(browser)}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdin=subprocess.PIPE,
            stdout=log, stderr=log,
        ) as server,
    ):  # fmt: skip
        try:
            deadline = time.monotonic() + 60
            while not (folder / "opened.json").exists():
                running = server.poll() is None and time.monotonic() < deadline
                assert running, (folder / "log").read_text()
                time.sleep(0.1)
            yield server, json.loads((folder / "opened.json").read_text())
        finally:
            server.terminate()


def file_at(address):
    assert urlparse(address).scheme == "file"
    return Path(url2pathname(urlparse(address).path))


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    if find_browser() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Chromium or Chrome on the PATH.")
    folder = tmp_path_factory.mktemp("app")
    cm.datasets.load("faithful").frame.to_csv(folder / "geyser.csv", index=False)
    with (
        started(folder, "-m", "cmix_widgets", "app", "geyser.csv") as (server, (address,)),
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_browser(), args=QUIET_BROWSER) as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda request: request.abort())
        page.goto(address)
        view = page.locator(".cmix-app")
        expect(view).to_contain_text("geyser.csv: 272 rows")

        def upload(name, content):
            (folder / name).write_bytes(content)
            Notebook(page, folder).upload(view, folder / name)
            expect(view).to_contain_text(re.compile(rf"{name}(:| was not read)"))

        sentence = view.locator("[role=status]:visible")
        yield SimpleNamespace(**locals())


def test_the_browser_opens_on_the_workbench_and_no_command_line_has_the_token(app):
    expect(app.sentence).to_contain_text("3 groups")
    said = (app.folder / "log").read_text()
    address, token = re.search(r"(http://\S+)\?token=(\w+)", said).groups()
    assert "Warning" not in said

    server = psutil.Process(app.server.pid)
    lines = [" ".join(p.cmdline()) for p in (server, *server.children(recursive=True))]
    assert any("ipykernel" in line for line in lines)
    assert not any(token in line for line in (*lines, app.address))
    assert not file_at(app.address).parent.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    stranger = app.playwright.request.new_context()
    assert stranger.get(address, max_redirects=0).status in (302, 403)


def test_a_rival_and_a_cell_are_chosen_by_keyboard(app):
    petals = cm.datasets.load("iris").frame.iloc[:, 2:]
    answer, keys = cm.cluster(petals), app.page.keyboard
    app.upload("petals.csv", csv(petals))
    app.view.get_by_role("button", name="Answer:").focus()
    for rival in answer.rivals[:2]:
        keys.press("Tab")
        keys.press("Enter")
        expect(app.sentence).to_contain_text(f"is {rival.bic - answer.fit.bic:.1f} behind")
        expect(app.view.locator(".cmix-fits .mod-active")).to_be_focused()
    (menu := app.view.get_by_role("combobox", name="show")).focus()
    keys.press("End")
    expect(app.sentence).to_contain_text("VVV with 9 groups")
    keys.press("ArrowUp")
    expect(app.sentence).to_contain_text("VVV with 8 groups")
    expect(menu).to_be_focused()


def test_a_file_that_is_uploaded_over_a_one_column_tab_opens_on_its_answer(app):
    app.upload("lakes.csv", csv(cm.datasets.load("acidity").frame))
    app.view.get_by_role("tab", name="Spike").click()
    expect(app.sentence).to_contain_text("σ")
    app.upload("flowers.csv", csv(cm.datasets.load("iris").frame))
    expect(app.sentence).to_contain_text("3 groups, of")
    app.page.wait_for_timeout(1000)  # for any echo of the tabs that were removed
    expect(app.view.get_by_role("tab", selected=True)).to_have_text("Answer")


def test_a_workbook_is_cured_without_python_and_every_control_has_a_name(app):
    frame = cm.datasets.load("faithful").frame.astype(object)
    frame.iloc[4, 0] = "?"
    app.upload("book.xlsx", workbook(May=frame, June=frame.tail(99)))
    expect(app.view.get_by_role("alert")).to_contain_text("Line 6: '?'")
    for label in ("Columns:", "More options"):
        app.view.get_by_role("button", name=label).click()
    expect(app.view.get_by_role("combobox", name="across")).to_be_visible()
    tree = app.view.aria_snapshot()
    found = re.findall(r"- '?(button|combobox|textbox|spinbutton|checkbox|slider|tab)\b(.*)", tree)
    assert len(found) > 30
    assert [control for control in found if not re.match(r' "[^"]*\w', control[1])] == []

    app.view.get_by_role("button", name="Read '?' as no value").click()
    expect(app.view).to_contain_text("book.xlsx: 272 rows")
    app.view.get_by_role("combobox", name="sheet").select_option("June")
    expect(app.view).to_contain_text("book.xlsx: 99 rows")
    expect(app.view.get_by_role("alert")).to_have_count(0)


def test_an_interruption_that_wakes_no_socket_stops_it(tmp_path):
    with started(tmp_path, "-c", INTERRUPTED) as (server, (address,)):
        time.sleep(0.5)  # until it is waiting
        server.stdin.close()
        assert server.wait(30) == 0
    assert not file_at(address).exists()
