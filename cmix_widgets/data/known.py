"""Rows whose class is known in advance."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import read_only
from ..core.errors import DataError
from .table import Table


def with_known(table: Table, known: Any) -> Table:
    """The table with a class for some rows. `known` has NaN or None for the others.

    The classes are numbered in their sorted order, and class k is component k.
    """
    if known is None:
        return table
    labels = table.along(known, "known")
    if np.ndim(labels) != 1 or len(labels) != len(table.values):
        raise DataError(
            f"known must hold one label for each of the {len(table.values):,} rows, with NaN or "
            f"None where it is not known; got shape {np.shape(labels)}."
        )
    codes, names = pd.factorize(pd.Series(list(labels), dtype=object), sort=True)
    if not len(names):
        return table
    return replace(table, known=read_only(codes, np.intp), class_names=tuple(map(_plain, names)))


def _plain(name: Any) -> Any:
    """A Python value. Whole numbers had to be floats only to stand beside NaN."""
    name = name.item() if isinstance(name, np.generic) else name
    return int(name) if isinstance(name, float) and name.is_integer() else name


def possible_counts(table: Table, counts: list[int]) -> list[int]:
    """Each class needs a component, and any further component needs unlabelled rows."""
    if table.known is None:
        return counts
    classes, some_unknown = len(table.class_names), (table.known[table.weights > 0] < 0).any()
    possible = [count for count in counts if count == classes or (count > classes and some_unknown)]
    if not possible:
        needed = f"at least {classes}" if some_unknown else f"{classes}, as every row has one"
        raise DataError(f"known has {classes} classes, so n_components must be {needed}.")
    return possible
