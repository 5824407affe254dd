"""Which covariance structure, and how many components?"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..core.batch import Moments
from ..core.errors import DataError
from ..core.structures import STRUCTURES, structure_named
from ..data.dataset import Dataset
from ..data.limits import MAX_COMPONENTS
from ..data.table import as_table
from . import options
from .compare import adjusted_rand_index, cross_table
from .findings import warn_about
from .jobs import Progress, run_jobs
from .problem import Problem, pose
from .report import Report
from .result import Fit, fit_of
from .search import MAX_ITER, TOL, climb, finish, search, thinned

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
    bounds: options.Bounds | None = None,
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
    max_iter, tol = options.whole_number("max_iter", max_iter), options.number("tol", tol)
    starts, seed = options.whole_number("starts", starts), options.fixed_seed(seed)
    if classes is None and isinstance(data, Dataset):
        classes = data.classes
    table = as_table(data, sample_weight)
    if classes is not None:
        cross_table(classes, table.weights > 0)  # refuses a wrong length before the work begins
    posed = partial(
        pose, table, ratio=ratio, bounds=bounds, scale=scale, trim=trim, dynamic=dynamic
    )
    posed(1)  # and so does this a wrong option

    outcomes: dict[Key, Outcome] = {}
    so_far = None
    keys = [(name, count) for count in counts for name in names]
    own = partial(_from_own_starts, posed, starts, seed, max_iter, tol)
    for key, outcome in zip(
        keys, run_jobs(own, keys, progress=progress, n_jobs=n_jobs), strict=True
    ):
        outcomes[key] = outcome
        if on_update:
            so_far = Selection(outcomes, classes, so_far)
            on_update(so_far)
    peers = [
        {key: outcomes[key] for key in keys if key[1] == count} for count in counts if count > 1
    ]
    for improved in run_jobs(partial(_exchanged, posed, seed, max_iter, tol), peers, n_jobs=n_jobs):
        outcomes |= improved
    result = Selection(outcomes, classes, so_far)
    warn_about(result.best.findings if result.fits else ())
    return result


def _from_own_starts(
    posed: Callable[..., Problem], starts: int, seed: int, max_iter: int, tol: float, key: Key
) -> Outcome:
    try:
        problem = posed(key[1], structure=key[0])
    except DataError as error:
        return str(error)
    starts = 1 if key[1] == 1 and not problem.sample.trimmed else starts
    fit = fit_of(problem, search(problem, starts, seed, max_iter=max_iter, tol=tol, n_jobs=1))
    return COLLAPSED if fit.status == "degenerate" else fit


def _exchanged(
    posed: Callable[..., Problem], seed: int, max_iter: int, tol: float, peers: dict[Key, Outcome]
) -> dict[Key, Outcome]:
    """Start every structure from the others' solutions, until none improves."""
    peers = dict(peers)
    fresh = [fit for fit in peers.values() if isinstance(fit, Fit)]
    while fresh:
        sources, fresh = fresh, []
        for (name, count), held in peers.items():
            others = [fit for fit in sources if fit.structure != name]
            if not others:
                continue
            problem = posed(count, structure=name, dynamic=None)
            start = Moments.join([problem.moments_of(fit) for fit in others])
            runs = climb(thinned(problem, seed), start, min(max_iter, 150), max(tol, 1e-3), 2)
            fit = fit_of(problem, finish(problem, runs.batch[runs.ranking()[:1]], max_iter, tol))
            height = held.loglik if isinstance(held, Fit) else -np.inf
            if fit.status != "degenerate" and fit.loglik > height + 1e-3:
                peers[name, count] = fit
                fresh.append(fit)
    return peers


def checked_counts(n_components: Any) -> list[int]:
    counts = [n_components] if isinstance(n_components, Integral) else n_components
    if not isinstance(counts, Iterable):
        raise TypeError(f"n_components must be whole numbers, such as range(1, 7); got {counts!r}.")
    checked = {options.whole_number("n_components", c, most=MAX_COMPONENTS) for c in counts}
    if not checked:
        raise ValueError("n_components is empty. Give some counts, such as range(1, 7).")
    return sorted(checked)


def checked_structures(structures: Iterable[str] | str | None) -> list[str]:
    given = [structures] if isinstance(structures, str) else structures
    names = [structure_named(name).name for name in (STRUCTURES if given is None else given)]
    if not names:
        raise ValueError(f"structures is empty. Choose from {', '.join(STRUCTURES)}.")
    return list(dict.fromkeys(names))
