"""Information criteria. Lower is better for each, except the entropy."""

from typing import Any

import numpy as np
from scipy.special import entr

from .arrays import Array


def bic(loglik: Any, n_parameters: Any, n_rows: float) -> Any:
    """Schwarz's Bayesian information criterion, for numbers or arrays."""
    return -2 * loglik + n_parameters * float(np.log(n_rows))


def aic(loglik: Any, n_parameters: Any) -> Any:
    """Akaike's information criterion."""
    return -2 * loglik + 2 * n_parameters


def sabic(loglik: float, n_parameters: int, n_rows: float) -> float:
    """The sample-size adjusted BIC (Sclove, 1987)."""
    return float(bic(loglik, n_parameters, (n_rows + 2) / 24))


def icl(bic: float, responsibilities: Array, weights: Array) -> float:
    """The integrated completed likelihood: BIC, plus a charge for each label that is in doubt."""
    return float(bic - 2 * weights @ np.log(responsibilities.max(axis=1)))


def relative_entropy(responsibilities: Array, weights: Array) -> float:
    """1 if every label is certain, and 0 if all components are equally likely for every row."""
    if (count := responsibilities.shape[1]) == 1:
        return 1.0
    return float(
        1 - np.average(entr(responsibilities).sum(axis=1), weights=weights) / np.log(count)
    )
