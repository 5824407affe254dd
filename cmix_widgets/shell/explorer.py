"""The base class of the explorers: its layout, and what a subclass fills in."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import ipywidgets as w

from ..canvases.panel import Panel
from ..core.mixture import Mixture
from ..results.findings import quietly
from ..results.fit import Fit
from . import closing
from .background import WorkingBox
from .footer import Footer
from .inputs.controls import Controls, row
from .markup import style_sheet
from .shown_code import script
from .stills import save_still, still_output

Layout = tuple[Sequence[w.Widget], Sequence[w.Widget]]  # the main controls, and the rare ones


@dataclass(frozen=True)
class OnDisplay:
    result: Any
    fit: Fit | None
    code: str  # as `fit_code()` gives it


class Explorer(WorkingBox):
    """A method's result, drawn, with controls above it and a sentence below.

    A subclass declares its traits with `settings`, and fills in `_compute` and the methods of the
    last section. With `wait=False` the constructor returns at once, and the picture follows.
    """

    children: Sequence[w.Widget]

    def __init__(self, data: Any, *, wait: bool = True, **state: Any) -> None:
        self._all_panels: list[Panel] = []
        self._spare_parts: list[w.Widget] = []  # to be freed, though not always on the page
        self._held: tuple[Hashable, Mixture] | None = None
        super().__init__()
        try:
            self._take(data, state)
            self._lay_out()
            if wait:
                with quietly():
                    self._accept(self._state, self._compute(self._state))
            else:
                self._request()
        except BaseException:
            self.close()
            raise
        closing.note_made(self)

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

    def to_code(self) -> str:
        """Plain calls that reproduce `.result`, and leave it in a variable `result`."""
        self.wait()
        return self._full_code()

    def fit_code(self) -> str:
        """`to_code()`, going on to leave `.fit` in a variable `fit`."""
        self.wait()
        return self._code_to_fit()

    def on_display(self) -> OnDisplay | None:
        """What the page shows now, if anything. It never waits, and so suits a callback."""
        with self._lock:
            if self._outcome is None or self._closed:
                return None
            return OnDisplay(self._result(), self._fit(), self._code_to_fit())

    def save_figure(self, path: str | PathLike[str]) -> None:
        """Write the current picture as PNG, SVG or PDF. No browser is needed."""
        self.wait()
        with self._lock:
            if self._closed:
                raise RuntimeError("This explorer has been closed. Make a new one.")
            save_still(self._panels(), self.sentence, path)

    def add_button(self, label: str, action: Callable[[], Any], **look: Any) -> None:
        """Put a button after the controls. An error of `action` is shown in the explorer."""
        self._main.children = [*self._main.children, self._controls.button(label, action, **look)]

    def close(self) -> None:
        """Stop any work, and free every widget that this explorer made."""
        if getattr(self, "_closed", True):
            return
        with self._lock:
            self._closed = True
            self._worker.cancel()
            self._drags.cancel()
            panels = [panel.parts for panel in self._all_panels]
            parts = closing.parts_of([self, *panels, *self._spare_parts])
            super().close()
            closing.close_all(parts)
            self.unobserve_all()
            self.children, self._all_panels, self._memo = (), [], {}
            closing.forget_parts(self, keep=[self._worker, self._drags, self._data, self._outcome])

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {self.error or self.sentence}"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The widget, and a picture for viewers that have no kernel."""
        bundle = {} if self._closed else super()._repr_mimebundle_(**kwargs)
        closing.note_shown(self)
        return bundle | self.still_bundle() | {"text/plain": repr(self)}

    def still_bundle(self) -> dict[str, str]:
        """The current picture as notebook output, or nothing if there is no picture."""
        with self._lock:
            if self._outcome is None or self._closed:
                return {}
            return still_output(self._panels(), self.sentence)

    # Layout and drawing

    def _lay_out(self) -> None:
        self._controls = Controls(self, self._guarded)
        main, rare = self._build()
        self._stage = w.Box(_dom_classes=["cmix-stage"])
        self._footer = Footer(
            self._controls, rare, cancel=self.cancel, retry=self._request, code=self._full_code
        )
        self._main = row(*main)
        self.children = [style_sheet(), self._main, self._stage, *self._footer.widgets]
        self.observe(self._changed, self._setting_names())

    def _redraw(self, *, reframe: bool) -> None:
        with quietly():
            if reframe:
                self._present()
                self._controls.refresh()
            sentence = self._draw()
        self._show_panels(self._panels())
        self._say(sentence)

    def _show_nothing(self) -> None:
        self._stage.children = ()
        self._say("")

    def _show_panels(self, panels: Sequence[Panel]) -> None:
        pictures = [panel for panel in panels if panel.shows_data]
        arrangement = {
            "cmix-stage": True,
            "cmix-true": any(picture.true_shapes for picture in pictures),
            "cmix-abreast": len(pictures) > 1,
            "cmix-stacked": len(pictures) == 1 and len(panels) > 2,
        }
        with self._stage.hold_sync():
            self._stage._dom_classes = [name for name, on in arrangement.items() if on]
            self._stage.children = self._staged(panels)

    def _staged(self, panels: Sequence[Panel]) -> list[w.Widget]:
        return [panel.widget for panel in panels]

    def _full_code(self) -> str:
        if self._outcome is None:
            return "# There is no result yet."
        return script(self._source, self._code())

    def _code_to_fit(self) -> str:
        code = self._full_code()
        if self._fit() is None or "\nfit = " in code:
            return code
        return f"{code}fit = {self._fit_code()}\n"

    # Parts for subclasses

    def _panel(self, panel: Any) -> Any:
        """Register a panel, or a picture's, to be freed on closing even if it is not on stage."""
        self._all_panels.append(getattr(panel, "canvas", panel))
        return panel

    def _parting(self, mixture: Mixture, *inputs: Hashable) -> Mixture:
        """The mixture whose plane is drawn. It holds still until one of these inputs changes."""
        if self._held is None or self._held[0] != inputs:
            self._held = inputs, mixture
        return self._held[1]

    def _rewind_on(self, inputs: Sequence[str] | None = None, **opening: Any) -> None:
        """Open a new run at its start, when one of `inputs` (by default, any input) changes."""
        self.observe(lambda _: self._adjust(**opening), inputs or self.trait_names(role="input"))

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

    def _fit_code(self) -> str:
        """An expression for `_fit()`, in the variables that `_code` leaves."""
        return "result.fit"
