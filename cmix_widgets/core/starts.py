"""Where EM begins. Every start is given as moments, which the model then makes allowed."""

import numpy as np
from scipy.cluster.vq import ClusterError, kmeans2

from .arrays import Array, Integers
from .batch import Moments
from .forms import weighted_moments
from .interrupt import checkpoint
from .sample import Sample


def random_starts(sample: Sample, n_components: int, seed: int, numbers: range) -> Moments:
    """Give each component p + 1 random rows and a random weight (García-Escudero et al., 3).

    Start number k depends only on the seed and on k, however the starts are cut into batches.
    """
    draws = sample.n_rows + n_components
    stream = np.random.PCG64(seed).advance(numbers.start * draws)
    uniform = 1 - np.random.Generator(stream).random((len(numbers), draws))
    # Rows in order of exponential waiting times are a weighted sample without replacement.
    waits = -np.log(uniform[:, n_components:]) / sample.weights
    needed = n_components * (sample.n_dims + 1)
    chosen = _smallest(waits, min(needed, sample.n_rows))
    chosen = chosen[:, np.arange(needed) % chosen.shape[1]]  # too few rows: use some twice
    rows = sample.columns.T[chosen.reshape(len(numbers), n_components, -1)]
    means = rows.mean(axis=2)
    deviations = rows - means[:, :, None]
    return Moments(uniform[:, :n_components], means, deviations.mT @ deviations / rows.shape[2])


def kmeans_start(sample: Sample, n_components: int, rng: np.random.Generator) -> Moments:
    """One start from k-means++ on the distinct rows."""
    checkpoint()
    rows = np.ascontiguousarray(sample.columns.T)
    try:
        labels = kmeans2(rows, n_components, minit="++", missing="raise", seed=rng)[1]
    except ClusterError:  # a cluster emptied, which cannot happen in the first round
        labels = kmeans2(rows, n_components, iter=1, minit="++", seed=rng)[1]
    return labelled_start(sample.columns, sample.weights, labels, n_components)


def labelled_start(columns: Array, weights: Array, labels: Integers, n_components: int) -> Moments:
    """One start from a partition of the rows."""
    groups = [labels == g for g in range(n_components)]
    parts = [weighted_moments(columns[:, rows], weights[None, None, rows]) for rows in groups]
    stacked = Moments.join(parts)
    counts = np.maximum(stacked.counts.T, 1e-300)
    return Moments(counts, stacked.means.swapaxes(0, 1), stacked.scatters.swapaxes(0, 1))


def _smallest(values: Array, count: int) -> Integers:
    """The positions of each row's `count` smallest values, smallest first."""
    found = np.argpartition(values, count - 1, axis=1)[:, :count]
    order = np.take_along_axis(values, found, axis=1).argsort(axis=1)
    return np.take_along_axis(found, order, axis=1)
