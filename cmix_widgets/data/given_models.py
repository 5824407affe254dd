"""Read a mixture out of a fitted scikit-learn model, without importing scikit-learn."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.mixture import Mixture
from .named_mixture import NamedMixture, named
from .names import as_given, names_of, positions
from .other_frames import to_pandas
from .table import as_frame


def as_mixture(model: Any) -> Mixture:
    """A Mixture, from itself, a fit, or a GaussianMixture of any covariance type."""
    mixture = getattr(model, "mixture", model)
    if isinstance(mixture, Mixture):
        # A fit that an early release pickled has its names in its data alone.
        names = getattr(getattr(model, "data", None), "columns", None)
        return (
            mixture if names is None or isinstance(mixture, NamedMixture) else named(mixture, names)
        )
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
    mixture = Mixture(weights / weights.sum(), model.means_, (covariances + covariances.mT) / 2)
    names = getattr(model, "feature_names_in_", None)
    return mixture if names is None else named(mixture, as_given(names))


def is_model(value: Any) -> bool:
    """Whether this is a mixture in some form, as opposed to labels or a number."""
    if isinstance(getattr(value, "mixture", value), Mixture):
        return True
    return hasattr(value, "n_components") and hasattr(value, "score_samples")


def fitted_columns(data: Any, model: Any) -> Any:
    """The columns of a table on which a model was fitted, in its order and its units."""
    mixture = as_mixture(model)
    if (classifier := getattr(model, "classifier", None)) and classifier.preprocessing.logs:
        frame, _, rows = classifier.read(data)
        rows = classifier.in_model_units(rows, frame.index)
        return pd.DataFrame(rows, frame.index, classifier.mixture.columns)
    data = to_pandas(data)
    if not isinstance(mixture, NamedMixture) or isinstance(data, np.ndarray | list):
        return data
    frame = as_frame(data, limited=False)
    places = positions(mixture.columns, names_of(frame), "The data")
    return data if places is None else frame.iloc[:, places]
