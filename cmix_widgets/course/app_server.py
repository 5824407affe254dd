"""Voila, with two things that Jupyter Server has: a browser that gets the token, and Ctrl+C."""

import threading
import webbrowser
from html import escape
from pathlib import Path

from tornado.httputil import url_concat
from tornado.ioloop import PeriodicCallback
from voila.app import Voila

WAKE_UP = 500  # milliseconds
REDIRECT = """<!DOCTYPE html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0;url={address}">
<title>cmix</title>
<p>If nothing happens, <a href="{address}">open the workbench</a>.</p>
"""


class AppServer(Voila):
    def listen(self) -> None:
        # On Windows, a loop that is waiting for its sockets notices no signal.
        PeriodicCallback(lambda: None, WAKE_UP).start()
        super().listen()

    def launch_browser(self) -> None:
        """Other users can read a browser's command line, so it gets a file that holds the token."""
        address = url_concat(self.connection_url, {"token": self.identity_provider.token})
        # Only its owner can read this folder. Voila serves nothing from it, and deletes it.
        page = Path(self.connection_dir, "open.html").resolve()
        page.write_text(REDIRECT.format(address=escape(address)), encoding="utf-8")
        # Some browsers' commands return only when their window is closed.
        threading.Thread(target=self._open, args=[page], daemon=True).start()

    def _open(self, page: Path) -> None:
        if not webbrowser.open(page.as_uri(), new=self.webbrowser_open_new):
            self.log.warning("No browser could be opened. Paste the address above into one.")
