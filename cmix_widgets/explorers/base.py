"""What every explorer does: state in traits, background work, errors, code and still pictures."""

import threading
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import ipywidgets as w
from traitlets import Bool, Unicode, validate

from ..canvases.panel import Panel
from ..canvases.still import small_png, still
from ..core.interrupt import Cancelled, checkpoint
from ..data.dataset import Dataset
from ..data.projection import COMPONENTS
from ..data.table import as_table
from ..methods.findings import quietly
from ..methods.result import Fit
from . import cleanup, settings
from .calls import Call, Named
from .chrome import Footer, in_words, style_sheet
from .controls import Controls, row
from .worker import Worker

State = SimpleNamespace  # the input traits' values at the time of a request
Layout = tuple[Sequence[w.Widget], Sequence[w.Widget]]  # the main controls, and the rare ones
FIGURE_TYPES = (".png", ".svg", ".pdf")
MODULES = (("np", "numpy"), ("pd", "pandas"), ("cm", "cmix_widgets"))


class Explorer(w.VBox):
    """A method's result, drawn, with controls above it and a sentence below.

    A subclass declares its traits with `settings`, and fills in the methods of the last section.
    With `wait=False` the constructor returns at once, and the first picture follows.
    """

    children: Sequence[w.Widget]
    sentence = Unicode(read_only=True, help="What is happening now, in words")
    error = Unicode(read_only=True, help="Why the latest request failed, or empty")
    busy = Bool(read_only=True, help="Whether work is under way")
    scale = settings.flag(False, "input")
    axes = settings.Setting((0,), lambda name, value: tuple(value), "frame")

    def __init__(self, data: Any, *, wait: bool = True, **state: Any) -> None:
        self._lock = threading.RLock()
        self._worker, self._drags = Worker(self._work_failed), Worker(self._complain)
        self._all_panels: list[Panel] = []
        self._outcome: Any = None
        self._failure: BaseException | None = None
        self._memo: dict[str, tuple[Call, Any]] = {}
        self._adjusting, self._closed = False, False
        self._streaming = False  # the panels show a partial result, which a redraw would not match
        super().__init__(_dom_classes=["cmix"])
        try:
            self._open(data, state)
            if wait:
                with quietly():
                    self._accept(self._state, self._compute(self._state))
            else:
                self._request()
        except BaseException:
            self.close()
            raise
        cleanup.note_made(self)

    @property
    def result(self) -> Any:
        """The method's result for the current state. It waits for pending work."""
        self.wait()
        return self._result()

    @property
    def fit(self) -> Fit | None:
        """The fit that is on display, if this explorer shows one."""
        self.wait()
        return self._fit()

    def wait(self, timeout: float | None = None) -> Self:
        """Block until pending work ends, and raise its error, if any."""
        self._drags.wait(timeout)
        self._worker.wait(timeout)
        if isinstance(self._failure, Exception):
            raise self._failure
        if self._failure:  # raising a job's SystemExit here would end the caller too
            raise RuntimeError(self.error) from self._failure
        if self._outcome is None:
            raise RuntimeError("The work was cancelled before it gave a result. Press Compute.")
        return self

    def cancel(self) -> None:
        """Stop pending work, and go back to the state of the last complete result."""
        with self._lock:
            self._worker.cancel()
            if self._outcome is None:
                self._set_status(busy=False)
                self._say("Cancelled.")
            elif self.busy:
                self._adjust(**vars(self._state))
                self._accept(self._state, self._outcome)

    def to_code(self) -> str:
        """Plain calls that reproduce `.result`, and leave it in a variable `result`."""
        self.wait()
        return self._full_code()

    def save_figure(self, path: str | PathLike[str]) -> None:
        """Write the current picture as PNG, SVG or PDF. No browser is needed."""
        if Path(path).suffix.lower() not in FIGURE_TYPES:
            raise ValueError(f"The file name must end in {', '.join(FIGURE_TYPES)}; got {path!s}.")
        self.wait()
        with self._lock:
            if self._closed:
                raise RuntimeError("This explorer has been closed. Make a new one.")
            still(self._panels(), self.sentence).savefig(path, dpi=200)

    def close(self) -> None:
        """Stop any work, and free every widget that this explorer made."""
        if getattr(self, "_closed", True):
            return
        with self._lock:
            self._closed = True
            self._worker.cancel()
            self._drags.cancel()
            parts = cleanup.parts_of([self, *(panel.figure for panel in self._all_panels)])
            super().close()
            cleanup.close_all(parts)
            self.unobserve_all()
            self.children, self._all_panels, self._memo = (), [], {}
            cleanup.forget_parts(self, keep=[self._worker, self._drags, self._data, self._outcome])

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {self.error or self.sentence}"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The widget, and a picture for viewers that have no kernel."""
        bundle = {} if self._closed else super()._repr_mimebundle_(**kwargs)
        cleanup.note_shown(self)
        return bundle | self.still_bundle() | {"text/plain": repr(self)}

    def still_bundle(self) -> dict[str, str]:
        """The current picture as notebook output, or nothing if there is no picture."""
        with self._lock:
            if self._outcome is None or self._closed:
                return {}
            return {
                "image/png": b64encode(small_png(still(self._panels(), self.sentence))).decode()
            }

    # Requests and their outcomes

    def _open(self, data: Any, state: dict[str, Any]) -> None:
        self.table = as_table(data)
        self._source = data.code if isinstance(data, Dataset) else None
        self._data = Named("data", self.table)
        known = self.trait_names(role=lambda role: role is not None)
        if unknown := set(state) - set(known):
            raise TypeError(f"Unknown option {unknown.pop()!r}. Choose from {', '.join(known)}.")
        n_dims = self.table.n_dims
        defaults = {
            "scale": self.table.uneven,
            "axes": COMPONENTS[:2] if n_dims > 2 else range(n_dims),
        }
        for name, value in (defaults | {k: v for k, v in state.items() if v is not None}).items():
            setattr(self, name, value)
        self._state = self._inputs()
        self._controls = Controls(self, self._guarded)
        main, rare = self._build()
        self._stage = w.Box(layout={"flex_flow": "row wrap"})
        self._footer = Footer(
            self._controls, rare, cancel=self.cancel, retry=self._request, code=self._full_code
        )
        self.children = [style_sheet(), row(*main), self._stage, *self._footer.widgets]
        self.observe(self._changed, known)

    @validate("axes")
    def _checked_axes(self, proposal: Any) -> tuple[int | str, ...]:
        columns = self.table.columns
        axes = tuple(columns.index(a) if a in columns else a for a in proposal["value"])
        allowed = [*range(len(columns)), *COMPONENTS[: len(columns)]]
        if len(axes) != min(len(columns), 2) or any(axis not in allowed for axis in axes):
            raise ValueError(
                f"axes must be a pair from {[*columns, *COMPONENTS[: len(columns)]]}; got {axes}."
            )
        return axes

    def _inputs(self) -> State:
        return State(**self.trait_values(role="input"))

    def _changed(self, change: Any) -> None:
        role = self.trait_metadata(change["name"], "role")
        with self._lock:
            if self._adjusting:
                return
            previewing = self.busy and self._streaming
            if role == "input":
                self._request()
            elif self._outcome is not None and not (role == "view" and previewing):
                self._guarded(partial(self._redraw, reframe=role == "frame"))

    def _request(self) -> None:
        with self._lock:
            try:
                self._set_status(busy=True)
                if self._outcome is None:
                    self._say("Working on the first picture…")
            finally:  # only the job can make the explorer idle again
                self._worker.submit(partial(self._work, self._inputs()))

    def _work(self, state: State) -> None:
        with quietly():
            outcome = self._compute(state)
        with self._lock:
            checkpoint()
            self._accept(state, outcome)

    def _work_failed(self, error: BaseException) -> None:
        with self._lock:
            checkpoint()
            self._set_status(busy=False, failure=error)

    def _run(self, call: Call, slot: str = "", **extras: Any) -> Any:
        """Run a call, unless it is the one that was last run."""
        slot = call.function.__name__ + slot
        if slot not in self._memo or not call.same_as(self._memo[slot][0]):
            self._memo[slot] = call, call.run(progress=self._footer.progress, n_jobs=1, **extras)
        return self._memo[slot][1]

    def _accept(self, state: State, outcome: Any, *, busy: bool = False) -> None:
        with self._lock:
            self._state, self._outcome, self._streaming = state, outcome, False
            self._redraw(reframe=True)
            if not busy:
                self._set_status(busy=False)

    @contextmanager
    def _preview(self) -> Iterator[None]:
        """For a job that draws part of its result. It stops here if it has been replaced."""
        with self._lock:
            checkpoint()
            self._streaming = True
            yield

    def _redraw(self, *, reframe: bool) -> None:
        with quietly():
            if reframe:
                self._present()
                self._controls.refresh()
            sentence = self._draw()
        self._show_panels(self._panels())
        self._say(sentence)

    def _show_panels(self, panels: Sequence[Panel]) -> None:
        self._stage.children = [panel.figure for panel in panels]

    def _adjust(self, **values: Any) -> None:
        """Set traits without starting work or a redraw."""
        with self._lock:
            before, self._adjusting = self._adjusting, True
            try:
                for name, value in values.items():
                    setattr(self, name, value)
            finally:
                self._adjusting = before

    def _drag(self, name: str, value: Any) -> None:
        """Follow a drag. Its events can come faster than redraws, so only the latest counts."""
        self._drags.submit(partial(self._guarded, partial(setattr, self, name, value)))

    def _guarded(self, action: Callable[[], Any]) -> None:
        """Run a callback, whose errors would otherwise show only in the log console."""
        try:
            action()
        except Cancelled:
            pass
        except Exception as error:
            self._complain(error)

    def _complain(self, error: BaseException) -> None:
        if not self._closed:
            self._set_status(busy=self.busy, failure=error)

    def _set_status(self, *, busy: bool, failure: BaseException | None = None) -> None:
        self._failure = failure
        error = in_words(failure) if failure else ""
        # The page may be out of reach, or an observer may raise. The traits must still be true.
        with ExitStack() as each_of:
            each_of.callback(self.set_trait, "busy", busy)
            each_of.callback(self.set_trait, "error", error)
            self._footer.set_state(busy=busy, error=error, empty=self._outcome is None)

    def _say(self, sentence: str) -> None:
        self._footer.say(sentence)
        self.set_trait("sentence", sentence)

    def _full_code(self) -> str:
        if self._outcome is None:
            return "# There is no result yet."
        given = "# `data` is the table that this explorer was given."
        body = "\n".join([f"data = {self._source}" if self._source else given, *self._code()])
        imports = [f"import {name} as {short}\n" for short, name in MODULES if f"{short}." in body]
        return f"{''.join(imports)}\n{body}\n"

    # Parts for subclasses

    def _panel(self, panel: Any) -> Any:
        """Register a panel, or a picture's, to be freed on closing even if it is not on stage."""
        self._all_panels.append(getattr(panel, "canvas", panel))
        return panel

    def _unit_controls(self) -> Layout:
        """The checkbox for `scale`, and the choice of drawn columns, where they apply."""
        if self.table.n_dims == 1:
            return [], []
        scale = self._controls.checkbox("scale", "standardise")
        return [scale], self._controls.axes(self.table.columns)

    # What a subclass fills in

    def _build(self) -> Layout:
        """Make the panels and the controls."""
        raise NotImplementedError

    def _compute(self, state: State) -> Any:
        """Call the methods. This runs in the background, so it reads `state`, not the traits."""
        raise NotImplementedError

    def _present(self) -> None:
        """Set axes and ranges for a new `self._outcome`."""
        raise NotImplementedError

    def _draw(self) -> str:
        """Draw the current view, and return its sentence."""
        raise NotImplementedError

    def _panels(self) -> Sequence[Panel]:
        return self._all_panels

    def _result(self) -> Any:
        return self._outcome

    def _fit(self) -> Fit | None:
        return None

    def _code(self) -> list[str]:
        raise NotImplementedError
