"""The groups in data of your own, and every explorer that applies to it, in tabs."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Self

import ipywidgets as w
import pandas as pd
from traitlets import Unicode

from ..core.arrays import Mask
from ..core.errors import DataError
from ..core.wording import counted, listed
from ..data.dataset import Dataset
from ..data.reading.files import content_of
from ..data.table import as_frame, as_table
from ..results.fit import Fit
from ..shell import closing, settings
from ..shell.explorer import Explorer
from ..shell.inputs.controls import Controls, row, show_if
from ..shell.markup import paragraph, style_sheet
from ..shell.sentences import in_words
from .columns import Columns
from .export import download_links, export_parts, labelled, save_new, save_parts
from .picker import ColumnPicker
from .source import INVITATION, FileData, Source
from .tabs import ANSWER, TABS, Tabs, explaining


class Workbench(w.VBox):
    """What `explore` returns. `.explorer` is the open tab's explorer, and `.result` its result."""

    children: Sequence[w.Widget]
    columns = settings.Setting((), lambda name, value: tuple(map(str, value)), "input")
    n_components = settings.components()
    scale = settings.flag(False, "input")
    tab = settings.choice(TABS, "view")
    sentence = Unicode(read_only=True, help="What is being fitted, and what was left out")
    error = Unicode(read_only=True)
    _app = False  # whether it stands alone in a page, with no notebook to save files beside

    def __init__(self, data: Any = None, **state: Any) -> None:
        if isinstance(data, str | PathLike):
            data = FileData.read(str(data), content_of(data), "")
        elif data is not None and not isinstance(data, Dataset):
            data = Dataset("The data", as_frame(data), None, "")
        self._lock, self._tabs = threading.RLock(), Tabs(self, lambda tab: self._rows(tab)[0])
        self._full: Columns | None = None
        self._chosen: dict[bool, tuple[Dataset, Mask]] = {}  # with gaps and without
        self._loading = self._closed = False
        super().__init__(_dom_classes=["cmix", "cmix-app" if self._app else "cmix-bench"])
        self._build()
        try:
            if data is not None:
                self._source.clear(data.frame.attrs["notes"] if isinstance(data, FileData) else ())
                self._load(data, **state)
            if self.error:
                raise DataError(self.error)
            if self._explorers and len(data) <= 5000:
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

    def export_all(self, folder: str | PathLike[str] = ".") -> list[Path]:
        """Write three new files: that CSV, the model for `cm.load`, and code that makes them."""
        return save_parts(self._parts(), folder)

    def explain(self) -> None:
        """Open the fit that the answer's tab shows in the explorer that explains it."""
        if ANSWER not in self._explorers:
            raise ValueError(f"Open the {ANSWER} tab first.")
        fit = self._explorers[ANSWER].fit
        assert fit is not None
        tab, state = explaining(fit)
        with self._lock:
            self._tabs.answered_count()
            self._tabs.discard(tab)
            with self._unobserved():
                self.tab, self.n_components, self.scale = tab, fit.n_components, True
            self._open(**state)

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
        self.children, self._full, self._chosen = (), None, {}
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

    def _shown_fit(self) -> Fit:
        if (fit := self.explorer.fit) is None:
            raise ValueError(f"This tab shows no fit. Open another one, such as {ANSWER}.")
        return fit

    def _rows(self, tab: str) -> tuple[Dataset, Mask]:
        """What a tab fits, and which rows those are. Only the answer fits through gaps."""
        return self._chosen[tab == ANSWER]

    def _labelled(self, *, as_typed: bool) -> pd.DataFrame:
        fit, (chosen, used) = self._shown_fit(), self._rows(self.tab)
        assert self._full is not None
        data = self._full.data
        frame = data.as_typed() if as_typed and isinstance(data, FileData) else self._full.frame
        rows = len(chosen)  # points that were added by clicking come after these
        return labelled(frame, used, fit.labels[:rows], fit.responsibilities[:rows])

    def _parts(self) -> dict[str, bytes]:
        frame = self._labelled(as_typed=True)
        return export_parts(frame, self._shown_fit(), self.explorer.fit_code())

    def _build(self) -> None:
        controls = self._controls = Controls(self, self._guarded)
        self._source = Source(lambda data: self._guarded(lambda: self._load(data)), app=self._app)
        self._picker = controls.bind(ColumnPicker(), "columns")
        self._status, self._problem, self._link = w.HTML(), w.HTML(), w.HTML()
        self._export = controls.button(
            "Export CSV, model and code", self._exported, icon="download"
        )
        self._export.layout.margin = "2px 0 2px auto"
        top = row(*self._source.controls, self._picker, self._export)
        said = [self._source.widget, self._status, self._link, self._problem]
        self.children = [style_sheet(), top, self._picker.panel, *said, self._tabs.widget]
        for part in (self._picker, self._export):
            show_if(part, False)
        self.set_trait("sentence", INVITATION)
        self.observe(
            lambda change: self._guarded(lambda: self._changed(change["name"])),
            ["columns", "n_components", "scale", "tab"],
        )

    @contextmanager
    def _unobserved(self) -> Iterator[None]:
        before, self._loading = self._loading, True
        try:
            yield
        finally:
            self._loading = before

    def _load(self, data: Dataset, **state: Any) -> None:
        full = Columns(data)
        if unknown := set(state) - {"columns", "n_components", "scale", "tab"}:
            raise TypeError(
                f"Unknown option {unknown.pop()!r}. Choose from columns, n_components, scale, tab."
            )
        with self._lock:
            self._full = full
            with self._unobserved():
                self._picker.offer(full.numeric)
                self.columns, self.tab = full.proposed, ANSWER  # new data opens on its answer
                for name, value in state.items():
                    setattr(self, name, value)
            self._tabs.fixed_count = state.get("n_components")
            for part in (self._picker, self._export):
                show_if(part, True)
            self._choose(propose_scale="scale" not in state)

    def _changed(self, name: str) -> None:
        with self._lock:
            if self._loading or self._full is None:
                return
            if name == "columns":
                self._choose(propose_scale=True)
            elif name == "tab":
                if self.tab != ANSWER and (count := self._tabs.answered_count()):
                    with self._unobserved():
                        self.n_components = count
                self._open()
            elif name == "n_components" and self.tab == ANSWER and self._explorers:
                self._tabs.fixed_count = self.n_components
                self._explorers[ANSWER].n_components = self.n_components
            else:
                self._tabs.answered_count()  # a count that was chosen outranks the answer's
                self._tabs.share(name)

    def _choose(self, *, propose_scale: bool) -> None:
        """Take the chosen columns, and start the tabs afresh."""
        assert self._full is not None
        self._tabs.clear()
        self._say("")
        self._chosen, self._link.value = {}, ""
        chosen = {gaps: self._full.chosen(self.columns, gaps=gaps) for gaps in (True, False)}
        table = as_table(chosen[True][0], missing="fit")
        self._chosen = chosen
        self._uneven, titles = table.uneven, self._tabs.offer(table.n_dims == 1)
        with self._unobserved():
            self.scale = table.uneven if propose_scale else self.scale
            self.tab = self.tab if self.tab in titles else titles[0]
        self._open()

    def _open(self, **state: Any) -> None:
        self._link.value = ""
        if self._chosen:
            self._say(self._in_words())
            self._tabs.open(**state)

    def _in_words(self) -> str:
        """What the open tab fits, and what it leaves out."""
        assert self._full is not None
        (chosen, used), names = self._rows(self.tab), list(self.columns)
        said = f"{chosen.name}: {counted(len(chosen), 'row')} of {listed(names, 5)}."
        with_gaps = len(self._chosen[True][0]) - len(self._chosen[False][0])
        if self.tab == ANSWER and with_gaps:
            said += f" {counted(with_gaps, 'row with a gap is', 'rows with gaps are')} kept."
        if left_out := int((~used).sum()):
            said += f" {counted(left_out, 'incomplete row was', 'incomplete rows were')} left out"
            only = self.tab != ANSWER and with_gaps
            said += f": only the {ANSWER} tab fits through gaps." if only else "."
        said += self._full.note(names)
        proposed = self._uneven and self.tab != ANSWER
        return said + " Their units differ, so standardising is proposed." * proposed

    def _exported(self) -> None:
        if self.explorer.busy:
            raise ValueError("The fit is still being computed. Export when it has finished.")
        parts = self._parts()
        self._link.value = download_links(parts, None if self._app else save_parts(parts, "."))
        # The links hold this fit, so they go when another is shown.
        self.explorer.observe(self._withdraw_links, "sentence")

    def _withdraw_links(self, _: Any) -> None:
        self._link.value = ""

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

    It opens on the answer of `cluster`.
    `state` may set `columns`, `n_components`, `scale` and `tab`.
    """
    return Workbench(data, **state)
