"""How hard to search. Every tuned number of the search is here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.sample import Sample
from ..support import checks
from ..support.jobs import Progress, Result, run_jobs

MAX_ITER = 2000
TOL = 1e-8
ROWS_PER_PARAMETER = 5  # with fewer, a deeper search for more components mostly finds spurious ones
# Work is counted as in `Settings.step_work`. A complete table of 1,000 × 30 is just not costly.
COSTLY_STEP = 1e6
BEAM_WORK = 1.1e9
WORK_PER_PAIR_OF_GAPS = 64  # a row's gaps need a small matrix inverted, which BLAS cannot speed up


@dataclass(frozen=True)
class Settings:
    """The first six are the caller's, and `cm.fit` documents them. Differences are in BIC."""

    starts: int = 1
    seed: Any = 0  # a whole number, once it has been checked
    max_iter: int = MAX_ITER
    tol: float = TOL
    progress: Progress = False
    n_jobs: int | None = None

    # Short runs. The first has `first_steps` steps, and each later one twice as many as the last.
    first_steps: int = 3
    longest_run: int = 96
    rough_tol: float = 1e-3  # the tolerance until the candidates are finished
    every_tree: bool = True  # if not, the structures that are slowest to fit start from one tree
    accelerate: bool = True
    search_rows: float = 5000  # a table over twice as large is searched on samples first

    # Dropping candidates
    horizon: float = 15  # a run is taken to gain at most this many times its last step's gain
    margin: float = 20  # it goes on if it may then end this close to the best
    reduction: float = 2  # after a short run, one in this many of a model's candidates goes on,
    finalists: int = 6  # but no fewer than this,
    cheap_work: float = 150_000  # nor than take this many steps × rows × components between them
    recovery_steps: int = 20  # the steps in which a candidate that is not acceptable may become so
    check_after: int = 90  # a run that still goes on after so many steps gets the full check
    beam: float = np.inf  # steps × rows × components of a short run, for all beyond the margin
    spare_starts: int = 0  # further starts, if no candidate is acceptable

    # Moves
    rounds: int = 200
    most_moves: int = 9  # of each kind, from one leader
    least_gain: float = 0.005  # a model's moves are tried again if it has improved by this much
    leaders: int = 3  # where models are compared: so many, each with another count,
    window: float = 15  # and this close to the best. Candidates twice as far away are forgotten
    rows_per_parameter: float = 0  # with fewer, no component is added to a leader

    def __post_init__(self) -> None:
        vars(self).update(
            starts=checks.whole_number("starts", self.starts),
            seed=checks.fixed_seed(self.seed),
            max_iter=checks.whole_number("max_iter", self.max_iter),
            tol=checks.number("tol", self.tol),
        )

    @property
    def tol_until_finish(self) -> float:
        return max(self.rough_tol, self.tol) if self.tol > 0 else 0.0

    def for_sound_fits(self) -> "Settings":
        """For the automatic rule. Any leader may be rejected, so none is dropped for its rank."""
        return replace(
            self, rough_tol=1e-2, search_rows=1000, reduction=1, spare_starts=12,
            rounds=min(self.rounds, 8), least_gain=0.5, margin=10,
        )  # fmt: skip

    def step_work(self, sample: Sample) -> float:
        """About the multiplications in one component's E-step, on the rows searched first."""
        gaps = np.isnan(sample.columns).sum(axis=0)
        per_row = sample.n_dims**2 + WORK_PER_PAIR_OF_GAPS * np.mean(gaps**2)
        return float(per_row * min(sample.n_rows, self.search_rows))

    def for_costly_steps(self, work: float) -> "Settings":
        """For comparing the models of a table that is wide, or has many gaps."""
        return replace(
            self, tol=max(self.tol, 0.2), first_steps=2 if work > 5 * COSTLY_STEP else 3,
            every_tree=False, beam=BEAM_WORK / work * self.search_rows, most_moves=3,
            least_gain=self.margin, leaders=1,
        )  # fmt: skip

    def within_a_job(self) -> "Settings":
        """For work that has already been handed out, perhaps to another process."""
        return replace(self, progress=False, n_jobs=1)

    def unreported(self) -> "Settings":
        """For a later stage, which must not start the progress bar again."""
        return replace(self, progress=False)

    def run(self, work: Callable[[Any], Result], tasks: Sequence[Any]) -> Iterator[Result]:
        """`work(task)` for every task, in order."""
        return run_jobs(work, tasks, progress=self.progress, n_jobs=self.n_jobs)
