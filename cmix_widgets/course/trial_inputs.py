"""Random inputs for trying a student's function. Their sizes vary, so that none can be assumed."""

import numpy as np

from ..core.arrays import Array


def few(rng: np.random.Generator) -> int:
    """A number of components, or of variables."""
    return int(rng.integers(2, 6))


def several(rng: np.random.Generator) -> int:
    """A number of rows. It is never one of `few`'s, so that a wrong axis shows."""
    return int(rng.integers(7, 16))


def values_and_mixture(rng: np.random.Generator) -> tuple[Array, ...]:
    """Values of one variable, and a mixture's weights, means and standard deviations."""
    count = few(rng)
    mixture = rng.dirichlet([3] * count), rng.normal(size=count), rng.uniform(0.5, 2, count)
    return rng.normal(size=several(rng)), *mixture


def eigenvalues_and_weights(rng: np.random.Generator, spread: float) -> tuple[Array, Array]:
    count = few(rng)
    return np.exp(spread * rng.normal(size=(count, few(rng)))), rng.dirichlet([2] * count)


def random_covariances(rng: np.random.Generator) -> Array:
    count, n_dims = few(rng), few(rng)
    roots = rng.normal(size=(count, n_dims, n_dims + 2))
    return np.asarray(roots @ roots.mT / 4)
