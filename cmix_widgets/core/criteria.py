"""Information criteria. Lower is better for each."""

from typing import Any

import numpy as np


def bic(loglik: Any, n_parameters: Any, n_rows: float) -> Any:
    """Schwarz's Bayesian information criterion, for numbers or arrays."""
    return -2 * loglik + n_parameters * float(np.log(n_rows))


def aic(loglik: Any, n_parameters: Any) -> Any:
    """Akaike's information criterion."""
    return -2 * loglik + 2 * n_parameters
