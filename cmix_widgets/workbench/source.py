"""Where the workbench's data comes from: a bundled set, or an uploaded file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from ..core.interrupt import checkpoint
from ..data import datasets
from ..data.dataset import Dataset
from ..data.limits import MAX_FILE_BYTES
from ..data.reading.code_pages import PAGES
from ..data.reading.reader import read_as_typed, read_table
from ..shell.closing import close_all, parts_of
from ..shell.inputs.controls import row, show_if
from ..shell.markup import paragraph
from ..shell.sentences import in_words
from ..shell.shown_code import Call
from ..shell.worker import Worker

UPLOAD_MB = 10  # Jupyter's own limit on one message, unless the server was set otherwise
INVITATION = "Choose a bundled set, or upload a CSV, text or .xlsx file."
LIMIT = f"Uploads may be up to {UPLOAD_MB} MB."
APP_LIMIT = f"Uploads may be up to {MAX_FILE_BYTES // 10**6} MB."  # its server is set to allow that
TOO_LARGE = (
    f"If an upload did nothing, the file was over {UPLOAD_MB} MB. Put it beside the notebook, "
    "and use cm.explore('its name'). The upload button works again."
)
# The options of read_table that settle a doubtful file.
CHOICES: dict[str, list[tuple[str, Any]]] = {
    "sep": [("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("spaces", " ")],
    "decimal": [("point", "."), ("comma", ",")],
    "header": [("yes", True), ("no", False)],
    "encoding": [(name, name) for name in ("utf-8", "utf-16-le", *PAGES, "cp437")],
}
_LISTS = ("missing", "text", "numbers")  # their boxes take several entries, between semicolons


@dataclass(frozen=True, eq=False, repr=False)
class FileData(Dataset):
    """A table from a file. It keeps the file's bytes, which take less room than its cells."""

    as_typed: Callable[[], pd.DataFrame] = pd.DataFrame

    @classmethod
    def read(cls, name: str, content: bytes, source: str, **options: Any) -> "FileData":
        return cls(
            name,
            read_table(content, **options),
            None,
            source,
            code=Call(read_table, name, **options).code(),
            as_typed=partial(read_as_typed, content, **options),
        )


class Source:
    """The top row of the workbench. `loaded` is given each new data set."""

    def __init__(self, loaded: Callable[[Dataset], None], *, app: bool = False) -> None:
        self._too_large = f"{APP_LIMIT} The upload button works again." if app else TOO_LARGE
        self._loaded, self.worker = loaded, Worker(self._refuse)
        self._file: tuple[str, bytes] | None = None
        self.error = ""
        look = {"layout": {"width": "auto"}, "style": {"description_width": "initial"}}
        names = [("Bundled set…", ""), *((name, name) for name in datasets.names())]
        self._bundled = w.Dropdown(options=names, tooltip="A bundled set", **look)
        self._bundled.observe(lambda change: self._pick(change["new"]), "value")
        self._slot = w.Box(layout={"align_items": "center"})
        self._message = w.HTML(paragraph(f"{INVITATION} {APP_LIMIT if app else LIMIT}"))
        self._options = {
            name: w.Dropdown(options=[("detect", None), *choices], description=name, **look)
            for name, choices in CHOICES.items()
        }
        self._options |= {
            name: w.Text(description=name, placeholder=hint, continuous_update=False, **look)
            for name, hint in (
                ("missing", "such as ?; -999"),
                ("text", "a column; another"),
                ("numbers", "a column; another"),
                ("sheet", "its name"),
            )
        }
        for option in self._options.values():
            option.observe(lambda _: self._read(), "value")
        self._reading = row(*self._options.values())
        self._fold = w.ToggleButton(description="File options", layout={"width": "auto"})
        self._fold.observe(lambda change: show_if(self._reading, change["new"]), "value")
        for hidden in (self._reading, self._fold):
            show_if(hidden, False)
        self._new_button()
        self.controls = [self._bundled, self._slot, self._fold]
        self.widget = w.VBox([self._reading, self._message], layout={"margin": "0"})

    def receive(self, name: str, content: bytes) -> None:
        """Read an uploaded file. The data on display stays until the new data is good."""
        self._file, self._fold.value = None, False
        for option in self._options.values():
            option.value = "" if isinstance(option, w.Text) else None
        self._file = name, content
        self._read()

    def clear(self, notes: Sequence[str] = ()) -> None:
        """Take the invitation, or any message, away, and show these notes instead."""
        self._tell(" ".join(notes), "note" if notes else "")

    def _pick(self, name: str | None) -> None:
        if name:
            self.worker.cancel()
            self._file = None
            self.clear()
            self._loaded(datasets.load(name))

    def _new_button(self) -> None:
        """A button that has sent too large a file stays dead, so each upload gets a new one."""
        old = parts_of(self._slot.children)
        button = w.FileUpload(description="Upload a file", layout={"width": "auto"})
        button.observe(self._uploaded, "value")
        stuck = w.Button(description="Upload stuck?", layout={"width": "auto"})
        stuck.add_class("cmix-stuck").on_click(lambda _: self._recover())
        self._slot.children = [button, stuck]
        close_all(old)

    def _uploaded(self, change: Any) -> None:
        if change["new"]:
            file = change["new"][0]
            self._new_button()
            self.receive(file["name"], bytes(file["content"]))

    def _recover(self) -> None:
        self._new_button()
        self._tell(self._too_large, "alert")

    def _read(self) -> None:
        if self._file:
            given = {k: v.value for k, v in self._options.items() if v.value not in (None, "")}
            for name in _LISTS:
                if ";" in given.get(name, ""):
                    given[name] = [
                        entry.strip() for entry in given[name].split(";") if entry.strip()
                    ]
            self._tell(f"Reading {self._file[0]}…", "note")
            self.worker.submit(partial(self._parse, *self._file, given))

    def _parse(self, name: str, content: bytes, options: dict[str, Any]) -> None:
        data = FileData.read(name, content, "uploaded", **options)
        checkpoint()
        notes = data.frame.attrs["notes"]
        self._tell(" ".join(notes), "note")
        self._bundled.value = ""
        self._loaded(data)

    def _refuse(self, error: BaseException) -> None:
        name = self._file[0] if self._file else "The file"
        self._tell(f"{name} was not read. {in_words(error)}", "alert", options=True)

    def _tell(self, text: str, role: str, options: bool = False) -> None:
        self.error = text if role == "alert" else ""
        self._message.value = paragraph(text, role)
        show_if(self._message, bool(text))
        show_if(self._fold, self._file is not None)
        self._fold.value = self._file is not None and (options or self._fold.value)
