"""Look for a spurious maximum of the invariant likelihood: a component on a few close values."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit, logsumexp, softmax

from ...core.arrays import Array
from ...core.mixture import Mixture
from ...data.table import Table
from ...support.interrupt import checkpoint
from .integral import Shape
from .likelihood import centred, located, shift_integral

MOST_VALUES = 10
TRIED = 4  # runs of neighbouring values
NARROW = 100.0  # a variance ratio that the default bound would not allow
WITHIN_REACH = 2.0  # a peak further than this below the fit is not worth the whole integral
STEPS = 15
NODES = np.linspace(-3, 3, 25)  # in standard deviations of the narrow component


@dataclass(frozen=True)
class Rival:
    """A mixture whose first component is the narrow one."""

    invariant_loglik: float
    mixture: Mixture


def narrow_rival(table: Table, height: float) -> Rival | None:
    """The best such mixture whose invariant log-likelihood is above `height`.

    Spikes on ties, which have no maximum, are left out.

    The search is not exhaustive, but the value of what it finds is exact.
    """
    (x, counts), best = centred(table), None
    for start in _starts(x, counts):
        peak, position, shape = _maximise_one_peak(x, counts, *start)
        if peak > height - WITHIN_REACH and shape.second_variance > NARROW * shape.first_variance:
            value = shift_integral(table, shape).log_value
            if value > height + 1e-3:
                height, best = value, Rival(value, located(shape, position + table.centre[0]))
    return best


def _maximise_one_peak(
    x: Array, counts: Array, position: float, shape: Shape
) -> tuple[float, float, Shape]:
    """EM on the integrand's peak at `position`. The whole integral has a peak at every row."""
    least = shape.first_variance / 100
    for _ in range(STEPS):
        checkpoint()
        positions = position + np.sqrt(shape.first_variance) * NODES
        u = x - positions[:, None]
        first, second = shape.log_terms(u)
        logliks = np.logaddexp(first, second) @ counts
        shares = softmax(logliks)
        inside, outside = (shares[:, None] * counts * expit(s * (first - second)) for s in (1, -1))
        gap = np.average(u, weights=outside)
        narrow = np.average(u**2, weights=inside)
        if narrow < least:  # it is shrinking onto one value
            return -np.inf, position, shape
        wide = np.average((u - gap) ** 2, weights=outside)
        shape, position = Shape(inside.sum() / counts.sum(), gap, narrow, wide), shares @ positions
    return float(logsumexp(logliks) + np.log(positions[1] - positions[0])), position, shape


def _starts(x: Array, counts: Array) -> Iterator[tuple[float, Shape]]:
    """The runs of neighbours that gain most from a component of their own, none overlapping."""
    n, total, squares = counts.sum(), counts @ x, counts @ x**2
    runs = []
    for length in range(2, min(MOST_VALUES, len(x) - 2) + 1):
        values, repeats = sliding_window_view(x, length), sliding_window_view(counts, length)
        m = repeats.sum(axis=1)
        mean = np.vecdot(repeats, values) / m
        inside = np.vecdot(repeats, (values - mean[:, None]) ** 2)
        rest = (total - m * mean) / (n - m)
        outside = squares - inside - m * mean**2 - (n - m) * rest**2
        narrow, wide = (
            np.maximum(v, 1e-24 * squares) for v in (inside / (m - 1), outside / (n - m))
        )
        # The one term of the likelihood that gives exactly these rows to the narrow component.
        scores = m * np.log(m / n) - (m - 1) / 2 * np.log(narrow)
        scores += (n - m) * (np.log1p(-m / n) - np.log(wide) / 2) - np.log(m * wide) / 2
        for i in np.argsort(-scores)[:TRIED].tolist():
            shape = Shape(m[i] / n, rest[i] - mean[i], narrow[i], wide[i])
            runs.append((scores[i], set(range(i, i + length)), mean[i], shape))
    taken: list[set[int]] = []
    for _, places, position, shape in sorted(runs, key=lambda run: -run[0]):
        is_narrow = shape.second_variance > NARROW * shape.first_variance
        if is_narrow and len(taken) < TRIED and all(places.isdisjoint(other) for other in taken):
            taken.append(places)
            yield position, shape
