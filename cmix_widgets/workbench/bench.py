"""Every explorer that applies, in tabs, on data of your own."""

import threading
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self

import ipywidgets as w
import pandas as pd
from traitlets import Unicode

from ..canvases.axis import shortened
from ..core.errors import DataError
from ..core.wording import listed
from ..data.dataset import Dataset
from ..data.reading.files import content_of
from ..data.table import as_frame, as_table
from ..shell import closing, settings
from ..shell.controls import Controls, row, show_if
from ..shell.explorer import Explorer
from ..shell.markup import paragraph, style_sheet
from ..shell.sentences import in_words
from .columns import Columns
from .export import labelled, save_new, saved_message
from .source import INVITATION, FileData, Source
from .tabs import TABS, Tabs


class Workbench(w.VBox):
    """What `explore` returns. `.explorer` is the open tab's explorer, and `.result` its result."""

    children: Sequence[w.Widget]
    columns = settings.Setting((), lambda name, value: tuple(map(str, value)), "input")
    n_components = settings.components()
    scale = settings.flag(False, "input")
    tab = settings.choice(TABS, "view")
    sentence = Unicode(read_only=True, help="What is being fitted, and what was left out")
    error = Unicode(read_only=True)

    def __init__(self, data: Any = None, **state: Any) -> None:
        if isinstance(data, str | PathLike):
            data = FileData.read(str(data), content_of(data), "")
        elif data is not None and not isinstance(data, Dataset):
            data = Dataset("The data", as_frame(data), None, "")
        self._lock, self._tabs = threading.RLock(), Tabs(self)
        self._full: Columns | None = None
        self._chosen: Dataset | None = None
        self._loading = self._closed = False
        super().__init__(_dom_classes=["cmix"])
        self._build()
        try:
            if data is not None:
                self._source.clear(data.frame.attrs["notes"] if isinstance(data, FileData) else ())
                self._load(data, **state)
            if self.error:
                raise DataError(self.error)
            if self._explorers and len(self._chosen or ()) <= 5000:
                self.wait()  # small data has its first picture at once; large data must not block
        except BaseException:
            self.close()
            raise
        closing.note_made(self)

    @property
    def explorer(self) -> Explorer:
        self._source.worker.wait()
        if self._source.error or self.tab not in self._explorers:
            raise DataError(
                self._source.error or self.error or "There is no data yet. Upload a file."
            )
        return self._explorers[self.tab]

    @property
    def result(self) -> Any:
        return self.explorer.result

    def wait(self, timeout: float | None = None) -> Self:
        self.explorer.wait(timeout)
        return self

    def cancel(self) -> None:
        for explorer in self._explorers.values():
            explorer.cancel()

    def upload(self, name: str, content: bytes) -> None:
        """What the upload button does with a file."""
        self._source.receive(name, content)

    def to_code(self) -> str:
        return self.explorer.to_code()

    def save_figure(self, path: str | PathLike[str]) -> None:
        self.explorer.save_figure(path)

    def labelled(self) -> pd.DataFrame:
        """All rows and columns of the data, with the open tab's labels and responsibilities."""
        return self._labelled(as_typed=False)

    def export(self, path: str | PathLike[str] | None = None) -> Path:
        """Write `labelled()` as CSV to a new file, by default labelled.csv, labelled-2.csv, ...

        Cells that came from a file are written as they were typed there.
        """
        return save_new(self._labelled(as_typed=True), path)

    def close(self) -> None:
        if getattr(self, "_closed", True):
            return
        self._closed = True
        self._source.worker.cancel()
        self._tabs.clear()
        parts = closing.parts_of([self, *self._tabs.pages.values()])
        super().close()
        closing.close_all(parts)
        self.unobserve_all()
        self.children, self._full, self._chosen = (), None, None
        closing.forget_parts(self, keep=[])

    def __repr__(self) -> str:
        return f"Workbench: {self.error or self.sentence}"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle = {} if self._closed else super()._repr_mimebundle_(**kwargs)
        closing.note_shown(self)
        shown = self._explorers.get(self.tab)
        return bundle | (shown.still_bundle() if shown else {}) | {"text/plain": repr(self)}

    @property
    def _explorers(self) -> dict[str, Explorer]:
        return {} if self._closed else self._tabs.explorers

    def _labelled(self, *, as_typed: bool) -> pd.DataFrame:
        fit = self.explorer.fit
        if fit is None or self._full is None or self._chosen is None:
            raise ValueError("This tab shows no fit. Open another one, such as Ratio bound.")
        data = self._full.data
        frame = data.as_typed() if as_typed and isinstance(data, FileData) else self._full.frame
        rows = len(self._chosen)  # points that were added by clicking come after these
        return labelled(frame, self._complete, fit.labels[:rows], fit.responsibilities[:rows])

    def _build(self) -> None:
        controls = self._controls = Controls(self, self._guarded)
        self._source = Source(lambda data: self._guarded(lambda: self._load(data)))
        self._picker = w.SelectMultiple(
            description="columns", rows=3, tooltip="Ctrl-click for several"
        )
        controls.bind(self._picker, "columns", shown=lambda names: self._offered(names))
        self._status, self._problem, self._link = w.HTML(), w.HTML(), w.HTML()
        export = controls.button("Export CSV", self._exported, icon="download")
        actions = row(export, self._link)
        self._picker.layout.margin = "2px 16px 2px 0"
        self._status.layout.max_width = "100%"
        self._settings = row(
            self._picker, w.VBox([actions, self._status], layout={"flex": "1 1 400px"})
        )
        self.children = [
            style_sheet(),
            self._source.widget,
            self._settings,
            self._problem,
            self._tabs.widget,
        ]
        show_if(self._settings, False)
        self.set_trait("sentence", INVITATION)
        self.observe(
            lambda change: self._guarded(lambda: self._changed(change["name"])),
            ["columns", "n_components", "scale", "tab"],
        )

    def _offered(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name in [value for _, value in self._picker.options])

    def _load(self, data: Dataset, **state: Any) -> None:
        full = Columns(data)
        if unknown := set(state) - {"columns", "n_components", "scale", "tab"}:
            raise TypeError(
                f"Unknown option {unknown.pop()!r}. Choose from columns, n_components, scale, tab."
            )
        with self._lock:
            self._full, self._loading = full, True
            try:
                with self._controls.muted():
                    self._picker.options = [(shortened(name), name) for name in full.numeric]
                self.columns = full.proposed
                self._controls.refresh()
                for name, value in state.items():
                    setattr(self, name, value)
            finally:
                self._loading = False
            show_if(self._settings, True)
            self._choose(propose_scale="scale" not in state)

    def _changed(self, name: str) -> None:
        with self._lock:
            if self._loading or self._full is None:
                return
            if name == "columns":
                self._choose(propose_scale=True)
            elif name == "tab":
                self._tabs.open()
            else:
                self._tabs.share(name)

    def _choose(self, *, propose_scale: bool) -> None:
        """Take the chosen columns' complete rows, and start the tabs afresh."""
        assert self._full is not None
        self._tabs.clear()
        self._link.value = ""
        names = list(self.columns)
        chosen, self._complete = self._full.chosen(names)
        table, left_out = as_table(chosen), int((~self._complete).sum())
        self._chosen = chosen
        if propose_scale:
            self._loading, self.scale = True, table.uneven
            self._loading = False
        sentence = f"{chosen.name}: {len(chosen):,} rows of {listed(names, 5)}."
        if left_out:
            rows = "row was" if left_out == 1 else "rows were"
            sentence += f" {left_out:,} incomplete {rows} left out."
        sentence += self._full.note(names)
        sentence += " Their units differ, so standardising is proposed." * table.uneven
        self._say(sentence)
        titles = self._tabs.offer(chosen)
        self._loading, self.tab = True, self.tab if self.tab in titles else titles[0]
        self._loading = False
        self._tabs.open()

    def _exported(self) -> None:
        if self.explorer.busy:
            raise ValueError("The fit is still being computed. Export when it has finished.")
        self._link.value = saved_message(self.export())

    def _guarded(self, action: Callable[[], Any]) -> None:
        self._complain("")
        try:
            action()
        except Exception as error:
            self._complain(in_words(error))

    def _complain(self, error: str) -> None:
        self.set_trait("error", error)
        self._problem.value = paragraph(error, "alert")

    def _say(self, sentence: str) -> None:
        self.set_trait("sentence", sentence)
        self._status.value = paragraph(sentence)


def explore(data: Any = None, **state: Any) -> Workbench:
    """Open the workbench on a DataFrame, an array, a bundled set, a path, or an upload.

    `state` may set `columns`, `n_components`, `scale` and `tab`.
    """
    return Workbench(data, **state)
