"""The Monte Carlo EM of Ranalli, Lindsay and Hunter, sections 4 and 5.

What is hidden is the position t of the first mean, and which rows belong to that component.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp, softmax

from ...core.arrays import Array, Mask, read_only
from ...core.e_step import LOG_2PI
from ...support.interrupt import checkpoint
from .integral import Shape

GIBBS_STEPS = 20
MOST_EM_STEPS = 500
EM_TOL = 1e-6
EXTRA_ROUNDS = 7
ENOUGH = 0.05  # draw again while the effective sample size is below this share of the draws


@dataclass(frozen=True, eq=False)
class MonteCarloStep:
    """One step of the Monte Carlo EM."""

    round: int  # each round has fresh draws
    shape: Shape
    weights: Array  # the draws' importance weights under that shape; they sum to one

    @property
    def effective_size(self) -> float:
        """How many equally weighted draws these are worth."""
        return float(1 / (self.weights @ self.weights))


@dataclass(frozen=True)
class Draws:
    """Simulated hidden values, reduced to what the likelihood needs. Shapes: (2, draws)."""

    counts: Array  # the rows given to each component
    sums: Array  # Σ (x - t) over them
    squares: Array  # Σ (x - t)²
    log_proposal: Array  # (draws,): the density from which each was drawn

    def log_ratios(self, shape: Shape) -> Array:
        """log(complete likelihood / proposal) of every draw."""
        means = np.array([[0], [shape.gap]])
        weights = np.array([[shape.weight], [1 - shape.weight]])
        variances = np.array([[shape.first_variance], [shape.second_variance]])
        residuals = self.squares - 2 * means * self.sums + means**2 * self.counts
        constants = np.log(weights) - 0.5 * (LOG_2PI + np.log(variances))
        return (self.counts * constants - 0.5 * residuals / variances).sum(0) - self.log_proposal

    def maximiser(self, weights: Array, least_variance: float) -> Shape:
        """Ratios of weighted sums. The paper averages ratios, which does not maximise Q."""
        counts = np.maximum(self.counts @ weights, 1e-9)
        gap = self.sums[1] @ weights / counts[1]
        variances = np.maximum(self.squares @ weights / counts - [0, gap**2], least_variance)
        return Shape(counts[0] / counts.sum(), gap, *variances)


def monte_carlo_em(
    x: Array, shape: Shape, draws: int, rounds: int, least_variance: float, rng: np.random.Generator
) -> list[MonteCarloStep]:
    """Maximise the simulated likelihood, then draw afresh around the result, and so on."""
    steps: list[MonteCarloStep] = []
    for number in range(1, rounds + EXTRA_ROUNDS + 1):
        sample, loglik = draw(x, shape, draws, rng), -np.inf
        for _ in range(MOST_EM_STEPS):
            log_ratios = sample.log_ratios(shape)
            steps.append(MonteCarloStep(number, shape, read_only(softmax(log_ratios))))
            previous, loglik = loglik, logsumexp(log_ratios)
            if loglik - previous < EM_TOL:
                break
            shape = sample.maximiser(steps[-1].weights, least_variance)
        if number >= rounds and steps[-1].effective_size >= ENOUGH * draws:
            break
    return steps


def draw(x: Array, shape: Shape, draws: int, rng: np.random.Generator) -> Draws:
    """Run one Gibbs chain per draw, and take one more step from where each ended."""
    centre = x.mean() - (1 - shape.weight) * shape.gap
    position = rng.normal(centre, x.std() / np.sqrt(len(x)), size=draws)
    for _ in range(GIBBS_STEPS + 1):
        checkpoint()
        log_odds = np.subtract(*shape.log_terms(x - position[:, None]))
        in_first = rng.random(log_odds.shape) < expit(log_odds)
        mean, variance = position_given_labels(x, in_first, shape)
        position = rng.normal(mean, np.sqrt(variance))

    # The proposal is the average of all chains' last kernels: P(labels | seed) P(t | labels).
    by_seed = in_first @ log_odds.T - np.logaddexp(0, log_odds).sum(axis=1)
    log_proposal = logsumexp(by_seed, axis=1) - np.log(draws)
    log_proposal -= 0.5 * (LOG_2PI + np.log(variance) + (position - mean) ** 2 / variance)
    members, u = np.stack([in_first, ~in_first]), x - position[:, None]
    counts, sums, squares = ((members * u**power).sum(axis=2) for power in range(3))
    return Draws(counts, sums, squares, log_proposal)


def position_given_labels(x: Array, in_first: Mask, shape: Shape) -> tuple[Array, Array]:
    """The mean and variance of t, which is normal once the labels are known."""
    precisions = np.where(in_first, 1 / shape.first_variance, 1 / shape.second_variance)
    variance = 1 / precisions.sum(axis=-1)
    return variance * np.vecdot(precisions, np.where(in_first, x, x - shape.gap)), variance
