"""The runs of a sweep, described as fits."""

import numpy as np

from ..core.batch import Moments
from ..core.engine import Runs
from ..search.sweep import Sweep
from .fit import Fit
from .from_runs import fit_of


class FitSweep(Sweep):
    """A sweep that can give the fit at any ratio."""

    def best_fit(self, ratio: float, start: Moments) -> Fit:
        """The best fit at one ratio, on the grid or off it, from these starts."""
        runs = self.run_from(np.full(len(start.counts), ratio), start)
        return self.fit(ratio, runs, int(runs.ranking()[0]))

    def fit(self, ratio: float, runs: Runs, member: int) -> Fit:
        return fit_of(self.problem.constrained(self.family(float(ratio))), runs, member)
