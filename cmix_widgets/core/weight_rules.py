"""Weight rules: from the components' shares of the data to their weights.

The two penalties are those of Huang, Peng and Zhang. Shares and weights have shape (B, G),
and a rule removes a component by giving it weight zero.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Stacked

EPSILON = 1e-6
SCAD_A = 3.7
SCAD_SMALLEST_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class WeightRule(Stacked):
    """Plain EM: a component's weight is its share."""

    estimator = "likelihood"  # what a fit says that it maximises

    @property
    def threshold(self) -> float:
        """The level at which the first member's components are removed."""
        return 0.0

    def weights(self, shares: Array, previous: Array) -> Array:
        return shares

    def penalty(self, weights: Array) -> Array | float:
        """What the rule subtracts from the log-likelihood, per observation."""
        return 0.0


@dataclass(frozen=True, eq=False)
class LogPenalty(WeightRule):
    """The penalty λD Σ log(1 + π / ε): every component has λD taken from its share."""

    strength: Array  # (B,): λ
    component_size: int  # D, the parameters of one component
    estimator = "penalised"

    @property
    def deduction(self) -> Array:
        """λD. Shape (B, 1)."""
        return self.strength[:, None] * self.component_size

    @property
    def threshold(self) -> float:
        return float(self.deduction[0, 0])

    def weights(self, shares: Array, previous: Array) -> Array:
        return _survivors(np.maximum(shares - self.deduction, 0), shares)

    def penalty(self, weights: Array) -> Array:
        return (self.deduction * np.log1p(weights / EPSILON)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class ScadPenalty(LogPenalty):
    """The penalty λD Σ log(1 + s(π) / ε), where s levels off so that large weights pay nothing."""

    @property
    def threshold(self) -> float:
        return SCAD_SMALLEST_WEIGHT

    def weights(self, shares: Array, previous: Array) -> Array:
        level, slope = scad(previous, self.strength[:, None])
        weights = _balanced(shares, self.deduction * slope / (EPSILON + level))
        return _survivors(np.where(weights < SCAD_SMALLEST_WEIGHT, 0, weights), shares)

    def penalty(self, weights: Array) -> Array:
        return super().penalty(scad(weights, self.strength[:, None])[0])


def scad(weights: Array, strength: Array) -> tuple[Array, Array]:
    """The SCAD function and its slope, which is 1 up to λ and falls to 0 at aλ."""
    bend = np.maximum((SCAD_A - 1) * strength, np.finfo(float).tiny)
    beyond = np.clip(weights - strength, 0, bend)
    level = np.minimum(weights, strength) + beyond * (1 - 0.5 * beyond / bend)
    return level, 1 - beyond / bend


def _balanced(shares: Array, costs: Array) -> Array:
    """The weights share / (β + cost), with the β that makes them sum to one."""
    costs = np.where(shares > 0, costs, np.inf)
    costs -= costs.min(axis=1, keepdims=True)
    # At this β one weight is already 1. From there Newton's method on 1 / sum, which is concave,
    # rises to the root without overshooting.
    beta = (shares - costs).max(axis=1, keepdims=True)
    for _ in range(100):
        weights = shares / (beta + costs)
        total = weights.sum(axis=1, keepdims=True)
        if total.max() < 1 + 1e-13:
            break
        beta += total * (total - 1) / (weights / (beta + costs)).sum(axis=1, keepdims=True)
    return weights


def _survivors(weights: Array, shares: Array) -> Array:
    """Renormalise. Where a rule has removed everything, the largest component stays."""
    emptied = np.flatnonzero(weights.sum(axis=1) == 0)
    weights[emptied, shares[emptied].argmax(axis=1)] = 1
    return weights / weights.sum(axis=1, keepdims=True)
