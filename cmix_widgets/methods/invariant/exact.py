"""Maximise the integral itself, by its gradient."""

from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from ...core.arrays import Array
from ...data.table import Table
from ...search.preparation import prepare
from ...search.settings import Settings
from ..best_fit import best_maxima
from .integral import Shape, ShiftIntegral
from .likelihood import centred, shape_of

LEAST_VARIANCE = 1e-6  # of the data's: where a search that is shrinking a component stops


def exact_maximum(table: Table, effort: Settings) -> tuple[Shape, int, str]:
    bounded = prepare(table, 2)
    # A lower maximum of the ordinary likelihood can lead to the highest, so no start is dropped.
    maxima = best_maxima(bounded, Settings(60, effort.seed, margin=np.inf, reduction=1)).runs[:4]
    starts = [shape_of(bounded.mixture(maxima.batch, i)) for i in range(len(maxima))]
    ends = effort.run(partial(_maximised, table), starts)
    # On tied values the optimiser can run off to infinity. Any interior maximum is preferred.
    return max(ends, key=lambda end: (end[3] != "degenerate", end[0]))[1:]


class Surface:
    """The invariant likelihood over (logit weight, gap, log variances), in standard units."""

    def __init__(self, table: Table) -> None:
        (self._x, self._counts), self._sd = centred(table), float(table.spread[0])
        self._n = table.size

    def shape_at(self, point: Array) -> Shape:
        return Shape(expit(point[0]), point[1] * self._sd, *np.exp(point[2:]) * self._sd**2)

    def point_of(self, shape: Shape) -> Array:
        variances = np.array([shape.first_variance, shape.second_variance]) / self._sd**2
        return np.r_[logit(shape.weight), shape.gap / self._sd, np.log(variances)]

    def loss(self, point: Array) -> tuple[float, Array]:
        """Minus the log-likelihood per row, and its gradient."""
        shape = self.shape_at(point)
        integral = ShiftIntegral(self._x, self._counts, shape)
        gradient = _gradient(self._x, self._counts, shape, integral) * [1, self._sd, 1, 1]
        return -(integral.log_value / self._n + np.log(self._sd)), -gradient / self._n


def _maximised(table: Table, start: Shape) -> tuple[float, Shape, int, str]:
    """A value by which to rank runs, and the shape, steps and status at the end of this one."""
    surface = Surface(table)
    point = surface.point_of(start)
    floor = min(np.log(LEAST_VARIANCE), point[2:].min() - 5)
    limits = [(-20, 20), (None, None), (floor, 10), (floor, 10)]
    settings = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 500}
    end = minimize(
        surface.loss, point, jac=True, method="L-BFGS-B", bounds=limits, options=settings
    )
    still_rising = (end.x[2:] <= floor + 1e-6) & (end.jac[2:] * table.size > 0.25)
    status = "degenerate" if still_rising.any() else "max_iter" if end.status == 1 else "converged"
    return -end.fun, surface.shape_at(end.x), end.nit, status


def _gradient(x: Array, counts: Array, shape: Shape, integral: ShiftIntegral) -> Array:
    """The ordinary score, averaged over the shift, for (logit weight, gap, log variances)."""
    total, nodes = np.zeros(4), np.flatnonzero(integral.posterior > 1e-14)
    for part in np.array_split(nodes, 1 + len(nodes) * len(x) // 500_000):
        u = x - integral.positions[part, None]
        first = expit(np.subtract(*shape.log_terms(u)))
        scores = (
            first - shape.weight,
            (1 - first) * (u - shape.gap) / shape.second_variance,
            first * (u**2 / shape.first_variance - 1) / 2,
            (1 - first) * ((u - shape.gap) ** 2 / shape.second_variance - 1) / 2,
        )
        total += [integral.posterior[part] @ score @ counts for score in scores]
    return total
