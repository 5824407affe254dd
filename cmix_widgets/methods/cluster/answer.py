"""The best sound fit, with its rivals and the fits that were rejected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array, Integers
from ...core.mixture import Mixture
from ...core.structures import structure_named
from ...results.classifier import Classifier
from ...results.findings import Findings
from ...results.fit import Fit
from ...results.prediction import Predictor
from ...results.tabulated import SHOWN_ROWS, Report
from ...search.grid import Key
from ...search.settings import ROWS_PER_PARAMETER, Settings
from ...support import checks
from ...support.jobs import Progress
from ...support.wording import counted
from ..compare import ScoredAgainstClasses
from . import description
from .description import MARGIN
from .inspection import Inspection
from .model_fits import ModelFits
from .model_space import ModelSpace
from .report import report
from .review import Review, reviewed
from .stability import bootstrap_overlaps

SHOWN_MEANS = 6


class Answer(Report, ScoredAgainstClasses, Predictor):
    """What `cluster` found. Shown or printed, it says so in words.

    Attributes
    ----------
    fit, mixture, labels
        The sound fit with the lowest BIC, its mixture, and each row's group or -1.
    verdict : {"clear", "uncertain", "unreliable"}
        How far the grouping can be trusted. `doubts` says why it is not clear.
    findings : tuple of Finding
        The fit's, and those about the table, with the one that matters most first.
    ignored : dict
        The columns that took no part in the grouping, each with the reason.
    rivals, rejected : list of Fit
        Other sound groupings that came close, and unsound fits that scored better.
    table : DataFrame
        structure, n_components, loglik, bic, sound, reason and status for every model. The status
        is "sound", "unsound", "impossible", or "unfinished" for a model that was dropped early
        because it could not come within 10 of the best BIC. That has the figures it had reached.

    Notes
    -----
    Whatever else a `Fit` has, such as `icl`, `loadings` or `thresholds`, is that of its fit.
    """

    _given: Mapping[str, Any] = MappingProxyType({})  # the options that the caller chose

    def __init__(
        self,
        fit: Fit,
        fits: ModelFits,
        keys: Sequence[Key],
        classes: Any,
        review: Review,
        given: Mapping[str, Any],
    ) -> None:
        self._fit, self._fits, self._keys, self._classes = fit, fits, tuple(keys), classes
        self._review, self._given = review, given

    @property
    def verdict(self) -> str:
        return self._review.verdict.word

    @property
    def doubts(self) -> tuple[str, ...]:
        """A sentence for each reason why the verdict is not "clear"."""
        return self._review.verdict.doubts

    @property
    def findings(self) -> Findings:
        return self._review.findings

    @property
    def ignored(self) -> dict[str, str]:
        return dict(self._review.ignored)

    @property
    def classifier(self) -> Classifier:
        return self._fit.classifier

    @property
    def sizes(self) -> Array:
        return self._fit.sizes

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
        """Sound fits within 10 of the answer's BIC that group the rows differently, best first.

        Such a fit has another number of components, or moves at least 5% of the rows.
        """
        return list(self._fits.rivals)

    @property
    def rejected(self) -> list[Fit]:
        """Unsound fits with a better BIC, one for each model, best first. See their findings."""
        return self._fits.rejected

    def fit_for(self, structure: str, n_components: int) -> Fit:
        """The fit with this `structure` and `n_components`. An unfinished one is finished first.

        It then gets a search of its own, if there are at least two rows for each parameter.
        """
        key = structure_named(structure).name, n_components
        if key not in self._keys or key in self._fits.skipped:
            raise ValueError(self._fits.skipped.get(key, f"{key} was not tried. See .table."))
        chosen = key == (self._fit.structure, self._fit.n_components)
        return self._fit if chosen else self._fits.finished(key)

    def report(
        self,
        structure: str | None = None,
        resamples: int = 0,
        *,
        seed: int | None = 0,
        progress: Progress = None,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """The fit statistics that journals expect, with a row for each number of groups.

        Every row is a finished fit, which `fit_for` gives.

        Parameters
        ----------
        structure : str, optional
            One structure for all rows. By default each count has its best.
        resamples : int, default 0
            With 19 or more, `p_value` is that of the bootstrap likelihood-ratio test of the row's
            count against one fewer. It is NaN where the test cannot be made.
        seed, progress, n_jobs
            As for `cm.order_test`.

        Returns
        -------
        DataFrame
            n_components, structure, loglik, n_parameters, aic, bic, sabic, icl, entropy, smallest
            (the rows in the smallest group), p_value and sound. The count is also the index.
        """
        if checks.whole_number("resamples", resamples, least=0):
            checks.whole_number("resamples", resamples, least=19)
            done = self._fit.specification
            if done.noise or done.trim or self._fit.data.known is not None:
                raise ValueError("The bootstrap test covers no noise, trimming or known labels.")
        keys = [key for key in self._keys if key not in self._fits.skipped]
        if structure is not None:
            keys = [key for key in keys if key[0] == structure_named(structure).name]
        if not keys:
            raise ValueError(f"Structure {structure} was not fitted. See .table.")
        settings = Settings(seed=seed, progress=progress, n_jobs=n_jobs)
        return report(self._fits, keys, resamples, settings)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit's model to `path` as JSON, for `cm.load`."""
        self._fit.save(path)

    def plot(self, kind: str = "groups", *, columns: Any = None, ax: Any = None) -> Any:
        """A Figure of this `kind`: "bic", or one of `Fit.plot`, with its `columns` and `ax`."""
        from ...results.plots import curves, mixtures

        if checks.choice("kind", kind, (*mixtures.KINDS, "profiles", "bic")) == "bic":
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

        Each of the `resamples` is searched afresh, with the answer's structure and count. Above
        0.85 a group is stable, and below 0.6 it should not be trusted. `fit` takes the answer's
        place: a rival, for instance. `seed`, `progress` and `n_jobs` are as for `cm.fit`.
        """
        resamples = checks.whole_number("resamples", resamples)
        settings = Settings(seed=seed, progress=progress, n_jobs=n_jobs)
        overlaps = pd.DataFrame(bootstrap_overlaps(fit or self.fit, resamples, settings))
        return overlaps.mean().to_frame("jaccard").rename_axis("component")

    @cached_property
    def _review(self) -> Review:
        """Only an answer that release 0.2 pickled comes without one."""
        counts = sorted({count for _, count in self._keys})
        names = list(dict.fromkeys(name for name, _ in self._keys))
        space = ModelSpace(
            counts, names, {"trim": self._fit.specification.trim}, Settings(tol=1e-6)
        )
        return reviewed(self._fits, space, Inspection(), {})

    @cached_property
    def _table(self) -> pd.DataFrame:
        columns = ["structure", "n_components", "loglik", "bic", "sound", "reason", "status"]
        return pd.DataFrame([(*key, *self._row(key)) for key in self._keys], columns=columns)

    def _row(self, key: Key) -> tuple[float, float, bool, str, str]:
        if key in self._fits.skipped:
            return np.nan, np.nan, False, self._fits.skipped[key], "impossible"
        fits, index = self._fits, self._fits.best_of(key)
        loglik, bic = fits.logliks[index], fits.bics[index]
        if fits.is_unfinished(index) and bic > self.fit.bic + MARGIN:
            steps = counted(fits.candidates.runs.steps[index], "step")
            reason = f"Dropped after {steps}, {bic - self.fit.bic:,.0f} behind the best BIC."
            return loglik, bic, False, reason, "unfinished"
        if (fit := fits.fit(index)).sound:
            return loglik, bic, True, "", "sound"
        fault = fit.faults[0]
        status = "unfinished" if fault.kind == "not_converged" else "unsound"
        return loglik, bic, False, fault.message, status

    def __getattr__(self, name: str) -> Any:
        """An answer serves wherever its fit does."""
        if name.startswith("_") or not hasattr(self._fit, name):
            raise AttributeError(f"An answer has no attribute {name!r}.")
        return getattr(self._fit, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(n for n in dir(self._fit) if not n.startswith("_"))})

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_standings" in state:  # release 0.2
            state["_fits"] = replace(
                state.pop("_standings").as_model_fits(), skipped=state.pop("_skipped")
            )
            state.pop("_table", None)
        vars(self).update(state)

    def _scored(self) -> Fit:
        return self.fit

    def _paragraphs(self) -> list[str]:
        fit, review = self._fit, self._review
        findings = [finding for finding in self.findings if finding.kind != "coded_column"]
        said = [
            description.what_was_found(fit),
            description.the_verdict(self.verdict, self.doubts),
            *(description.about_finding(finding, self._given) for finding in findings),
            description.about_ignored(review.ignored, review.associations),
            description.about_missing_cells(fit.data),
            description.what_was_rejected(fit, self.rejected),
        ]
        if self.verdict == "uncertain":
            counts = [count for _, count in self._keys]
            said.append(description.about_few_rows(fit, counts, ROWS_PER_PARAMETER))
        if self._fits.narrow:
            said.append(description.NARROW_SEARCH)
        if self._classes is not None:
            said.append(f"Against the known classes, the adjusted Rand index is {self.ari:.2f}.")
        if len(self.classifier.free) > SHOWN_MEANS:
            said.append(f"Below are the first {SHOWN_MEANS} columns. .summary() has them all.")
        return list(filter(None, said))

    def _shown(self) -> pd.DataFrame:
        table = self.summary().drop(columns="weight")
        # Beside the sizes, as many means as fit a line.
        means = table.columns[1::2][list(self.classifier.free[:SHOWN_MEANS])]
        return table[["rows", *means]].head(SHOWN_ROWS)
