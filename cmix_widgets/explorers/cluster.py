"""What groups a table holds: the answer of `cluster`, and the fits that it was weighed against."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets as w
import numpy as np

from ..canvases.charts.model_grid import ModelGridCanvas
from ..canvases.panel import Panel
from ..canvases.tables import groups_html, row_html
from ..core.arrays import Array
from ..core.structures import FOURTEEN, structure_named
from ..core.wording import counted
from ..data.dataset import Dataset
from ..methods.cluster.answer import Answer
from ..methods.cluster.question import cluster
from ..results.agreement import regrouped_rows
from ..results.fit import Fit
from ..search import checks
from ..shell import settings, verdicts
from ..shell.explorer import Explorer, Layout
from ..shell.inputs.controls import labelled
from ..shell.picture import Picture
from ..shell.shown_code import Call, Named
from ..shell.state import State

VIEWS = {"bic": "BIC", "table": "Groups"}
LISTS = {"rival": "rivals", "rejected": "rejected"}  # the answer's attribute for each
MOST_BUTTONS = 4  # beside the answer's; the other fits are under "More options"
RESAMPLES = 50
Choice = tuple[str, int] | None


def _choice(name: str, value: Any) -> Choice:
    kind, number = value
    if kind in LISTS:
        return kind, checks.whole_number(name, number, least=0)
    return structure_named(kind).name, checks.whole_number(name, number)


@dataclass(frozen=True)
class _Found:
    call: Call
    answer: Answer
    fit: Fit  # on display
    stability: Array | None


class ClusterExplorer(Explorer):
    """The groups in a table. `.result` is the answer of `cluster`, and `.fit` the fit on display.

    `selected` is None for the answer, a pair such as ("EV", 4), or one such as ("rival", 0) or
    ("rejected", 0). With `resamples` above 0, the stability of the answer's groups is shown.
    """

    n_components = settings.counts([1])
    structures = settings.structures(FOURTEEN)
    trim = settings.number(0.0, "input", below=1)
    seed = settings.count(0, "input")
    selected = settings.Setting(None, _choice, "input", optional=True)
    resamples = settings.count(0, "input")
    view = settings.choice(VIEWS, "view")
    _missing = "fit"

    def __init__(self, data: Any, n_components: Any = range(1, 10), **state: Any) -> None:
        self._classes = data.classes if isinstance(data, Dataset) else None
        self._stability: tuple[Answer, int, Array] | None = None
        super().__init__(data, n_components=n_components, **state)

    def check_stability(self, resamples: int = RESAMPLES) -> None:
        """Show how well each of the answer's groups comes back when the rows are resampled."""
        self._adjust(selected=None, view="table", resamples=resamples)
        self._request()

    def _build(self) -> Layout:
        controls = self._controls
        self._picture = self._panel(Picture(self.table.n_dims, shapes="never"))
        self._picture.canvas.on_hover(self._row_in_words)
        self._chart, self._groups = self._panel(ModelGridCanvas()), w.HTML()
        self._groups.add_class("cmix-panel")
        self._spare_parts.append(self._groups)
        self._chart.on_select(lambda *model: self._guarded(lambda: self._clicked(model)))
        # Both run before the new request: another question has other rivals.
        self.observe(
            lambda _: self._adjust(selected=None, resamples=0),
            ["n_components", "structures", "trim", "seed"],
        )
        look = labelled("", None) | {"style": {"button_width": "auto"}}
        self._lists = [w.ToggleButtons(**look), w.Dropdown(**labelled("show", None))]
        self._lists[0].layout.flex = "1 1 auto"
        for choices in self._lists:
            choices.observe(self._listed_picked, "index")
        stable = controls.button("Check stability", self.check_stability)
        counts = [
            controls.whole(
                "n_components", "groups from", 1, 60, shown=min, meant=self._counts_from
            ),
            controls.whole("n_components", "to", 1, 60, shown=max, meant=self._counts_to),
        ]
        trim = [] if self.table.n_gaps else [controls.share_slider("trim", "trim", most=0.3)]
        axes = controls.axes(self.table.columns) if self.table.n_dims > 1 else []
        main = [self._lists[0], stable, controls.views(VIEWS)]
        return main, [self._lists[1], *counts, *trim, *axes]

    def _counts_from(self, least: int) -> range:
        return range(least, max(least, *self.n_components) + 1)

    def _counts_to(self, most: int) -> range:
        return range(min(most, *self.n_components), most + 1)

    def _clicked(self, model: Choice) -> None:
        best = self._outcome.answer.fit
        self.selected = None if model == (best.structure, best.n_components) else model

    def _listed_picked(self, change: Any) -> None:
        if change["new"] is not None and not self._controls.is_muted:
            self.selected = change["owner"].options[change["new"]][1] or None

    def _compute(self, state: State) -> _Found:
        options = {"trim": state.trim, "seed": state.seed}
        if state.structures != (*FOURTEEN,):
            options["structures"] = state.structures
        if self._classes is not None:
            options["classes"] = Named("data.classes", self._classes)
        counts = state.n_components
        if len(counts) > 1 and counts == (*range(counts[0], counts[-1] + 1),):
            counts = range(counts[0], counts[-1] + 1)
        call = Call(cluster, self._data, counts, **options)
        answer = self._run(call)
        answer.rivals, answer.table  # noqa: B018  (both are slow the first time)
        return _Found(call, answer, _chosen(answer, state.selected), self._stable(answer, state))

    def _stable(self, answer: Answer, state: State) -> Array | None:
        if not state.resamples:
            return None
        if self._stability is None or self._stability[:2] != (answer, state.resamples):
            table = answer.stability(state.resamples, progress=self._footer.progress, n_jobs=1)
            self._stability = answer, state.resamples, table["jaccard"].to_numpy()
        return self._stability[2]

    def _present(self) -> None:
        answer, fit = self._outcome.answer, self._outcome.fit
        best, rows = answer.fit, self.table
        # The answer places the rows, gaps and all, so that they hold still from fit to fit.
        if rows.n_gaps:
            rows = replace(rows, values=best.mixture.completed(rows.values))
        parting = (best if best.n_components > 1 else fit).mixture
        self._picture.set_data(rows, True, self.axes, parting=parting, around=[best.mixture])
        table = answer.table
        if self.table.n_dims == 1 and {"EE", "VV"} <= {*table["structure"]}:
            table = table[table["structure"].isin(["EE", "VV"])]  # the others are these again
        dropped = table["reason"].str.startswith("Dropped")
        self._chart.set_table(table.assign(dropped=dropped), best.bic)
        self._offer(answer)

    def _offer(self, answer: Answer) -> None:
        """Name the rivals and the rejected fits, on buttons and in a list."""
        rivals, rejected = (
            [
                (f"{kind.capitalize()}: {fit.structure} {fit.n_components}", (kind, i))
                for i, fit in enumerate(getattr(answer, name))
            ]
            for kind, name in LISTS.items()
        )
        first = [(f"Answer: {answer.fit.structure} {answer.fit.n_components}", ())]
        room = max(MOST_BUTTONS // 2, MOST_BUTTONS - len(rejected))
        few = [*rivals[:room], *rejected][:MOST_BUTTONS]
        with self._controls.muted():
            for choices, others in zip(self._lists, (few, rivals + rejected), strict=True):
                choices.options = options = [*first, *others]
                values, now = [value for _, value in options], self._state.selected or ()
                choices.index = values.index(now) if now in values else None

    def _draw(self) -> str:
        found, picture = self._outcome, self._picture
        fit, best = found.fit, found.answer.fit
        values = self.table.values[picture.shown]
        self._shares = fit.mixture.responsibilities(values, missing="fit")
        slots = picture.slots_like(best.mixture, range(best.n_components), fit.mixture)
        moved, gaps = regrouped_rows(best, fit)[picture.shown], np.isnan(values).any(axis=1)
        trimmed = fit.labels[picture.shown] < 0
        picture.show(
            fit.mixture, slots, tinted_by=self._shares, numbers=range(fit.n_components),
            picked=picture.rows[moved], hollow=gaps, crossed=trimmed,
        )  # fmt: skip
        picture.legend(
            picked="changes group" * bool(moved.any()),
            hollow="has a gap" * bool(gaps.any()),
            crossed="trimmed" * bool(trimmed.any()),
        )
        picture.caption("Point at a row to read it.")
        self._chart.draw(fit.structure, fit.n_components)
        stability = found.stability if fit is best else None
        self._groups.value = groups_html(fit.summary(), self.table.columns, slots, stability)
        if stability is not None and self.view == "table":
            return verdicts.on_stability(stability, self._state.resamples)
        return verdicts.on_answer(found.answer) if fit is best else verdicts.on_other(fit, best)

    def _row_in_words(self, place: int) -> str:
        row = self._picture.shown[place]
        label, sure = self._outcome.fit.labels[row], self._shares[place].max()
        group = f"group {label}, {'over 99%' if sure > 0.99 else f'{sure:.0%}'} sure"
        headline = f"Row {self.table.index[row]}: {'trimmed' if label < 0 else group}"
        return row_html(headline, self.table.columns, self.table.values[row])

    def _staged(self, panels: Sequence[Panel]) -> list[w.Widget]:
        return [panels[0].widget, self._groups if self.view == "table" else self._chart.widget]

    def _result(self) -> Answer:
        return self._outcome.answer

    def _fit(self) -> Fit:
        return self._outcome.fit

    def _code(self) -> list[str]:
        state, shown = self._state, "fit"
        if state.selected:
            kind, n = state.selected
            shown = f"{LISTS[kind]}[{n}]" if kind in LISTS else f"fit_for({kind!r}, {n})"
        stability = [f"stability = result.stability({state.resamples})"] * bool(state.resamples)
        return [f"result = {self._outcome.call.code()}", f"fit = result.{shown}", *stability]


def _chosen(answer: Answer, selected: Choice) -> Fit:
    if selected is None:
        return answer.fit
    kind, number = selected
    if kind not in LISTS:
        return answer.fit_for(kind, number)
    fits = getattr(answer, LISTS[kind])
    if number >= len(fits):
        raise ValueError(f"This answer has {counted(len(fits), f'{kind} fit')}, numbered from 0.")
    return fits[number]
