"""Which covariance structure, and how many components?"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import DataError
from ..core.wording import counted
from ..data.table import as_table
from ..results.advice import end_of_range, main_doubt
from ..results.default_bound import with_default_bound_checked
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.model_grid import Outcome, highest_fits, soundest_fits
from ..results.standings import Key, n_parameters
from ..results.tabulated import Report
from ..search import checks
from ..search.checks import checked_counts, checked_structures
from ..search.jobs import Progress
from ..search.options import MAX_ITER, TOL, Effort, ModelOptions
from ..search.posing import check_sample_size, pose
from .compare import ScoredAgainstClasses, adjusted_rand_index, known_classes


class Selection(Report, ScoredAgainstClasses):
    """Fits compared by BIC.

    `.table` has structure, n_components, loglik, bic, n_parameters, status, and reason (why a
    combination could not be fitted, or with `ratio="auto"` is not sound).
    With known classes it also has ari.
    """

    def __init__(
        self, outcomes: Mapping[Key, Outcome], classes: Any, earlier: "Selection | None" = None
    ) -> None:
        self._fits = {key: fit for key, fit in outcomes.items() if isinstance(fit, Fit)}
        self._classes = classes
        # Scoring a fit against the classes is slow, so one that `earlier` holds keeps its row.
        self._rows: dict[Key, dict[str, Any]] = {
            key: earlier._rows[key]
            if earlier is not None and earlier._fits.get(key) is outcome
            else self._row(*key, outcome)
            for key, outcome in outcomes.items()
        }
        self._table = pd.DataFrame(list(self._rows.values()))

    @property
    def fits(self) -> Mapping[Key, Fit]:
        """The fits by (structure, number of components)."""
        return MappingProxyType(self._fits)

    @property
    def best(self) -> Fit:
        """The fit with the lowest BIC; with `ratio="auto"`, the sound fit with the lowest."""
        if not self._fits:
            raise DataError(f"No combination could be fitted. {self._table['reason'].iloc[0]}")
        return _best_of(list(self._fits.values()))

    def plot(self, *, ax: Any = None) -> Any:
        """A matplotlib Figure of BIC for every structure and count."""
        from ..results.plots import curves

        return curves.bic(self._table, (self.best.n_components, self.best.bic), ax)

    def _scored(self) -> Fit:
        return self.best

    def _row(self, structure: str, n_components: int, outcome: Outcome) -> dict[str, Any]:
        row: dict[str, Any] = {"structure": structure, "n_components": n_components}
        if isinstance(outcome, str):
            row |= {"loglik": np.nan, "bic": np.nan, "n_parameters": np.nan, "status": "skipped"}
            return row | {"reason": outcome} | ({} if self._classes is None else {"ari": np.nan})
        row |= {
            name: getattr(outcome, name) for name in ("loglik", "bic", "n_parameters", "status")
        }
        row["reason"] = main_doubt(outcome) if outcome.automatic and outcome.faults else ""
        if self._classes is not None:
            row["ari"] = adjusted_rand_index(self._classes, outcome.labels)
        return row

    def _shown(self) -> pd.DataFrame:
        best = self._table.sort_values("bic", kind="stable").head(5)
        return best.drop(columns=["status", "reason"]).reset_index(drop=True)

    def _paragraphs(self) -> list[str]:
        fitted = f"{len(self._fits)} of {len(self._table)} combinations were fitted."
        if not self._fits:
            return [fitted]
        best, counts = self.best, sorted({count for _, count in self._rows})
        picked = f"BIC picks {best.structure} with {counted(best.n_components, 'component')}."
        said = [f"{picked} {fitted}", end_of_range(best, counts), *map(repr, best.findings)]
        return list(filter(None, said))


def select(
    data: Any,
    n_components: Iterable[int] | int = range(1, 7),
    *,
    structures: Iterable[str] | str | None = None,
    classes: Any = None,
    ratio: checks.Ratio = None,
    bounds: checks.Bounds | None = None,
    scale: bool = False,
    sample_weight: Any = None,
    missing: str = "refuse",
    trim: float = 0.0,
    dynamic: str | None = None,
    starts: int = 20,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
    on_update: Callable[[Selection], None] | None = None,
) -> Selection:
    """Fit every structure with every number of components. The default is the first eight.

    Each combination gets `starts` starts of its own. The structures with the same number of
    components then start from one another's solutions, and each count from the one before.
    `classes` defaults to those of a bundled set, and is only used to score the fits. `on_update`
    is given the result so far after every combination, or once with `ratio="auto"`. Other options
    are as for `fit`. On a table in its own units, `cluster` is the better first step.
    """
    counts, names = checked_counts(n_components), checked_structures(structures)
    effort = Effort(starts, seed, max_iter, tol, progress, n_jobs)
    given = ModelOptions(ratio, bounds, scale=scale, trim=trim, dynamic=dynamic)
    # One of the six makes "auto" the default for all, so that their BICs can be compared.
    options = max((replace(given, structure=name) for name in names), key=lambda o: o.automatic)
    table = as_table(data, sample_weight, missing)
    classes = known_classes(data, classes, table)
    pose(table, 1, options)  # refuses data that nothing can fit, before the work begins
    keys = [(name, count) for count in counts for name in names]
    check_sample_size(table, n_parameters(keys, table.n_dims))
    so_far = None

    def report(outcomes: dict[Key, Outcome]) -> None:
        nonlocal so_far
        if on_update:
            on_update(so_far := Selection(outcomes, classes, so_far))

    fit_all = soundest_fits if options.automatic else highest_fits
    outcomes = fit_all(table, options, effort, keys, report)
    if fits := [fit for fit in outcomes.values() if isinstance(fit, Fit)]:
        best = with_default_bound_checked(_best_of(fits), fits, options)
        best = best.made_by("select", effort, counts=counts, structures=names, dynamic=dynamic)
        outcomes[best.structure, best.n_components] = best
        warn_about(best.findings)
    return Selection(outcomes, classes, so_far)


def _best_of(fits: list[Fit]) -> Fit:
    """Among equals, the structure that was listed first."""
    fits = [fit for fit in fits if not (fit.automatic and fit.faults)] or fits
    lowest = min(fit.bic for fit in fits)
    return next(fit for fit in fits if fit.bic < lowest + 1e-4)
