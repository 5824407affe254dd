"""Seeded samples from the papers' simulated examples."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from ...core.arrays import Array, Integers
from ...core.mixture import Mixture
from ..dataset import Dataset
from ..table import as_frame

Draw = Callable[[Mixture, int, np.random.Generator], tuple[Array, Integers]]


def _normal(truth: Mixture, n: int, rng: np.random.Generator) -> tuple[Array, Integers]:
    sources = rng.choice(truth.n_components, size=n, p=truth.weights)
    return truth.sample_from(sources, seed=rng), sources


def _halves(truth: Mixture, n: int, rng: np.random.Generator) -> tuple[Array, Integers]:
    sources = 2 * np.arange(n) // n
    return truth.sample_from(sources, seed=rng), sources


def _student(truth: Mixture, n: int, rng: np.random.Generator) -> tuple[Array, Integers]:
    """Student's t with 5 degrees of freedom; the covariances serve as scale matrices."""
    rows, sources = _halves(truth, n, rng)
    centres = truth.means[sources]
    return centres + (rows - centres) / np.sqrt(rng.chisquare(5, size=(n, 1)) / 5), sources


def _noisy(truth: Mixture, n: int, rng: np.random.Generator) -> tuple[Array, Integers]:
    """5% more rows, of class -1, uniform on a box 1.5 times as wide as the clean rows."""
    rows, sources = _halves(truth, n, rng)
    low, high, extra = rows.min(axis=0), rows.max(axis=0), round(0.05 * n)
    margin = (high - low) / 4
    noise = rng.uniform(low - margin, high + margin, size=(extra, truth.n_dims))
    return np.vstack([rows, noise]), np.r_[sources, [-1] * extra].astype(np.intp)


@dataclass(frozen=True)
class _Example:
    truth: Mixture
    n: int
    source: str
    draw: Draw = _normal


_TILT = 0.7794
_TWO_EQUAL = Mixture([0.5, 0.5], [[0, 0, 0], [6, -6, 0]], [[[2, 1, 0], [1, 2, 0], [0, 0, 1]]] * 2)
_OURS = "with means and covariances chosen here, since the paper gives none."
_EXAMPLES = {
    "two_groups": _Example(
        Mixture([0.5, 0.5], [[0, 0], [3, 5]], [[[1, 0], [0, 1]], [[4, -2], [-2, 4]]]),
        100, "García-Escudero, Gordaliza, Matrán and Mayo-Iscar, equation 7.",
    ),
    "yao_1": _Example(Mixture([0.3, 0.7], [0, 1], [0.25, 1]), 100, "Yao, Example 1."),
    "yao_2": _Example(Mixture([0.3, 0.7], [0, 1.5], [0.25, 1]), 100, "Yao, Example 2."),
    "heavy_tails": _Example(
        Mixture(
            [0.5, 0.5], [[0, 0, 0, 0], [10, 0, 5, 0]],
            [block_diag([[2.5, s], [s, 2.5]], np.diag([1, 0.5])) for s in (1.5, -1.5)],
        ),
        200, f"Browne, Subedi and McNicholas, section 4.2, {_OURS}", _student,
    ),
    "no_noise": _Example(
        _TWO_EQUAL, 200, f"Browne, Subedi and McNicholas, section 4.3, {_OURS}", _halves
    ),
    "noise": _Example(
        _TWO_EQUAL, 200, f"Browne, Subedi and McNicholas, section 4.3, {_OURS}", _noisy
    ),
    "huang_1": _Example(
        Mixture(
            np.full(3, 1 / 3), [[-1, 1], [1, 1], [0, -np.sqrt(2)]],
            np.array([
                [[0.65, _TILT], [_TILT, 1.55]], [[0.65, -_TILT], [-_TILT, 1.55]], np.diag([2, 0.2]),
            ]),
        ),
        600, "Huang, Peng and Zhang, Example 1.",
    ),
    "huang_2": _Example(
        Mixture(
            [0.3, 0.3, 0.3, 0.1], [[-2, -2], [-2, -2], [2, 0], [1, -4]],
            np.array([np.diag([0.1, 0.2]), [[2, 2], [2, 7]], np.diag([0.5, 4]), np.eye(2) / 8]),
        ),
        1000, "Huang, Peng and Zhang, Example 2.",
    ),
    "model_1": _Example(
        Mixture([0.3, 0.7], [0, 3], [1, 0.25]), 100, "Ranalli, Lindsay and Hunter, Model I."
    ),
    "model_2": _Example(
        Mixture([0.5, 0.5], [0, 1], [1, 1]), 100, "Ranalli, Lindsay and Hunter, Model II."
    ),
}  # fmt: skip
# Example 3 of Huang et al. draws its means from a pool: (components, spacing, pool size, n).
_POOLS = {"huang_3_two": (2, 4, 200, 50), "huang_3_five": (5, 5, 600, 300)}


def examples() -> list[str]:
    """The names that `simulate` accepts."""
    return [*_EXAMPLES, *_POOLS]


def simulate(
    name: str, *, n: int | None = None, dims: int | None = None, seed: int | None = 0
) -> Dataset:
    """A sample from one of the papers' examples.

    Parameters
    ----------
    name : str
        One of `examples()`.
    n : int, optional
        The number of rows. The default is the paper's.
    dims : int, optional
        Add standard normal columns up to this number.
    seed : int or None, default 0
        None draws a fresh one.

    Returns
    -------
    Dataset
        With its `.classes` and its `.truth`.
    """
    if name not in examples():
        raise ValueError(f"Unknown example {name!r}. Choose from {', '.join(examples())}.")
    if n is not None and n < 1:
        raise ValueError(f"n must be at least 1, not {n}.")
    rng = np.random.default_rng(seed)
    example = _EXAMPLES[name] if name in _EXAMPLES else _from_pool(*_POOLS[name], rng)
    if dims is not None:
        example = replace(example, truth=_padded(example.truth, dims))
    rows, sources = example.draw(example.truth, n or example.n, rng)
    given = {"n": n, "dims": dims, "seed": seed}
    options = "".join(f", {key}={value}" for key, value in given.items() if value is not None)
    code = None if seed is None else f"cm.datasets.simulate({name!r}{options})"
    frame, classes = as_frame(rows), pd.Series(sources, name="class")
    return Dataset(name, frame, classes, f"Simulated after {example.source}", example.truth, code)


def _from_pool(k: int, spacing: int, pool: int, n: int, rng: np.random.Generator) -> _Example:
    means = spacing * (1 + np.sort(rng.choice(pool, size=k, replace=False)))
    truth = Mixture(np.full(k, 1 / k), means, np.ones(k))
    return _Example(truth, n, "Huang, Peng and Zhang, Example 3.")


def _padded(truth: Mixture, dims: int) -> Mixture:
    extra = dims - truth.n_dims
    if extra < 0:
        raise ValueError(f"This example has {truth.n_dims} columns, so dims cannot be {dims}.")
    covariances = [block_diag(covariance, np.eye(extra)) for covariance in truth.covariances]
    return Mixture(truth.weights, np.pad(truth.means, [(0, 0), (0, extra)]), covariances)
