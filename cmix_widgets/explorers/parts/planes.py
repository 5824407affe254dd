"""A plane in which to watch fits that may be poor: the one in which the table's groups show."""

from dataclasses import replace

import numpy as np

from ...core.errors import DataError
from ...core.mixture import Mixture
from ...data.table import Table
from ...methods.cluster.model_fits import TOL
from ...methods.cluster.model_space import ModelSpace
from ...search.settings import Settings

MOST_ROWS = 1000
STRUCTURES = ("EE", "EV", "VE", "VV")


def parting_mixture(table: Table, n_components: int) -> Mixture | None:
    """A quick, sound fit of some rows. None if there is no plane to choose, or no such fit."""
    if table.n_dims <= 2 or n_components == 1:
        return None
    rows = np.sort(np.random.default_rng(0).permutation(len(table.values))[:MOST_ROWS])
    some = replace(
        table, values=table.values[rows], index=table.index[rows], weights=table.weights[rows]
    )
    space = ModelSpace([n_components], STRUCTURES, {}, Settings(seed=0, tol=TOL, progress=False))
    try:
        return space.search(some).fit(0).mixture
    except DataError:
        return None
