"""Which covariance structure, and how many components?"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..core.constraints import Constraint
from ..core.errors import DataError
from ..core.structures import structure_named
from ..data.table import Table, as_table
from ..results.advice import range_findings
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.from_runs import candidate_fit, renamed
from ..results.tabulated import Report
from ..search.grid import Grid, Key
from ..search.options import Bounds, Ratio, checked_counts, checked_structures, specify
from ..search.preparation import check_sample_size, prepare
from ..search.search import StartPlan
from ..search.settings import MAX_ITER, TOL, Settings
from ..search.specification import Specification
from ..support.jobs import Progress
from ..support.wording import counted
from .best_fit import best_fit, search_under_rule
from .compare import ScoredAgainstClasses, agreement_with, known_classes
from .default_bound import with_default_bound_checked

Outcome = Fit | str  # a fit, or the reason why there is none
COLLAPSED = "Every start collapsed. Set a finite ratio or a lower bound."


class Selection(Report, ScoredAgainstClasses):
    """Fits compared by BIC.

    Attributes
    ----------
    table : DataFrame
        A row for each model: structure, n_components, loglik, bic, n_parameters, status, and reason
        (why it could not be fitted, or with `ratio="auto"` is not sound). With known classes it
        also has ari. Printing shows mclust's names; the table keeps Browne's.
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
        """Draw BIC for every model in `ax` or a new Figure, which it returns."""
        from ..results.plots import curves

        best = self.best
        return curves.bic(self._table, (best.n_components, best.bic), ax, best.data.n_dims)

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
        row["reason"] = outcome.faults[0].message if outcome.automatic and outcome.faults else ""
        if self._classes is not None:
            row["ari"] = agreement_with(self._classes, outcome)
        return row

    def _shown(self) -> pd.DataFrame:
        n_dims = self.best.data.n_dims if self._fits else 2
        best = self._table.sort_values("bic", kind="stable")
        best["structure"] = [structure_named(name).shown_name(n_dims) for name in best["structure"]]
        best = best.drop_duplicates(["structure", "n_components"]).head(5)
        return best.drop(columns=["status", "reason"]).reset_index(drop=True)

    def _paragraphs(self) -> list[str]:
        fitted = f"{len(self._fits)} of {len(self._table)} combinations were fitted."
        if not self._fits:
            return [fitted]
        best, counts = self.best, sorted({count for _, count in self._rows})
        picked = f"BIC picks {best.structure_name} with {counted(best.n_components, 'component')}."
        beyond = [finding.message for finding in range_findings(best, counts)]
        return [f"{picked} {fitted}", *beyond, *map(repr, best.findings)]


def select(
    data: Any,
    n_components: Iterable[int] | int = range(1, 7),
    *,
    structures: Iterable[str] | str | None = None,
    classes: Any = None,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    constraint: Constraint | None = None,
    scale: bool = False,
    sample_weight: Any = None,
    missing: str = "refuse",
    trim: float = 0.0,
    noise: bool = False,
    dynamic: str | None = None,
    starts: int = 20,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
    on_update: Callable[[Selection], None] | None = None,
) -> Selection:
    """Fit every structure with every number of components, and compare them by BIC.

    Each model gets starts of its own. The models then start from one another's solutions.

    Parameters
    ----------
    data : array, list, Series, DataFrame or bundled set
        One row for each observation.
    n_components : int or iterable of int, default 1 to 6
        The numbers of components to try.
    structures : str or iterable of str, optional
        By default the eight that take any constraint.
    classes : array, optional
        Known groups, by default those of a bundled set. They only score the fits.
    ratio, bounds, constraint, scale, sample_weight, missing, trim, noise, dynamic
        The model, as for `fit`.
    starts : int, default 20
        For each model.
    max_iter, tol, seed, progress, n_jobs
        The search, as for `fit`.
    on_update : callable, optional
        Is given the result so far after each model's own starts.

    Returns
    -------
    Selection

    See Also
    --------
    cluster : The better first step on a table in its own units.
    """
    counts, names = checked_counts(n_components), checked_structures(structures)
    settings = Settings(starts, seed, max_iter, tol, progress, n_jobs)
    table = as_table(data, sample_weight, missing)
    if ratio is bounds is constraint is None and any(structure_named(n).ties for n in names):
        ratio = "auto"  # those structures' default holds for all, so that BICs can be compared
    asked = {
        n: specify(table, ratio, bounds, n, scale, trim, dynamic, constraint, noise) for n in names
    }
    classes = known_classes(data, classes, table)
    prepare(table, 1, asked[names[0]])  # refuses data that nothing can fit, before the work begins
    keys = [(name, count) for count in counts for name in names]
    check_sample_size(table, keys)

    outcomes: dict[Key, Outcome] = {}
    # Each model first gets a rough fit from its own starts, which can be shown at once.
    rough = replace(settings.within_a_job(), rounds=0, tol=settings.tol_until_finish)
    so_far, alone = None, partial(_fitted_alone, table, asked, rough)
    for key, outcome in zip(keys, settings.run(alone, keys), strict=True):
        outcomes[key] = outcome
        if on_update:
            on_update(so_far := Selection(outcomes, classes, so_far))
    if settings.tol > 0:
        for grid in _grids(table, asked, outcomes):
            outcomes |= _fitted_together(grid, outcomes, settings.unreported())
    if fits := [fit for fit in outcomes.values() if isinstance(fit, Fit)]:
        best = with_default_bound_checked(_best_of(fits), fits, asked[names[0]])
        best = best.made_by("select", settings, counts=counts, structures=names, dynamic=dynamic)
        outcomes[best.structure, best.n_components] = best
        warn_about(best.findings)
    return Selection(outcomes, classes, so_far)


def _fitted_alone(
    table: Table, asked: Mapping[str, Specification], settings: Settings, key: Key
) -> Outcome:
    try:
        return _unless_collapsed(best_fit(prepare(table, key[1], asked[key[0]]), settings))
    except DataError as error:
        return str(error)


def _grids(
    table: Table, asked: Mapping[str, Specification], outcomes: Mapping[Key, Outcome]
) -> list[Grid]:
    """The models that can be fitted. Unconstrained, some structures have units of their own."""
    problems = {name: prepare(table, 1, specification) for name, specification in asked.items()}
    by_units: dict[bytes, list[Key]] = {}
    for key, outcome in outcomes.items():
        if isinstance(outcome, Fit) or outcome == COLLAPSED:
            by_units.setdefault(problems[key[0]].step.tobytes(), []).append(key)
    return [Grid.of_keys(problems[keys[0][0]], keys) for keys in by_units.values()]


def _fitted_together(
    grid: Grid, outcomes: Mapping[Key, Outcome], settings: Settings
) -> dict[Key, Outcome]:
    """The final fits: the models start from their own and one another's, and make their moves."""
    fits = [fit for fit in outcomes.values() if isinstance(fit, Fit)]
    problems = {count: replace(grid.problem, n_components=count) for _, count in outcomes}
    given = [grid.with_count(problems[fit.n_components].moments_of(fit)) for fit in fits]
    found = search_under_rule(grid.settled(), settings).run_each(StartPlan(given, trees=True))
    best = [candidate_fit(grid, found, model) for model in range(len(found))]
    return {key: _unless_collapsed(renamed(best[m], key[0])) for key, m in grid.numbers.items()}


def _unless_collapsed(fit: Fit) -> Outcome:
    """Under the automatic rule a collapse is kept, as one of the ways to be unsound."""
    return COLLAPSED if fit.status == "degenerate" and not fit.automatic else fit


def _best_of(fits: list[Fit]) -> Fit:
    """Among equals, the structure that was listed first."""
    fits = [fit for fit in fits if not (fit.automatic and fit.faults)] or fits
    lowest = min(fit.bic for fit in fits)
    return next(fit for fit in fits if fit.bic < lowest + 1e-4)
