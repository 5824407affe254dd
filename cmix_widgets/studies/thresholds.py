"""Do the intervals of `fit.thresholds` cover the true threshold?"""

import numpy as np

from ..core.mixture import Mixture
from ..methods.fit import fit

# Two groups that lie well apart. Their weighted densities cross at THRESHOLD.
TRUTH = Mixture([0.6, 0.4], [0, 6], [1, 2.25])
THRESHOLD = float(
    max(np.roots([1 / 2 - 1 / 4.5, 6 / 2.25, np.log(0.4 / 1.5 / 0.6) - 36 / 4.5]).real)
)


def covered(seed: int, n_rows: int = 200, resamples: int = 200) -> bool:
    """For one sample, fitted with two components."""
    fitted = fit(TRUTH.sample(n_rows, seed=seed), 2, starts=2)
    table = fitted.thresholds(resamples, seed=seed).query("below == 0")
    return bool(((table["lower"] <= THRESHOLD) & (table["upper"] >= THRESHOLD)).any())
