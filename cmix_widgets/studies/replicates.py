"""Run a study's cases and gather their rows."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from ..results.findings import quietly
from ..support import checks
from ..support.jobs import Progress, run_jobs

Rows = list[dict[str, Any]]


def seeds(seed: int | None, replicates: int) -> range:
    """Consecutive seeds, so that any one sample can be drawn again with `datasets.simulate`."""
    first = checks.fixed_seed(seed)
    return range(first, first + checks.whole_number("replicates", replicates))


def gather(
    work: Callable[..., Rows], *factors: Iterable[Any], progress: Progress, n_jobs: int | None
) -> pd.DataFrame:
    """The rows of `work(*case)` for every combination of the factors."""
    cases = list(product(*factors))
    if not cases:
        raise ValueError("The study has no cases. Give at least one value for every setting.")
    results = run_jobs(partial(_quiet, work), cases, progress=progress, n_jobs=n_jobs)
    return pd.DataFrame([row for rows in results for row in rows])


def _quiet(work: Callable[..., Rows], case: tuple[Any, ...]) -> Rows:
    # A study provokes bad fits on purpose, and counts them.
    with quietly():
        return work(*case)
