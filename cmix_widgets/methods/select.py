"""Which covariance structure, and how many components?"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..core.batch import Moments
from ..core.errors import DataError
from ..data.dataset import Dataset
from ..data.table import Table, as_table
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..results.tabulated import Report
from ..search import checks
from ..search.checks import checked_counts, checked_structures
from ..search.jobs import Progress
from ..search.options import MAX_ITER, TOL, Effort, ModelOptions
from ..search.posing import pose
from ..search.screening import climb, finish, search, thinned
from .compare import adjusted_rand_index, cross_table

Key = tuple[str, int]  # a structure and a number of components
Outcome = Fit | str  # a fit, or the reason why there is none
COLLAPSED = "Every start collapsed. Set a finite ratio or a lower bound."


class Selection(Report):
    """Fits compared by BIC.

    `.table` has structure, n_components, loglik, bic, n_parameters, status, and reason (why a
    combination could not be fitted). With known classes it also has ari.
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
        """The fit with the lowest BIC; among equals, the structure that was listed first."""
        if not self._fits:
            raise DataError(f"No combination could be fitted. {self._table['reason'].iloc[0]}")
        lowest = min(fit.bic for fit in self._fits.values())
        return next(fit for fit in self._fits.values() if fit.bic < lowest + 1e-4)

    @property
    def ari(self) -> float:
        """The adjusted Rand index of the best fit against the known classes."""
        return adjusted_rand_index(self._known_classes(), self.best.labels)

    @property
    def cross_table(self) -> pd.DataFrame:
        """The known classes against the best fit's components."""
        return cross_table(self._known_classes(), self.best.labels)

    def _known_classes(self) -> Any:
        if self._classes is None:
            raise ValueError("No classes are known. Pass classes= to select.")
        return self._classes

    def _row(self, structure: str, n_components: int, outcome: Outcome) -> dict[str, Any]:
        row: dict[str, Any] = {"structure": structure, "n_components": n_components}
        if isinstance(outcome, str):
            row |= {"loglik": np.nan, "bic": np.nan, "n_parameters": np.nan, "status": "skipped"}
            return row | {"reason": outcome} | ({} if self._classes is None else {"ari": np.nan})
        row |= {
            name: getattr(outcome, name) for name in ("loglik", "bic", "n_parameters", "status")
        }
        row["reason"] = ""
        if self._classes is not None:
            row["ari"] = adjusted_rand_index(self._classes, outcome.labels)
        return row

    def _shown(self) -> pd.DataFrame:
        best = self._table.sort_values("bic", kind="stable").head(5)
        return best.drop(columns=["status", "reason"]).reset_index(drop=True)

    def _headline(self) -> str:
        fitted = f"{len(self._fits)} of {len(self._table)} combinations were fitted."
        if not self._fits:
            return fitted
        return (
            f"BIC picks {self.best.structure} with {self.best.n_components} component(s). {fitted}"
        )


def select(
    data: Any,
    n_components: Iterable[int] | int = range(1, 7),
    *,
    structures: Iterable[str] | str | None = None,
    classes: Any = None,
    ratio: float | None = None,
    bounds: checks.Bounds | None = None,
    scale: bool = False,
    sample_weight: Any = None,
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
    """Fit every structure (by default all eight) with every number of components.

    Each combination gets `starts` starts of its own. The structures with the same number of
    components then start from one another's solutions. `classes` defaults to those of a bundled
    set, and is only used to score the fits. `on_update` is given the result so far after every
    combination. Other options are as for `fit`.
    """
    counts, names = checked_counts(n_components), checked_structures(structures)
    effort = Effort(starts, seed, max_iter, tol, progress, n_jobs)
    options = ModelOptions(ratio, bounds, scale=scale, trim=trim, dynamic=dynamic)
    if classes is None and isinstance(data, Dataset):
        classes = data.classes
    table = as_table(data, sample_weight)
    if classes is not None:
        cross_table(classes, table.weights > 0)  # refuses a wrong length before the work begins
    pose(table, 1, options)  # and so does this data that nothing can fit

    outcomes: dict[Key, Outcome] = {}
    so_far = None
    keys = [(name, count) for count in counts for name in names]
    own = partial(_from_own_starts, table, options, effort.within_a_job())
    for key, outcome in zip(keys, effort.run(own, keys), strict=True):
        outcomes[key] = outcome
        if on_update:
            so_far = Selection(outcomes, classes, so_far)
            on_update(so_far)
    peers = [
        {key: outcomes[key] for key in keys if key[1] == count} for count in counts if count > 1
    ]
    exchange = partial(_exchanged, table, options, effort.within_a_job())
    for improved in effort.unreported().run(exchange, peers):
        outcomes |= improved
    result = Selection(outcomes, classes, so_far)
    warn_about(result.best.findings if result.fits else ())
    return result


def _from_own_starts(table: Table, options: ModelOptions, effort: Effort, key: Key) -> Outcome:
    try:
        problem = pose(table, key[1], replace(options, structure=key[0]))
    except DataError as error:
        return str(error)
    one_maximum = key[1] == 1 and not problem.sample.trimmed
    fit = fit_of(problem, search(problem, replace(effort, starts=1) if one_maximum else effort))
    return COLLAPSED if fit.status == "degenerate" else fit


def _exchanged(
    table: Table, options: ModelOptions, effort: Effort, peers: dict[Key, Outcome]
) -> dict[Key, Outcome]:
    """Start every structure from the others' solutions, until none improves."""
    peers, max_iter, tol = dict(peers), effort.max_iter, effort.tol
    fresh = [fit for fit in peers.values() if isinstance(fit, Fit)]
    while fresh:
        sources, fresh = fresh, []
        for (name, count), held in peers.items():
            others = [fit for fit in sources if fit.structure != name]
            if not others:
                continue
            problem = pose(table, count, replace(options, structure=name, dynamic=None))
            start = Moments.join([problem.moments_of(fit) for fit in others])
            stand_in = thinned(problem, effort.seed)
            runs = climb(stand_in, start, min(max_iter, 150), max(tol, 1e-3), 2)
            fit = fit_of(problem, finish(problem, runs.batch[runs.ranking()[:1]], max_iter, tol))
            height = held.loglik if isinstance(held, Fit) else -np.inf
            if fit.status != "degenerate" and fit.loglik > height + 1e-3:
                peers[name, count] = fit
                fresh.append(fit)
    return peers
