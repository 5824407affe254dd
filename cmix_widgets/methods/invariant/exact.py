"""Maximise the integral itself, by its gradient."""

from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from ...core.arrays import Array
from ...data.table import Table
from ...search.options import Effort
from ...search.posing import pose
from ...search.screening import leaders, search
from .integral import Shape, ShiftIntegral
from .likelihood import centred, shape_of

LEAST_VARIANCE = 1e-6  # of the data's: where a search that is shrinking a component stops


def exact_maximum(table: Table, effort: Effort) -> tuple[Shape, int, str]:
    bounded = pose(table, 2)
    maxima = leaders(search(bounded, Effort(60, effort.seed)), 4)
    starts = [shape_of(bounded.mixture(maxima.batch, i)) for i in range(len(maxima))]
    climbs = effort.run(partial(_climb_exactly, table), starts)
    # On tied values a climb can run off to infinity. Any interior maximum is preferred to that.
    return max(climbs, key=lambda end: (end[3] != "degenerate", end[0]))[1:]


def _climb_exactly(table: Table, start: Shape) -> tuple[float, Shape, int, str]:
    (x, counts), sd = centred(table), float(table.spread[0])

    def shape_at(point: Array) -> Shape:
        return Shape(expit(point[0]), point[1] * sd, *np.exp(point[2:]) * sd**2)

    def loss(point: Array) -> tuple[float, Array]:
        shape = shape_at(point)
        integral = ShiftIntegral(x, counts, shape)
        gradient = _gradient(x, counts, shape, integral) * [1, sd, 1, 1]
        return -(integral.log_value / table.size + np.log(sd)), -gradient / table.size

    variances = np.array([start.first_variance, start.second_variance]) / sd**2
    point = np.r_[logit(start.weight), start.gap / sd, np.log(variances)]
    floor = min(np.log(LEAST_VARIANCE), point[2:].min() - 5)
    limits = [(-20, 20), (None, None), (floor, 10), (floor, 10)]
    settings = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 500}
    end = minimize(loss, point, jac=True, method="L-BFGS-B", bounds=limits, options=settings)
    still_rising = (end.x[2:] <= floor + 1e-6) & (end.jac[2:] * table.size > 0.25)
    status = "degenerate" if still_rising.any() else "max_iter" if end.status == 1 else "converged"
    return -end.fun, shape_at(end.x), end.nit, status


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
