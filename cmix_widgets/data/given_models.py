"""Read a mixture out of a fitted scikit-learn model, without importing scikit-learn."""

from typing import Any

import numpy as np

from ..core.mixture import Mixture


def as_mixture(model: Any) -> Mixture:
    """A Mixture, from itself, a fit, or a GaussianMixture of any covariance type."""
    mixture = getattr(model, "mixture", model)
    if isinstance(mixture, Mixture):
        return mixture
    if not is_model(model):
        raise TypeError(
            "Expected a cm.Mixture, a fit, or a fitted scikit-learn GaussianMixture; got "
            f"{type(model).__name__}. For a Pipeline, pass its last step and the transformed data."
        )
    if not hasattr(model, "means_"):
        raise ValueError("The model has not been fitted. Call its fit method first.")
    (n_components, p), given = model.means_.shape, np.asarray(model.covariances_, dtype=float)
    kind = getattr(model, "covariance_type", "full")
    if kind in ("diag", "spherical"):
        given = given.reshape(n_components, -1, 1) * np.eye(p)
    covariances = np.broadcast_to(given, (n_components, p, p))
    weights = np.asarray(model.weights_, dtype=float)
    return Mixture(weights / weights.sum(), model.means_, (covariances + covariances.mT) / 2)


def is_model(value: Any) -> bool:
    """Whether this is a mixture in some form, as opposed to labels or a number."""
    if isinstance(getattr(value, "mixture", value), Mixture):
        return True
    return hasattr(value, "n_components") and hasattr(value, "score_samples")
