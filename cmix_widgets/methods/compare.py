"""How different are two fits, or a fit and the known classes?"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..core.arrays import Array, Integers
from ..core.mixture import Mixture
from ..data.dataset import Dataset
from ..data.given_models import as_mixture, fitted_columns
from ..data.named_mixture import in_order_of
from ..data.names import along
from ..data.table import Table, as_table, checked_weights
from ..results.fit import Fit
from ..support import checks

KINDS = ("classification", "mixture")


def discrepancy(data: Any, first: Any, second: Any, *, kind: str = "classification") -> float:
    """How differently two mixtures treat the rows, whatever the order of their components.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    first, second : Mixture or Fit
        The two to compare.
    kind : {"classification", "mixture"}, default "classification"
        The share of rows that they classify differently, or half the mean L1 distance between their
        responsibilities.

    Returns
    -------
    float
        From 0 to 1.

    References
    ----------
    García-Escudero, Gordaliza, Matrán and Mayo-Iscar, "Avoiding spurious local maximizers in
    mixture modeling", section 4.
    """
    table, kind = (
        as_table(fitted_columns(data, first), missing="fit"),
        checks.choice("kind", kind, KINDS),
    )
    a, b = (in_order_of(table.columns, as_mixture(model)) for model in (first, second))
    costs = _costs(table, a, b, kind)
    return float(costs[linear_sum_assignment(costs)].sum())


def matching_order(table: Table, reference: Mixture, other: Mixture) -> Integers:
    """For each component of `reference`, the one of `other` that best corresponds to it.

    If the two differ in size, the smaller is first padded with empty components.
    """
    return linear_sum_assignment(_costs(table, reference, other, "mixture"))[1]


def cross_table(classes: Any, labels: Any, *, sample_weight: Any = None) -> pd.DataFrame:
    """How many rows of each known class went to each component.

    Parameters
    ----------
    classes, labels : array-like of shape (n,)
        Each row's known class, and its component.
    sample_weight : array-like of shape (n,), optional
        How many times each row counts.

    Returns
    -------
    DataFrame
        A row for each class, and a column for each component.
    """
    classes, labels, weights = _aligned(classes, labels, sample_weight)
    if (weights == 1).all():
        return pd.crosstab(classes, labels, rownames=["class"], colnames=["component"])
    classes, labels, weights = (values[weights > 0] for values in (classes, labels, weights))
    sums = pd.crosstab(classes, labels, weights, ["class"], ["component"], "sum").fillna(0)
    return sums.astype(int) if (weights == weights.round()).all() else sums


def adjusted_rand_index(classes: Any, labels: Any, *, sample_weight: Any = None) -> float:
    """The agreement of two partitions of the same rows.

    Parameters
    ----------
    classes, labels : array-like of shape (n,)
        Each row's group in either partition. The groups' names do not matter.
    sample_weight : array-like of shape (n,), optional
        How many times each row counts. If some are fractions, a pair of rows counts by the
        product of their weights.

    Returns
    -------
    float
        1 if they are the same, and about 0 by chance.
    """
    classes, labels, weights = _aligned(classes, labels, sample_weight)
    counts = cross_table(classes, labels, sample_weight=weights).to_numpy(float)
    weights = weights[~(pd.isna(classes) | pd.isna(labels))]  # which the table leaves out too
    # No row is paired with itself, but the repeats that a whole weight stands for are.
    own = weights.sum() if (weights == weights.round()).all() else weights @ weights
    together, in_class, in_component, every = (
        (np.square(sizes).sum() - own) / 2
        for sizes in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    by_chance = in_class * in_component / every if every > 0 else 0.0
    most = (in_class + in_component) / 2
    if most - by_chance <= 1e-13 * own + 1e-15 * every:  # both are trivial, and the same
        return 1.0
    return float((together - by_chance) / (most - by_chance))


def agreement_with(classes: Any, fit: Fit) -> float:
    """The adjusted Rand index of a fit's labels, with each row counted by its sample weight."""
    return adjusted_rand_index(classes, fit.labels, sample_weight=_given_weights(fit))


def _given_weights(fit: Fit) -> Array:
    return fit.data.weights if fit.data.given_weights is None else fit.data.given_weights


def _aligned(classes: Any, labels: Any, sample_weight: Any) -> tuple[Any, Any, Array]:
    index = next((v.index for v in (labels, classes) if isinstance(v, pd.Series)), None)
    classes, labels = np.asarray(along(index, classes, "classes")), np.asarray(labels)
    if classes.ndim != 1 or classes.shape != labels.shape:
        raise ValueError(
            f"Give one class for each of the {len(labels)} rows; got shape {classes.shape}."
        )
    weights = along(index, sample_weight, "sample_weight")
    return classes, labels, checked_weights(weights, len(labels))


def known_classes(data: Any, classes: Any, table: Table) -> Any:
    """The classes given, or those of a bundled set. A wrong length is refused before any work."""
    if classes is None and isinstance(data, Dataset):
        classes = data.classes
    classes = table.along(classes, "classes")
    if classes is not None and np.shape(classes) != table.weights.shape:
        cross_table(classes, table.weights)
    return classes


class ScoredAgainstClasses:
    """For a result whose best fit can be compared with known classes."""

    _classes: Any

    @property
    def ari(self) -> float:
        """The adjusted Rand index of the best fit against the known classes."""
        return agreement_with(self._known_classes(), self._scored())

    @property
    def cross_table(self) -> pd.DataFrame:
        """The known classes against the best fit's components."""
        fit = self._scored()
        return cross_table(self._known_classes(), fit.labels, sample_weight=_given_weights(fit))

    def _known_classes(self) -> Any:
        if self._classes is None:
            raise ValueError("No classes are known. Pass classes=.")
        return self._classes

    def _scored(self) -> Fit:
        raise NotImplementedError


def _costs(table: Table, first: Mixture, second: Mixture, kind: str) -> Array:
    """What it adds to the discrepancy to pair component i of the first with j of the second."""
    rows, weights = table.distinct
    size = max(first.n_components, second.n_components)
    a, b = (_memberships(mixture, rows, kind, size) for mixture in (first, second))
    return np.array([np.abs(b - membership) @ weights for membership in a]) / (2 * table.size)


def _memberships(mixture: Mixture, rows: Array, kind: str, size: int) -> Array:
    """Shape (size, n). A mixture with fewer components is padded with empty ones."""
    if kind == "classification":
        return np.eye(size)[:, mixture.labels(rows, missing="fit")]
    return np.pad(
        mixture.responsibilities(rows, missing="fit").T, [(0, size - mixture.n_components), (0, 0)]
    )
