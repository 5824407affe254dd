"""The likelihood of two normals in one variable, integrated over a common shift.

The integrand is a sum of 2ⁿ normal curves in the shift, one for each way to divide the rows
between the components. A curve that gives m rows to the narrow component has curvature
m / σ₁² + (n - m) / σ₂². So counting the rows that the narrow component can reach from an
interval bounds how sharp the integrand can be there. Intervals are halved until they are
either smooth enough for a Gauss–Legendre rule, or provably negligible. No spike is missed,
however thin.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ...core.arrays import Array, Integers
from ...core.e_step import LOG_2PI
from ...support.interrupt import checkpoint

NEGLIGIBLE = 40.0  # in units of log-likelihood
SMOOTH_WIDTH = 4.0  # standard deviations that one rule may span
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(14)
THINNEST = 1e-13  # of the data's range; floating point cannot place a thinner spike
CELLS = 500_000


@dataclass(frozen=True)
class Shape:
    """A two-component mixture without its location."""

    weight: float  # of the first component
    gap: float  # the second mean minus the first
    first_variance: float
    second_variance: float

    def swapped(self) -> "Shape":
        return Shape(1 - self.weight, -self.gap, self.second_variance, self.first_variance)

    def log_terms(self, u: Array) -> tuple[Array, Array]:
        """log(weight × density) of both components, at distance u from the first mean."""
        return (
            _log_normal(self.weight, u, self.first_variance),
            _log_normal(1 - self.weight, u - self.gap, self.second_variance),
        )


class ShiftIntegral:
    """∫ Π f(xᵢ - t) dt, where t is the position of the first mean.

    `x` holds the distinct values, sorted and centred, and `counts` how often each occurs.
    """

    def __init__(self, x: Array, counts: Array, shape: Shape) -> None:
        flipped = shape.first_variance > shape.second_variance
        self._x, self._counts, self._n = x, counts, float(counts.sum())
        self._cumulative = np.r_[0, counts.cumsum()]
        self._shift = shape.gap if flipped else 0.0
        self._set_shape(shape.swapped() if flipped else shape)

        left, width = self._intervals()
        offsets = width[:, None] * (NODES + 1) / 2
        logliks = self._log_integrand(left.repeat(len(NODES)), offsets.ravel())
        masses = logliks + np.log(width[:, None] * NODE_WEIGHTS / 2).ravel()
        self.log_value = float(logsumexp(masses))
        self.positions: Array = (left[:, None] + offsets).ravel() - self._shift
        self.log_heights: Array = logliks
        self.posterior: Array = np.exp(masses - self.log_value)  # each node's share of the area

    def log_integrand(self, positions: Array) -> Array:
        """The ordinary log-likelihood with the first mean at each of these positions."""
        return self._log_integrand(positions + self._shift, np.zeros(len(positions)))

    def _set_shape(self, shape: Shape) -> None:
        """From here on the first component is the narrow one."""
        x, counts = self._x, self._counts
        thinnest = min((THINNEST * (np.ptp(x) + abs(shape.gap))) ** 2, shape.second_variance)
        variance = max(shape.first_variance, thinnest)
        # A spike on m tied rows has an area proportional to σ^(1 - m). Widening it to what can
        # be resolved therefore changes nothing, once tied rows are given back this much.
        self._bonus = 0.5 * np.log(variance / shape.first_variance) * (1 - 1 / counts)
        self._shape = shape = Shape(shape.weight, shape.gap, variance, shape.second_variance)
        self._reach = _reach(shape, NEGLIGIBLE + np.log(self._n) + max(self._bonus.max(), 0))
        self._mean = float(counts @ x / self._n)
        self._variance = float(counts @ (x - self._mean) ** 2 / self._n)
        # Rows out of the narrow component's reach can be summed in closed form, unless that sum
        # is so large that correcting it for the other rows would cancel digits.
        self._local = self._n * self._variance / shape.second_variance < 1e7

    def _intervals(self) -> tuple[Array, Array]:
        """The left ends and the widths of intervals that are smooth and that matter."""
        x, shape, n = self._x, self._shape, self._n
        margin = 10 * np.sqrt(shape.second_variance / n)
        left = np.array([x[0] - max(shape.gap, 0) - margin])
        right = np.array([x[-1] - min(shape.gap, 0) + margin])
        log_least_width = 0.5 * np.log(shape.first_variance / n)
        found, highest = [], -np.inf
        while left.size:
            checkpoint()
            ends = self._log_integrand(np.r_[left, right], np.zeros(2 * len(left))).reshape(2, -1)
            highest = max(highest, ends.max())
            first, last = self._within_reach(left, right)
            reached = self._cumulative[last] - self._cumulative[first]
            curvature = reached / shape.first_variance + (n - reached) / shape.second_variance
            width, middle = right - left, (left + right) / 2
            ceiling = ends.max(axis=0) + curvature * width**2 / 8
            matters = ceiling + np.log(width) >= highest + log_least_width - NEGLIGIBLE
            smooth = (
                (curvature * width**2 <= SMOOTH_WIDTH**2) | (middle <= left) | (middle >= right)
            )
            found.append(np.stack([left, width])[:, matters & smooth])
            split = matters & ~smooth
            left, right = np.r_[left[split], middle[split]], np.r_[middle[split], right[split]]
        left, width = np.hstack(found)
        return np.sort(left), width[left.argsort()]

    def _within_reach(self, left: Array, right: Array) -> tuple[Integers, Integers]:
        low, high = self._reach
        return self._x.searchsorted(left + low), self._x.searchsorted(right + high, side="right")

    def _log_integrand(self, anchors: Array, offsets: Array) -> Array:
        """The log-integrand at anchor + offset. Keeping the two apart keeps thin spikes exact."""
        x, shape, t = self._x, self._shape, anchors + offsets
        first, last = self._within_reach(t, t)
        span = max(int((last - first).max()), 1) if self._local else len(x)
        first = np.minimum(first, len(x) - span)
        local, total = span < len(x), np.zeros(len(t))
        if local:
            at_mean = shape.log_terms(self._mean - t)[1]
            total += self._n * (at_mean - 0.5 * self._variance / shape.second_variance)
        size = max(CELLS // span, 1)
        for start in range(0, len(t), size):
            part = slice(start, start + size)
            rows = first[part, None] + np.arange(span)
            narrow, wide = shape.log_terms(x[rows] - anchors[part, None] - offsets[part, None])
            terms = np.logaddexp(narrow + self._bonus[rows], wide)
            total[part] += np.vecdot(terms - wide if local else terms, self._counts[rows])
        return total


def _log_normal(weight: float, u: Array, variance: float) -> Array:
    return np.log(max(weight, 1e-300)) - 0.5 * (LOG_2PI + np.log(variance) + u**2 / variance)


def _reach(shape: Shape, margin: float) -> tuple[float, float]:
    """The distances u at which the narrow component is within `margin` of the wide one."""
    narrow, wide = shape.log_terms(np.zeros(1))
    # narrow - wide + margin = c - b u - a u², a parabola that opens downwards
    a = 0.5 * (1 / shape.first_variance - 1 / shape.second_variance)
    b, c = shape.gap / shape.second_variance, float(narrow[0] - wide[0]) + margin
    if a * shape.first_variance < 1e-6:
        return -np.inf, np.inf
    half = np.sqrt(max((b / (2 * a)) ** 2 + c / a, 0))
    return -b / (2 * a) - half, -b / (2 * a) + half
