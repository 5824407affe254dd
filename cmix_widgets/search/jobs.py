"""Run independent pieces of work, on one core or many, and report progress."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from tqdm import tqdm

from ..core.interrupt import checkpoint

Result = TypeVar("Result")
Progress = bool | Callable[[int, int], None] | None
PATIENCE = 5  # seconds before a bar that nobody asked for appears


def run_jobs(
    work: Callable[[Any], Result],
    tasks: Sequence[Any],
    *,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Iterator[Result]:
    """`work(task)` for every task, in order, each handed over as soon as it is ready.

    `progress` is True for a bar, None for one that appears once the work has taken a while, or a
    function of (tasks done, tasks in all). `n_jobs` is joblib's: None follows any
    `joblib.parallel_config` in force, and -1 uses every core.
    """
    results: Iterable[Result] = map(work, tasks)
    if n_jobs != 1 and len(tasks) > 1 and (n_jobs is not None or effective_n_jobs(None) != 1):
        results = _workers(n_jobs)(delayed(work)(task) for task in tasks)
    if progress is None or (progress and not callable(progress)):
        # A plain bar: tqdm's widget version would load ipywidgets.
        results = tqdm(results, total=len(tasks), leave=False, delay=0 if progress else PATIENCE)
    for done, result in enumerate(results, start=1):
        checkpoint()
        if callable(progress):
            progress(done, len(tasks))
        yield result


def _workers(n_jobs: int | None) -> Parallel:
    try:
        return Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend such as "multiprocessing" hands over all results at once
        return Parallel(n_jobs)
