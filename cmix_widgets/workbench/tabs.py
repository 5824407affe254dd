"""The workbench's tabs. Each one's explorer is made, and starts work, on its first visit."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets as w

from ..core.structures import structure_named
from ..data.dataset import Dataset
from ..explorers.cluster import ClusterExplorer
from ..explorers.constraint import ConstraintExplorer
from ..explorers.em import EMExplorer
from ..explorers.invariance import InvarianceExplorer
from ..explorers.maxima import MaximaExplorer
from ..explorers.profile import ProfileExplorer
from ..explorers.pruning import PruningExplorer
from ..explorers.spike import SpikeExplorer
from ..explorers.structure import StructureExplorer
from ..results.fit import Fit
from ..shell.explorer import Explorer
from ..shell.inputs.controls import show_if
from ..shell.inputs.stops import round_stops

ANSWER = "Answer"
# Each tab's explorer, whether it is for one variable only, and whether it takes n_components.
TABS: dict[str, tuple[type[Explorer], bool, bool]] = {
    ANSWER: (ClusterExplorer, False, False),
    "Ratio bound": (ConstraintExplorer, False, True),
    "EM": (EMExplorer, False, True),
    "Maxima": (MaximaExplorer, False, True),
    "Structures": (StructureExplorer, False, False),
    "Pruning": (PruningExplorer, False, False),
    "Spike": (SpikeExplorer, True, False),
    "Profile": (ProfileExplorer, True, True),
    "Invariance": (InvarianceExplorer, True, False),
}


class Tabs:
    """`owner` has the traits `tab`, `n_components` and `scale`, which all tabs share."""

    def __init__(self, owner: Any, rows_for: Callable[[str], Dataset]) -> None:
        self._owner, self._rows_for, self._offering = owner, rows_for, False
        self.fixed_count: int | None = None  # of groups in the answer, if one was asked for
        self._followed: Fit | None = None
        self.explorers: dict[str, Explorer] = {}
        self.pages = {title: w.Box() for title in TABS}
        self.widget = w.Tab()
        self.widget.observe(self._clicked, "selected_index")
        show_if(self.widget, False)

    def offer(self, one_column: bool) -> list[str]:
        """Show the tabs that apply, and return their titles."""
        titles = [title for title, (_, single, _) in TABS.items() if one_column or not single]
        self._offering = True
        self.widget.children, self.widget.titles = [self.pages[title] for title in titles], titles
        self._offering = False
        show_if(self.widget, True)
        return titles

    def open(self, **state: Any) -> None:
        """Show the owner's current tab. `state` is for its explorer, if that has yet to be made."""
        owner, title = self._owner, self._owner.tab
        if title not in self.widget.titles:
            raise ValueError(f"The {title} tab is for one column. Choose a single one first.")
        self.widget.selected_index = self.widget.titles.index(title)
        if title not in self.explorers:
            kind, count = TABS[title][0], self._count()
            if title == ANSWER and self.fixed_count:
                state["n_components"] = self.fixed_count
            if len(rows := self._rows_for(title)) < 2 <= len(self._rows_for(ANSWER)):
                raise ValueError("There are too few complete rows for this tab. Untick a column.")
            explorer = self.explorers[title] = kind(
                rows, scale=owner.scale, wait=False, **count | state
            )
            explorer.observe(self._adopt, ["scale", *count])
            if title == ANSWER:
                explorer.add_button("Explain this fit", owner.explain, icon="arrow-right")
            self.pages[title].children = [explorer]
        self.share("scale", "n_components")

    def answered_count(self) -> int | None:
        """The number of groups on display in the answer's tab, if that is news to the others."""
        answer = self.explorers.get(ANSWER)
        if answer is None or answer.busy or answer.error:
            return None
        with suppress(RuntimeError):  # it was cancelled
            if (fit := answer.fit) is not None and fit is not self._followed:
                self._followed = fit
                return fit.n_components if fit.n_components > 1 else None
        return None

    def discard(self, title: str) -> None:
        self.pages[title].children = ()
        if explorer := self.explorers.pop(title, None):
            explorer.close()

    def share(self, *names: str) -> None:
        """Pass settings on to the open tab. The others catch up when they are opened."""
        if (explorer := self.explorers.get(self._owner.tab)) is not None:
            if self._owner.tab != ANSWER:  # units make no difference to it
                explorer.scale = self._owner.scale
            if "n_components" in names and (count := self._count()):
                explorer.n_components = count["n_components"]

    def clear(self) -> None:
        """Close every explorer, and hide the tabs."""
        for title in self.pages:
            self.discard(title)
        self._followed = None
        show_if(self.widget, False)

    def _count(self) -> dict[str, int]:
        """The number of components for the open tab, if it takes one."""
        kind, _, counted = TABS[self._owner.tab]
        least = 2 if kind is ProfileExplorer else 1
        return {"n_components": max(self._owner.n_components, least)} if counted else {}

    def _adopt(self, change: Any) -> None:
        # Not change["new"]: an earlier observer may have changed the trait again.
        setattr(self._owner, change["name"], getattr(change["owner"], change["name"]))

    def _clicked(self, change: Any) -> None:
        if not self._offering and change["new"] is not None:
            self._owner.tab = self.widget.titles[change["new"]]


def explaining(fit: Fit) -> tuple[str, dict[str, Any]]:
    """The tab that takes this fit as it is, and the state in which its explorer shows it."""
    if structure_named(fit.structure).ties:  # no ratio bound can act on a shared shape or volume
        return "EM", {"start": fit.mixture, "structure": fit.structure, "frame": 1}
    ratio = round_stops(min(fit.ratio, 1e10), 1e10, 3)[0]  # the first stop that leaves it alone
    state = {"init": fit, "structure": fit.structure, "trim": fit.trimmed / fit.data.size}
    return "Ratio bound", state | {"ratio": ratio, "max_ratio": max(ratio, 1e4)}
