"""What groups does this table hold?"""

from collections.abc import Iterable
from typing import Any

from ...core.constraints import Constraint
from ...core.structures import MCLUST_STRUCTURES, STRUCTURES
from ...data.known import possible_counts, with_known
from ...results.findings import warn_about
from ...search.options import checked_counts, checked_structures
from ...search.settings import Settings
from ...support import checks
from ...support.jobs import Progress, continuing
from ..compare import known_classes
from ..logs import fitted_with_logs
from .answer import Answer
from .inspection import inspected
from .model_fits import TOL
from .model_space import ModelSpace
from .review import STAGES, reviewed

COUNTS = range(1, 10)


def cluster(
    data: Any,
    n_components: Iterable[int] | int = COUNTS,
    *,
    structures: Iterable[str] | str | None = None,
    ignore: Iterable[Any] | str = "auto",
    log: Iterable[Any] | str | None = None,
    noise: bool = False,
    known: Any = None,
    set_aside: bool = True,
    classes: Any = None,
    sample_weight: Any = None,
    missing: str = "fit",
    trim: float = 0.0,
    constraint: Constraint | None = None,
    seed: int | None = 0,
    progress: Progress = None,
    n_jobs: int | None = None,
) -> Answer:
    """Find the groups in a table as it comes: the sound mixture with the best BIC.

    The columns' units make no difference.

    Parameters
    ----------
    data : array, list, Series, DataFrame or bundled set
        One row for each observation, in its own units.
    n_components : int or iterable of int, default 1 to 9
        The numbers of groups to try.
    structures : str or iterable of str, optional
        What the covariances may share. By default all fourteen of mclust's are tried.
    ignore : "auto" or list, default "auto"
        The columns that take no part in the grouping. "auto" chooses text, dates, identifiers and
        codes, and [] ignores none. An ignored column of numbers stays in the mixture, with the
        same distribution in every group.
    log : "auto" or list, optional
        The columns to fit as logarithms. "auto" tries the positive ones, and keeps the logs if
        they lower BIC. A column with zeros becomes log(x + its smallest positive value).
    noise : bool, default False
        Add a uniform background component, whose rows get label -1.
    known : array, optional
        A label for some rows, and NaN or None for the rest. Those rows keep their class. The
        classes, in sorted order, are the first components, and further groups may form beside them.
    set_aside : bool, default True
        Give label -1 to gross outliers and to rows that pile up at one value, and fit the rest.
    classes : array, optional
        Known groups, by default those of a bundled set. They only score the answer.
    sample_weight : array, optional
        One weight for each row. Whole numbers act as repeated rows.
    missing : {"fit", "refuse"}, default "fit"
        Whether rows with NaN cells are judged by their other cells, or raise an error.
    trim : float, default 0
        The share of least likely rows to leave out. They get label -1.
    constraint : Constraint, optional
        A rule of your own in place of the guard. A fit at which it binds is unsound.
    seed : int or None, default 0
        Chooses the starts of the second search, which checks the answer, and the rows that are
        looked at first in a table of over 2,000.
    progress : bool, callable or None
        As for `fit`. With None, a bar appears once the work has taken a while.
    n_jobs : int, optional
        joblib's number of workers.

    Returns
    -------
    Answer
        The fit, a verdict on it, and findings with their remedies.

    Raises
    ------
    DataError
        If no column of numbers is left, or there are too few different rows.

    See Also
    --------
    fit : One model under a constraint that you choose.
    """
    counts = checked_counts(n_components)
    every = MCLUST_STRUCTURES if constraint is None else STRUCTURES
    names = checked_structures(every if structures is None else structures)
    set_aside, trim = checks.flag("set_aside", set_aside), checks.number("trim", trim, below=1)
    table, inspection = inspected(data, sample_weight, missing, ignore, set_aside, trim)
    table = with_known(table, known)
    counts, all_counts = possible_counts(table, counts), counts == list(COUNTS)
    classes = known_classes(data, classes, table)

    searching, reviewing = continuing(progress, STAGES)
    settings = Settings(seed=seed, tol=TOL, progress=searching, n_jobs=n_jobs)
    options = {"trim": trim, "noise": noise, "constraint": constraint}
    space = ModelSpace(counts, names, options, settings)
    fits = fitted_with_logs(table, log, space.search, lambda found: found.fit(0))
    best = fits.fit(0).made_by("cluster", settings, starts=None, counts=counts, structures=names)

    # What the caller chose, for the remedies to keep. The others leave the answer as it is.
    by_rule = isinstance(ignore, str) and ignore == "auto"
    chosen = {
        "n_components": None if all_counts else counts,
        "structures": None if structures is None else names,
        "ignore": None if by_rule else list(inspection.ignored),
        "log": [name for name, _ in best.data.preprocessing.logs.values()] or None,
        "set_aside": None if set_aside else False,
        "known": known,
        "sample_weight": sample_weight,
        **{option: value or None for option, value in options.items()},
    }
    given = {option: value for option, value in chosen.items() if value is not None}
    answer = Answer(
        best, fits, space.keys, classes, reviewed(fits, space, inspection, given, reviewing), given
    )
    warn_about(answer.findings)
    return answer
