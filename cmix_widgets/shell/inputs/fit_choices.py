"""Choose among an answer's fits: the nearest on buttons, and all of them in a menu."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w

from ...methods.cluster.answer import Answer
from ...results.fit import Fit
from .controls import Controls, labelled, row, show_if

MOST_BUTTONS = 4  # beside the answer's
Model = tuple[str, int]  # a structure and a number of groups
Choice = tuple[str, int] | None  # a model, a pair such as ("rival", 0), or None for the answer


class FitChoices:
    def __init__(self, controls: Controls, picked: Callable[[Choice], None]) -> None:
        self._controls, self._picked = controls, picked
        look = labelled("", None) | {"style": {"button_width": "auto"}}
        self.lists = [w.ToggleButtons(**look), w.Dropdown(**labelled("show", None))]
        self.lists[0].layout.flex = "1 1 auto"
        for choices in self.lists:
            choices.observe(self._changed, "index")
        self.widget = row(*self.lists).add_class("cmix-fits")
        show_if(self.widget, False)  # until there are fits

    def offer(self, answer: Answer, models: Sequence[Model], selected: Choice) -> None:
        best = answer.fit.structure, answer.fit.n_components
        first = (f"Answer: {best[0]} {best[1]}", ())  # None would mean that nothing is chosen
        rivals, rejected = _options("rival", answer.rivals), _options("rejected", answer.rejected)
        room = max(MOST_BUTTONS // 2, MOST_BUTTONS - len(rejected))
        few = [*rivals[:room], *rejected][:MOST_BUTTONS]
        cells = [(f"{name} {count}", (name, count)) for name, count in sorted({*models} - {best})]
        now = () if selected in (None, best) else selected
        with self._controls.muted():
            for choices, others in zip(self.lists, (few, rivals + rejected + cells), strict=True):
                if choices.options != (options := (first, *others)):  # new buttons lose the focus
                    choices.options = options
                values = [value for _, value in options]
                choices.index = values.index(now) if now in values else None
        show_if(self.widget, True)

    def _changed(self, change: Any) -> None:
        if change["new"] is not None and not self._controls.is_muted:
            self._picked(change["owner"].options[change["new"]][1] or None)


def _options(kind: str, fits: Sequence[Fit]) -> list[tuple[str, Model]]:
    """A label for each fit. A browser tells buttons apart by their labels, so none is repeated."""
    options, seen = [], Counter[str]()
    for i, fit in enumerate(fits):
        label = f"{kind.capitalize()}: {fit.structure} {fit.n_components}"
        seen[label] += 1
        options.append((label if seen[label] == 1 else f"{label} (no. {seen[label]})", (kind, i)))
    return options
