"""The best sound fit, with its rivals and the fits that were rejected."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Integers
from ...core.mixture import Mixture
from ...core.structures import structure_named
from ...results.advice import end_of_range, main_fault
from ...results.agreement import group_differently
from ...results.fit import Fit
from ...results.tabulated import SHOWN_ROWS, Report
from ...search.grid import Key
from ...search.settings import Settings
from ...support import checks
from ...support.jobs import Progress
from ...support.wording import counted
from ..compare import ScoredAgainstClasses
from . import description
from .description import MARGIN
from .model_fits import ModelFits
from .stability import bootstrap_overlaps

SHOWN_MEANS = 6


class Answer(Report, ScoredAgainstClasses):
    """What `cluster` found. Shown or printed, it says so in words.

    `.table` has structure, n_components, loglik, bic, sound, reason and status for every model.
    The status is "sound", "unsound", "impossible", or "unfinished" for a model that was dropped
    early. That one has the figures that it had reached.
    """

    def __init__(
        self,
        fit: Fit,
        fits: ModelFits,
        keys: Sequence[Key],
        skipped: Mapping[Key, str],
        classes: Any,
    ) -> None:
        self._fits, self._keys, self._skipped = fits, tuple(keys), dict(skipped)
        self._fit, self._classes = fit, classes

    @property
    def fit(self) -> Fit:
        """The sound fit with the lowest BIC. If none is sound, the best of the others."""
        return self._fit

    @property
    def mixture(self) -> Mixture:
        """With this, an answer serves wherever a fit or a mixture is asked for."""
        return self.fit.mixture

    @property
    def labels(self) -> Integers:
        return self.fit.labels

    @property
    def rivals(self) -> list[Fit]:
        """Sound fits within 10 of the answer's BIC that group the rows differently, best first."""
        return list(self._rivals)

    @property
    def rejected(self) -> list[Fit]:
        """Unsound fits with a better BIC, one for each model, best first. See their findings."""
        fits, best = self._fits, dict[int, int]()
        for index in np.argsort(fits.bics, kind="stable").tolist():
            if fits.bics[index] < self.fit.bic - 1e-3:
                best.setdefault(fits.candidates.models[index], index)
        return [fits.fit(index) for index in best.values()]

    def fit_for(self, structure: str, n_components: int) -> Fit:
        """The fit in one row of `.table`. A dropped one is taken to its maximum first."""
        key = structure_named(structure).name, n_components
        if key not in self._keys or key in self._skipped:
            raise ValueError(self._skipped.get(key, f"{key} was not tried. See .table."))
        chosen = key == (self._fit.structure, self._fit.n_components)
        return self._fit if chosen else self._fits.finished(key)

    def summary(self) -> pd.DataFrame:
        """A row for each group: its rows, its weight, and every column's mean and sd."""
        return self._fit.summary()

    def predict(self, new: Any) -> pd.DataFrame:
        """The label of each new row, and how sure it is. See `Fit.predict`."""
        return self._fit.predict(new)

    def impute(self, new: Any) -> Any:
        """A copy in which each missing cell is its conditional mean."""
        return self._fit.impute(new)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit's model as JSON, for `cm.load`."""
        self._fit.save(path)

    def plot(self, kind: str = "groups", *, columns: Any = None, ax: Any = None) -> Any:
        """A matplotlib Figure: "bic" for every structure and count, or any that `Fit.plot` has."""
        from ...results.plots import curves, mixtures

        if checks.choice("kind", kind, (*mixtures.KINDS, "bic")) == "bic":
            fit = self._fit
            return curves.bic(self._table, (fit.n_components, fit.bic), ax, fit.data.n_dims)
        return self._fit.plot(kind, columns=columns, ax=ax)

    def stability(
        self,
        resamples: int = 50,
        *,
        fit: Fit | None = None,
        seed: int | None = 0,
        progress: Progress = None,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Each component's mean Jaccard overlap with its best match in a resample (Hennig, 2007).

        Every resample is searched afresh, with the answer's structure and count. Above 0.85 a
        group is stable, and below 0.6 it should not be trusted. `fit` takes the answer's place:
        a rival, for instance.
        """
        resamples = checks.whole_number("resamples", resamples)
        settings = Settings(seed=seed, progress=progress, n_jobs=n_jobs)
        overlaps = pd.DataFrame(bootstrap_overlaps(fit or self.fit, resamples, settings))
        return overlaps.mean().to_frame("jaccard").rename_axis("component")

    @cached_property
    def _rivals(self) -> tuple[Fit, ...]:
        kept, behind = [self.fit], self._fits.bics - self.fit.bic
        for index in np.flatnonzero((behind > -1e-3) & (behind <= MARGIN)).tolist():
            fit = self._fits.fit(index)
            if all(group_differently(other, fit) for other in kept) and fit.sound:
                kept.append(fit)
        return tuple(kept[1:])

    @cached_property
    def _table(self) -> pd.DataFrame:
        columns = ["structure", "n_components", "loglik", "bic", "sound", "reason", "status"]
        return pd.DataFrame([(*key, *self._row(key)) for key in self._keys], columns=columns)

    def _row(self, key: Key) -> tuple[float, float, bool, str, str]:
        if key in self._skipped:
            return np.nan, np.nan, False, self._skipped[key], "impossible"
        fits, index = self._fits, self._fits.best_of(key)
        loglik, bic = fits.logliks[index], fits.bics[index]
        if fits.is_unfinished(index) and bic > self.fit.bic + MARGIN:
            steps = counted(fits.candidates.runs.steps[index], "step")
            reason = f"Dropped after {steps}, {bic - self.fit.bic:,.0f} behind the best BIC."
            return loglik, bic, False, reason, "unfinished"
        if (fit := fits.fit(index)).sound:
            return loglik, bic, True, "", "sound"
        only_stopped = all(fault.kind == "not_converged" for fault in fit.faults)
        return loglik, bic, False, main_fault(fit), "unfinished" if only_stopped else "unsound"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_standings" in state:  # release 0.2
            state["_fits"] = state.pop("_standings").as_model_fits()
            state.pop("_table", None)
        vars(self).update(state)

    def _scored(self) -> Fit:
        return self.fit

    def _paragraphs(self) -> list[str]:
        rejected = self.rejected
        said = [
            description.what_was_found(self.fit),
            description.about_the_table(self.fit.data),
            description.how_clear(self.fit, self.rivals),
            description.what_was_rejected(self.fit, rejected),
            description.about_outliers(self.fit, rejected),
            description.about_few_rows(self.fit, self._keys),
            end_of_range(self.fit, sorted({count for _, count in self._keys})),
            *(finding.message for finding in self.fit.findings),
        ]
        if self._classes is not None:
            said.append(f"Against the known classes, the adjusted Rand index is {self.ari:.2f}.")
        if self._fit.data.n_dims > SHOWN_MEANS:
            said.append(f"Below are the first {SHOWN_MEANS} columns. .summary() has them all.")
        return list(filter(None, said))

    def _shown(self) -> pd.DataFrame:
        table = self.summary().drop(columns="weight")
        # Beside the sizes, as many means as fit a line.
        return table[["rows", *table.columns[1::2][:SHOWN_MEANS]]].head(SHOWN_ROWS)
