"""Run independent pieces of work, on one core or many, and report progress."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

from ..core.interrupt import checkpoint

Result = TypeVar("Result")
Progress = bool | Callable[[int, int], None]


def run_jobs(
    work: Callable[[Any], Result],
    tasks: Sequence[Any],
    *,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Iterator[Result]:
    """`work(task)` for every task, in order, each handed over as soon as it is ready.

    `progress` is True for a bar, or a function of (tasks done, tasks in all). `n_jobs` is
    joblib's: None follows any `joblib.parallel_config` in force, and -1 uses every core.
    """
    results: Iterable[Result] = map(work, tasks)
    if n_jobs != 1 and len(tasks) > 1:
        results = Parallel(n_jobs, return_as="generator")(delayed(work)(task) for task in tasks)
    if progress and not callable(progress):
        # A plain bar: tqdm's widget version would load ipywidgets.
        results = tqdm(results, total=len(tasks), leave=False)
    for done, result in enumerate(results, start=1):
        checkpoint()
        if callable(progress):
            progress(done, len(tasks))
        yield result
