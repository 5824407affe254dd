"""The workbench alone in a page, as `cmix app` shows it."""

from contextlib import suppress
from pathlib import Path

import ipywidgets as w

from ..data.reading.files import content_of
from ..shell.sentences import in_words
from .bench import Workbench

PATIENCE = 10  # seconds for which the page waits for its first picture


class Page(Workbench):
    """It writes no file: exports go to the browser."""

    _app = True

    def __init__(self, file: str = "") -> None:
        super().__init__()
        title = w.HTML("<h1>What groups does your table hold?</h1>")
        self.children = [title, *self.children]
        if not file:
            return
        try:
            self.upload(Path(file).name, content_of(file))
        except (OSError, ValueError) as error:
            self._complain(f"{Path(file).name} was not read. {in_words(error)}")
        with suppress(Exception):  # the page itself says what went wrong, or shows a progress bar
            self.wait(PATIENCE)
