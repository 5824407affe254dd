"""What groups does this table hold?"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...core.constraints import Constraint
from ...core.structures import MCLUST_STRUCTURES, STRUCTURES
from ...data.table import as_table
from ...results.acceptance import Sound
from ...results.findings import warn_about
from ...search.grid import Grid
from ...search.moves import REGROUPING
from ...search.options import checked_counts, checked_structures, specify
from ...search.preparation import check_sample_size, impossible, prepare
from ...search.search import Search, StartPlan
from ...search.settings import Settings
from ...support.jobs import Progress
from ..compare import known_classes
from .answer import Answer
from .cut_groups import checked_candidate
from .description import ROWS_PER_PARAMETER
from .model_fits import TOL, ModelFits


def cluster(
    data: Any,
    n_components: Iterable[int] | int = range(1, 10),
    *,
    structures: Iterable[str] | str | None = None,
    classes: Any = None,
    sample_weight: Any = None,
    missing: str = "fit",
    trim: float = 0.0,
    constraint: Constraint | None = None,
    seed: int | None = 0,
    progress: Progress = None,
    n_jobs: int | None = None,
) -> Answer:
    """Find the best sound mixture by BIC. The columns' units make no difference.

    Parameters
    ----------
    data : array, list, Series, DataFrame or bundled set, in its own units.
    n_components : the counts to try, or one count.
    structures : what the covariances may share; by default all fourteen are tried.
    classes : known groups, by default those of a bundled set. They only score the answer.
    missing : rows with NaN cells are kept, and judged by their other cells. "refuse" raises.
    sample_weight, trim, n_jobs : as for `fit`.
    constraint : a `cm.Constraint` in place of the guard. A fit at which it binds is unsound.
    seed : chooses the rows that are looked at first, in a table of over 2,000 distinct ones,
        and the further starts that are tried if nothing is sound.
    progress : as for `fit`. With None, a bar appears once the work has taken a while.
    """
    counts = checked_counts(n_components)
    every = MCLUST_STRUCTURES if constraint is None else STRUCTURES
    names = checked_structures(every if structures is None else structures)
    settings = Settings(seed=seed, tol=TOL, progress=progress, n_jobs=n_jobs).for_sound_fits()
    table = as_table(data, sample_weight, missing)
    classes = known_classes(data, classes, table)
    ratio = "auto" if constraint is None else None
    asked = [specify(table, ratio, None, name, True, trim, None, constraint) for name in names]
    problem = prepare(table, counts[0], asked[0])

    keys = [(name, count) for count in counts for name in names]
    check_sample_size(table, keys)
    skipped = impossible(problem, keys)
    grid = Grid.of_keys(problem, [key for key in keys if key not in skipped])
    search = Search(
        grid,
        replace(settings, rows_per_parameter=ROWS_PER_PARAMETER),
        REGROUPING,
        Sound(grid=grid, as_fit=checked_candidate),
        compare_models=True,
    )
    fits = ModelFits(grid, search.run(StartPlan(trees=True)))
    best = fits.fit(0).made_by("cluster", settings, starts=None, counts=counts, structures=names)
    warn_about(best.findings)
    return Answer(best, fits, keys, skipped, classes)
