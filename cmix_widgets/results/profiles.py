"""Each group's standardised means, with intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core.mixture import Mixture
from .bootstrap import LEVEL
from .estimate import Estimate


def profiles(fit: Estimate, replicates: Sequence[Mixture]) -> pd.DataFrame:
    """A row for each component and fitted column, in standard deviations from the column's mean.

    An interval is the mean ± 1.96 standard errors. Those come from the replicates. With none, they
    are those of a group whose rows are known, which is too little where groups overlap.
    """
    table, free = fit.data, list(fit.classifier.free)
    if replicates:
        errors = np.std([mixture.means for mixture in replicates], axis=0, ddof=1)
    else:
        rows = (fit.responsibilities.T * fit.kept) @ ~np.isnan(table.values)
        errors = np.sqrt(np.einsum("gii->gi", fit.mixture.covariances) / rows.clip(min=1e-300))
    means = ((fit.mixture.means - table.centre) / table.units(True))[:, free].ravel()
    normal_quantile = ndtri((1 + LEVEL) / 2)
    reach = normal_quantile * (errors / table.units(True))[:, free].ravel()
    return pd.DataFrame(
        {
            "component": np.arange(fit.n_components).repeat(len(free)),
            "column": [table.columns[j] for j in free] * fit.n_components,
            "mean": means,
            "lower": means - reach,
            "upper": means + reach,
        }
    )
