"""Draw data, and a fit to it that has one fault. A planter returns None to ask for another draw."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from ...core.arrays import Array
from ...core.mixture import Mixture
from ...methods.fit import fit
from ...results.assessment import HANDFUL
from ...results.fit import Fit

Whole = int | np.integer
OPEN = 1e10  # a ratio bound that only a collapse reaches
CLEAR = 10  # a difference in BIC that leaves no doubt


@dataclass(frozen=True)
class Planted:
    truth: Mixture
    rows: Array
    bad: Fit
    bound: float  # the ratio bound under which `bad` was fitted
    sound: Fit  # EM from the truth, on the rows before any rounding or outliers
    cure: dict[str, Any]  # options for `fit`

    def cure_code(self, data: str) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self.cure.items())
        return f"cm.fit({data}, {self.truth.n_components}{options})"


def healthy(rng: Generator) -> Planted | None:
    truth, rows, sound = _sample(rng, rng.integers(2, 5), rng.integers(150, 250))
    # Its bound is sometimes a small one, so that a small bound gives nothing away.
    bound = rng.choice([math.ceil(1.5 * sound.ratio), 100, OPEN])
    found = fit(rows, truth.n_components, ratio=bound, starts=30)
    if found.enforced or abs(found.loglik - sound.loglik) > 0.01 or not _count_is_clear(sound):
        return None
    return Planted(truth, rows, found, bound, sound, {})


def spike(rng: Generator) -> Planted | None:
    truth, rows, sound, merged = _one_group_short(rng)
    lonely = rows[merged.logpdf(rows).argmin()]
    bad = _with_component(rows, merged, lonely, 1e-8 * np.eye(2), 1)
    if bad.sizes.min() != 1 or not _outbids(bad, sound, merged):
        return None
    return Planted(truth, rows, bad, OPEN, sound, {"ratio": 30})


def spurious(rng: Generator) -> Planted | None:
    """Nothing is added to the data: among so many triples of rows, one is nearly in line."""
    truth, rows, sound, merged = _one_group_short(rng)
    i, j, k = np.ogrid[: len(rows), : len(rows), : len(rows)]
    i, j, k = np.nonzero((i < j) & (j < k))
    u, v = rows[j] - rows[i], rows[k] - rows[i]
    # The determinant and the trace of each triple's scatter.
    determinants = (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) ** 2 / 27
    traces = (u**2 + v**2 + (u - v) ** 2).sum(axis=1) / 9
    before = merged.logpdf(rows)
    gains = -1.5 * np.log(determinants.clip(min=1e-60)) - before[i] - before[j] - before[k]
    # Thick enough to be off the bound, and long enough to be seen.
    best = np.where((determinants > 1e-8 * traces) & (traces > 0.1), gains, -np.inf).argmax()
    three = rows[[i[best], j[best], k[best]]]
    bad = _with_component(rows, merged, three.mean(axis=0), np.cov(three.T, bias=True), 3)
    if bad.enforced or bad.sizes.min() != 3 or not _outbids(bad, sound, merged):
        return None
    return Planted(truth, rows, bad, OPEN, sound, {"ratio": 30})


def ties(rng: Generator) -> Planted | None:
    truth, rows, sound, merged = _one_group_short(rng)
    column, step = rng.integers(2), 0.5
    rows[:, column] = step * np.round(rows[:, column] / step)
    levels, counts = np.unique(rows[:, column], return_counts=True)
    tied = rows[rows[:, column] == levels[counts.argmax()]]
    flat = np.diag(tied.var(axis=0) + 1e-8)
    bad = _with_component(rows, merged, tied.mean(axis=0), flat, len(tied))
    if len(tied) <= HANDFUL + 2 or not bad.enforced or not _outbids(bad, sound, merged):
        return None
    return Planted(truth, rows, bad, OPEN, sound, {"bounds": (step**2, None)})


def poor_maximum(rng: Generator) -> Planted | None:
    """One group gets two starting means, and another gets none."""
    truth, rows, sound = _sample(rng, 4, rng.integers(200, 300), apart=6)
    means = truth.means[[0, 0, 1, 2]] + rng.normal(0, 0.5, (4, 2))
    bad = fit(rows, 4, ratio=100, init=Mixture(np.full(4, 0.25), means, [np.eye(2)] * 4))
    if bad.enforced or not _solid(bad) or bad.loglik > sound.loglik - CLEAR:
        return None
    return Planted(truth, rows, bad, 100, sound, {"ratio": 100})


def units(rng: Generator) -> Planted | None:
    truth, rows, _ = _sample(rng, rng.integers(2, 4), rng.integers(150, 250))
    stretch = rng.permutation([1, 10.0 ** rng.integers(2, 4)])
    covariances = truth.covariances * np.outer(stretch, stretch)
    truth, rows = Mixture(truth.weights, truth.means * stretch, covariances), rows * stretch
    bad, sound = fit(rows, truth.n_components, ratio=100, starts=30), _from_truth(rows, truth)
    if not bad.enforced or not _solid(bad) or not _count_is_clear(sound):
        return None
    return Planted(truth, rows, bad, 100, sound, {"ratio": 100, "scale": True})


def too_tight(rng: Generator) -> Planted | None:
    truth, rows, sound = _sample(rng, rng.integers(2, 4), rng.integers(150, 250), thinnest=0.15)
    bound, spread = float(rng.integers(2, 6)), rows.std(axis=0)
    bad = fit(rows, truth.n_components, ratio=bound, starts=30)
    if sound.ratio < 10 * bound or spread.max() > 1.5 * spread.min() or not _solid(bad):
        return None
    return Planted(truth, rows, bad, bound, sound, {"ratio": 1000})


def outliers(rng: Generator) -> Planted | None:
    truth, rows, sound = _sample(rng, rng.integers(2, 4), rng.integers(180, 250))
    angles = rng.uniform(0, 2 * np.pi, round(0.04 * len(rows)))
    reach = np.ptp(rows, axis=0).max() * rng.uniform(1, 2, (len(angles), 1))
    strays = rows.mean(axis=0) + reach * np.c_[np.cos(angles), np.sin(angles)]
    rows = rng.permutation(np.vstack([rows, strays]))
    bad = fit(rows, truth.n_components, ratio=OPEN, init=truth)
    if not _solid(bad) or not _count_is_clear(sound):
        return None
    return Planted(truth, rows, bad, OPEN, sound, {"ratio": 100, "trim": 0.05})


def too_many(rng: Generator) -> Planted | None:
    truth, rows, sound = _sample(rng, 2, rng.integers(100, 140))
    count = int(rng.integers(5, 7))
    means = rng.choice(rows, count, replace=False)
    start = Mixture(np.full(count, 1 / count), means, [0.3 * np.eye(2)] * count)
    bad = fit(rows, count, ratio=1000, init=start)
    if bad.enforced or not _solid(bad) or bad.bic < sound.bic + CLEAR:
        return None
    return Planted(truth, rows, bad, 1000, sound, {"ratio": 30})


def _sample(
    rng: Generator, count: Whole, n_rows: Whole, *, apart: float = 5, thinnest: float = 0.6
) -> tuple[Mixture, Array, Fit]:
    """A truth whose means lie `apart` along a crooked path, rows from it, and their sound fit."""
    headings = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.uniform(0.6, 1.4, count))
    means = np.cumsum(apart * np.c_[np.cos(headings), np.sin(headings)], axis=0)
    axes = np.linalg.qr(rng.normal(size=(count, 2, 2))).Q
    sds = np.exp(rng.uniform(np.log(thinnest), np.log(1.3), (count, 1, 2)))
    roots = axes * sds
    truth = Mixture(rng.dirichlet([20] * count), means + rng.uniform(20, 40, 2), roots @ roots.mT)
    rows = truth.sample(int(n_rows), seed=int(rng.integers(2**32)))
    return truth, rows, _from_truth(rows, truth)


def _from_truth(rows: Array, truth: Mixture) -> Fit:
    return fit(rows, truth.n_components, ratio=1e4, scale=True, init=truth)


def _one_group_short(rng: Generator) -> tuple[Mixture, Array, Fit, Mixture]:
    """Two groups, and the one normal that is left to cover both if the other is wasted."""
    truth, rows, sound = _sample(rng, 2, rng.integers(80, 110), apart=3.8)
    return truth, rows, sound, Mixture([1], [rows.mean(axis=0)], [np.cov(rows.T, bias=True)])


def _with_component(rows: Array, rest: Mixture, mean: Array, covariance: Array, size: int) -> Fit:
    share = size / len(rows)
    start = Mixture([1 - share, share], [*rest.means, mean], [*rest.covariances, covariance])
    return fit(rows, 2, ratio=OPEN, init=start)


def _outbids(bad: Fit, sound: Fit, merged: Mixture) -> bool:
    """The bad fit is the higher one, and yet BIC sees two groups in the sound one."""
    rows = sound.data.values
    penalty = 6 * np.log(len(rows))  # for the second component's six parameters
    gain = 2 * (sound.loglik - merged.logpdf(rows).sum())
    return bool(bad.loglik > sound.loglik and gain > penalty + 4 and _solid(sound))


def _solid(found: Fit) -> bool:
    return bool(found.status == "converged" and found.sizes.min() > HANDFUL + 1)


def _count_is_clear(sound: Fit) -> bool:
    others = (
        fit(sound.data.values, sound.n_components + more, ratio=30, scale=True, starts=10)
        for more in (-1, 1)
    )
    return all(other.bic > sound.bic + CLEAR / 2 for other in others)
