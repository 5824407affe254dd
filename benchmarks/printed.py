"""Figures as the papers print them, and the conventions under which they can be recomputed."""

import numpy as np

import cmix_widgets as cm
from cmix_widgets.core.arrays import Array
from cmix_widgets.data.dataset import Dataset
from cmix_widgets.results.information import derivatives

# Browne et al., Tables 9 and 10: BIC at one to four components.
BIC = {
    "wine": {
        "EI": (2435.7, 1808.8, 1399.9, 1353.6),
        "VI": (2435.7, 1717.8, 1291.3, 1280.5),
        "EE": (2071.5, 1414.5, 1311.4, 1291.4),
        "EV": (1475.4, 1424.6, 1580.8, 1925.7),
        "VV": (1475.4, 1420.3, 1642.7, 1992.2),
        "VE": (2071.5, 1245.0, 1164.6, 1201.9),
        "GI": (2373.5, 1830.9, 1442.9, 1439.7),
        "II": (2373.5, 1903.5, 1526.8, 1495.3),
    },
    "crabs": {
        "EI": (1048.0, 304.8, -101.0, -423.6),
        "VI": (1048.0, 328.5, -89.1, -392.9),
        "EE": (-506.3, -1784.3, -1727.3, -1811.3),
        "EV": (-1749.6, -1756.7, -1909.9, -1963.9),
        "VV": (-1749.6, -1756.3, -1894.8, -1595.3),
        "VE": (-506.3, -1786.6, -1742.2, -1705.0),
        "GI": (1026.8, 288.3, -129.1, -456.4),
        "II": (1026.8, 285.1, -101.6, -423.3),
    },
}
# García-Escudero et al., Table 2: weights, means and variances at each c. The copy that we read
# lacks the last component at 100 and 200, so it has the remaining weight and its values at 25.
GALAXY = {
    4: (
        (0.10, 0.04, 0.49, 0.18, 0.16, 0.04),
        (9.710, 16.127, 19.902, 22.600, 24.363, 33.044),
        (0.3306, 0.3306, 0.5655, 0.4816, 1.3248, 0.8501),
    ),
    25: (
        (0.13, 0.04, 0.33, 0.16, 0.29, 0.05),
        (9.710, 16.127, 19.765, 22.689, 23.138, 33.044),
        (0.1785, 0.1291, 0.4288, 0.8068, 3.2263, 0.8496),
    ),
    100: (
        (0.07, 0.02, 0.30, 0.50, 0.01, 0.10),
        (9.710, 16.127, 19.703, 22.711, 26.977, 33.044),
        (0.1789, 0.0166, 0.3906, 1.6615, 0.0166, 0.8496),
    ),
    200: (
        (0.12, 0.02, 0.38, 0.37, 0.02, 0.09),
        (9.710, 16.127, 19.827, 23.013, 26.978, 33.044),
        (0.1789, 0.0058, 0.4844, 1.1621, 0.0058, 0.8496),
    ),
}
# Ranalli et al., Table 1. The standard errors are those of its rows that reach the maximum.
LAKE_ERRORS = (0.0416, 0.0720, 0.0341, 0.0457, 0.0408)
LAKE_MONTE_CARLO = cm.Mixture([0.6233, 0.3767], [4.3570, 6.3050], [0.1734, 0.2146])


def galaxy_column(ratio: int) -> cm.Mixture:
    weights, means, variances = GALAXY[ratio]
    return cm.Mixture(np.divide(weights, sum(weights)), means, variances)


def with_weights_held(data: Dataset, start: cm.Mixture, ratio: float) -> cm.Mixture:
    """Where 200 steps of EM lead if they update only the means and the variances."""
    mixture = start
    for _ in range(200):
        moved = cm.trace(data, start.n_components, ratio=ratio, init=mixture, max_iter=1)[1].mixture
        mixture = cm.Mixture(start.weights, moved.means, moved.covariances)
    return mixture


def bic_without_constant(fit: cm.Fit) -> float:
    """BIC less np log 2π, which is the same for every model of one data set."""
    return float(fit.bic - fit.data.values.size * np.log(2 * np.pi))


def diagonal_sandwich(fit: cm.Fit) -> Array:
    """Each parameter's sandwich standard error, were all the others known."""
    rows = fit.data.values
    scores, hessian = derivatives(fit.mixture, rows, np.ones(len(rows)))
    return np.sqrt(len(rows) * scores.var(axis=0, ddof=1)) / -np.diag(hessian)
