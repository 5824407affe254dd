"""What groups does this table hold?"""

from collections.abc import Iterable
from typing import Any

from ...core.structures import FOURTEEN
from ...data.table import as_table
from ...results.findings import warn_about
from ...results.model_grid import impossible
from ...results.standings import Standings, n_parameters
from ...search.checks import checked_counts, checked_structures
from ...search.jobs import Progress
from ...search.options import Effort, ModelOptions
from ...search.posing import check_sample_size, pose
from ..compare import known_classes
from .answer import Answer
from .cut_groups import cut_groups

TOL = 1e-6


def cluster(
    data: Any,
    n_components: Iterable[int] | int = range(1, 10),
    *,
    structures: Iterable[str] | str | None = None,
    classes: Any = None,
    sample_weight: Any = None,
    missing: str = "fit",
    trim: float = 0.0,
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
    seed : chooses the rows that are looked at first, in a table of over 2,000 distinct ones,
        and the further starts that are tried if nothing is sound.
    progress : as for `fit`. With None, a bar appears once the work has taken a while.
    """
    counts = checked_counts(n_components)
    names = checked_structures(FOURTEEN if structures is None else structures)
    effort = Effort(seed=seed, tol=TOL, progress=progress, n_jobs=n_jobs)
    table = as_table(data, sample_weight, missing)
    classes = known_classes(data, classes, table)
    problem = pose(table, counts[0], ModelOptions("auto", trim=trim))

    keys = [(name, count) for count in counts for name in names]
    check_sample_size(table, n_parameters(keys, table.n_dims))
    skipped = impossible(problem, keys)
    possible = [key for key in keys if key not in skipped]
    standings = Standings(problem, possible, effort, each=False, too_many=cut_groups)
    best = standings.fit(0).made_by("cluster", effort, starts=None, counts=counts, structures=names)
    answer = Answer(best, standings, keys, skipped, classes)
    warn_about(answer.fit.findings)
    return answer
