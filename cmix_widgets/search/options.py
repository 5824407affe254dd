"""The options that the methods share, each group checked once and passed down as one value."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..core.structures import structure_named
from . import checks
from .jobs import Progress, Result, run_jobs

MAX_ITER = 2000
TOL = 1e-8
# Which sides of the band open gradually: (from below, from above).
DYNAMIC = {
    None: (False, False),
    "neither": (False, False),
    "lower": (True, False),
    "upper": (False, True),
    "both": (True, True),
}


@dataclass(frozen=True)
class ModelOptions:
    """Which mixtures are allowed, and which rows count. `cm.fit` documents each."""

    ratio: checks.Ratio = None
    bounds: checks.Bounds | None = None
    structure: str = "VV"
    scale: bool = False
    trim: float = 0.0
    dynamic: str | None = None

    def __post_init__(self) -> None:
        if self.ratio is not None and self.bounds is not None:
            raise ValueError("Give either ratio or bounds, not both.")
        named = self.bounds is None or (isinstance(self.bounds, str) and self.bounds == "data")
        structure, ratio = structure_named(self.structure), self.ratio
        if structure.ties and ratio is None and self.bounds is None:
            ratio = "auto"
        if ratio is not None and not (isinstance(ratio, str) and ratio == "auto"):
            ratio = checks.checked_ratio(ratio, also=', "auto"')
        vars(self).update(
            ratio=ratio,
            bounds=self.bounds if named else checks.checked_bounds(self.bounds),
            structure=structure.name,
            scale=checks.flag("scale", self.scale) or ratio == "auto",
            trim=checks.number("trim", self.trim, below=1),
            dynamic=checks.choice("dynamic", self.dynamic, DYNAMIC),
        )
        opens = any(DYNAMIC[self.dynamic])
        if structure.ties and (opens or ratio not in ("auto", math.inf)):
            raise ValueError(
                f"The components of {structure.name} share one {structure.ties}, which clipping "
                'their eigenvalues to a ratio or to bounds would break. Use ratio="auto" or '
                "ratio=math.inf, without dynamic."
            )
        if opens and self.automatic:
            raise ValueError('dynamic opens bounds, and ratio="auto" has none. Give a number.')

    @property
    def automatic(self) -> bool:
        return self.ratio == "auto"


@dataclass(frozen=True)
class Effort:
    """How hard to search, and where the work is done. `cm.fit` documents each."""

    starts: int = 1
    seed: Any = 0  # a whole number, once it has been checked
    max_iter: int = MAX_ITER
    tol: float = TOL
    progress: Progress = False
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            starts=checks.whole_number("starts", self.starts),
            seed=checks.fixed_seed(self.seed),
            max_iter=checks.whole_number("max_iter", self.max_iter),
            tol=checks.number("tol", self.tol),
        )

    def run(self, work: Callable[[Any], Result], tasks: Sequence[Any]) -> Iterator[Result]:
        """`work(task)` for every task, in order."""
        return run_jobs(work, tasks, progress=self.progress, n_jobs=self.n_jobs)

    def unreported(self) -> "Effort":
        """For a later stage, which must not start the progress bar again."""
        return replace(self, progress=False)

    def within_a_job(self) -> "Effort":
        """For work that has already been handed out, perhaps to another process."""
        return replace(self, progress=False, n_jobs=1)
