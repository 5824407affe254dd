"""How two groupings of the same rows compare, whatever the groups are called."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.arrays import Array, Integers, Mask
from .fit import Fit

NOTICEABLE = 0.05  # the share of rows that must change group; a few on a border always can


def overlaps(first: Integers, second: Integers, weights: Array) -> Array:
    """The weight of the rows with each pair of labels. Trimmed rows come last on both sides."""
    shape = first.max() + 2, second.max() + 2
    pairs = np.ravel_multi_index((first, second), shape, mode="wrap")
    return np.bincount(pairs, weights, np.prod(shape)).reshape(shape).astype(float)


def regrouped_rows(first: Fit, second: Fit) -> Mask:
    """The rows that are in another group, once the groups are matched as well as they can be."""
    shared = overlaps(first.labels, second.labels, first.data.weights)
    matched = np.zeros(shared.shape, dtype=bool)
    matched[linear_sum_assignment(shared[:-1, :-1], maximize=True)] = matched[-1, -1] = True
    return ~matched[first.labels, second.labels]


def regrouped_share(first: Fit, second: Fit) -> float:
    return float(np.average(regrouped_rows(first, second), weights=first.data.weights))


def group_differently(first: Fit, second: Fit) -> bool:
    return first.n_components != second.n_components or regrouped_share(first, second) >= NOTICEABLE
