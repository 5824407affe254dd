"""Is an estimate at a maximum? A run that has stopped moving need not be."""

import math

import numpy as np

from ...core.arrays import Array, outer
from ...core.mixture import Mixture
from ...data.table import Table
from ...results.information import derivatives
from .exact import Surface
from .integral import Shape

NEAR = 0.05  # of log-likelihood: about a third of a standard error from the top
FLAT = 1e-6  # the least curvature at a maximum, with each parameter in its own units
NUDGE = 1e-4


def invariant_shortfall(table: Table, shape: Shape) -> float:
    """How far the invariant log-likelihood is below the top that its curvature points to.

    It is infinite where the surface does not bend down in every direction.
    """
    surface = Surface(table)
    point = surface.point_of(shape)
    slope = surface.loss(point)[1]
    bends = np.array([surface.loss(point + step)[1] - slope for step in NUDGE * np.eye(4)])
    return _newton_gain(table.size * slope, table.size * (bends + bends.T) / (2 * NUDGE))


def ordinary_shortfall(table: Table, mixture: Mixture) -> float:
    """The same for the ordinary log-likelihood."""
    (rows, counts), sd = table.distinct, table.spread[0]
    means, variances = (mixture.means - table.centre) / sd, mixture.covariances / sd**2
    standard = Mixture(mixture.weights, means, variances)
    scores, hessian = derivatives(standard, (rows - table.centre) / sd, counts)
    return _newton_gain(counts @ scores, -hessian)


def _newton_gain(slope: Array, information: Array) -> float:
    if not np.isfinite(information).all() or np.diag(information).min() <= 0:
        return math.inf
    units = np.sqrt(np.diag(information))
    curvatures, axes = np.linalg.eigh(information / outer(units))
    if curvatures[0] < FLAT:
        return math.inf
    return float(((slope / units @ axes) ** 2 / curvatures).sum() / 2)
