"""How different are two fits, or a fit and the known classes?"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import comb

from ..core.arrays import Array, Integers
from ..core.mixture import Mixture
from ..data.dataset import Dataset
from ..data.given_models import as_mixture, fitted_columns
from ..data.named_mixture import in_order_of
from ..data.names import along
from ..data.table import Table, as_table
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


def cross_table(classes: Any, labels: Any) -> pd.DataFrame:
    """How many rows of each known class went to each component.

    Parameters
    ----------
    classes, labels : array-like of shape (n,)
        Each row's known class, and its component.

    Returns
    -------
    DataFrame
        A row for each class, and a column for each component.
    """
    classes = along(labels.index if isinstance(labels, pd.Series) else None, classes, "classes")
    classes, labels = np.asarray(classes), np.asarray(labels)
    if classes.ndim != 1 or classes.shape != labels.shape:
        raise ValueError(
            f"Give one class for each of the {len(labels)} rows; got shape {classes.shape}."
        )
    return pd.crosstab(classes, labels, rownames=["class"], colnames=["component"])


def adjusted_rand_index(classes: Any, labels: Any) -> float:
    """The agreement of two partitions of the same rows.

    Parameters
    ----------
    classes, labels : array-like of shape (n,)
        Each row's group in either partition. The groups' names do not matter.

    Returns
    -------
    float
        1 if they are the same, and about 0 by chance.
    """
    counts = cross_table(classes, labels).to_numpy()
    together = comb(counts, 2).sum()
    in_class, in_component = comb(counts.sum(axis=1), 2).sum(), comb(counts.sum(axis=0), 2).sum()
    by_chance = in_class * in_component / max(comb(counts.sum(), 2), 1)
    most = (in_class + in_component) / 2
    return 1.0 if most == by_chance else float((together - by_chance) / (most - by_chance))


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
        return adjusted_rand_index(self._known_classes(), self._scored().labels)

    @property
    def cross_table(self) -> pd.DataFrame:
        """The known classes against the best fit's components."""
        return cross_table(self._known_classes(), self._scored().labels)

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
