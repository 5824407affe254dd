"""The workbench's tabs. Each one's explorer is made, and starts work, on its first visit."""

from typing import Any

import ipywidgets as w

from ..data.dataset import Dataset
from ..explorers.constraint import ConstraintExplorer
from ..explorers.em import EMExplorer
from ..explorers.invariance import InvarianceExplorer
from ..explorers.maxima import MaximaExplorer
from ..explorers.profile import ProfileExplorer
from ..explorers.pruning import PruningExplorer
from ..explorers.spike import SpikeExplorer
from ..explorers.structure import StructureExplorer
from ..shell.controls import show_if
from ..shell.explorer import Explorer

# Each tab's explorer, whether it is for one variable only, and whether it takes n_components.
TABS: dict[str, tuple[type[Explorer], bool, bool]] = {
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

    def __init__(self, owner: Any) -> None:
        self._owner, self._offering = owner, False
        self.explorers: dict[str, Explorer] = {}
        self.pages = {title: w.Box() for title in TABS}
        self.widget = w.Tab()
        self.widget.observe(self._clicked, "selected_index")
        show_if(self.widget, False)

    def offer(self, data: Dataset) -> list[str]:
        """Show the tabs that apply to this data, and return their titles."""
        self._data, one_column = data, data.frame.shape[1] == 1
        titles = [title for title, (_, single, _) in TABS.items() if one_column or not single]
        self._offering = True
        self.widget.children, self.widget.titles = [self.pages[title] for title in titles], titles
        self._offering = False
        show_if(self.widget, True)
        return titles

    def open(self) -> None:
        """Show the owner's current tab."""
        owner, title = self._owner, self._owner.tab
        if title not in self.widget.titles:
            raise ValueError(f"The {title} tab is for one column. Choose a single one first.")
        self.widget.selected_index = self.widget.titles.index(title)
        if title not in self.explorers:
            kind, state = TABS[title][0], self._count()
            explorer = self.explorers[title] = kind(
                self._data, scale=owner.scale, wait=False, **state
            )
            explorer.observe(self._adopt, ["scale", *state])
            explorer.layout.width = "100%"
            self.pages[title].children = [explorer]
        self.share("scale", "n_components")

    def share(self, *names: str) -> None:
        """Pass settings on to the open tab. The others catch up when they are opened."""
        if (explorer := self.explorers.get(self._owner.tab)) is not None:
            explorer.scale = self._owner.scale
            if "n_components" in names and (count := self._count()):
                explorer.n_components = count["n_components"]

    def clear(self) -> None:
        """Close every explorer, and hide the tabs."""
        for page in self.pages.values():
            page.children = ()
        for explorer in self.explorers.values():
            explorer.close()
        self.explorers = {}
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
