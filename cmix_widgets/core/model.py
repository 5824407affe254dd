"""The M-step: weight rule, then structure, then constraint."""

from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Array, Stacked
from .batch import Batch, Moments, resolution
from .constraints import Constraint
from .structures.structure import Structure
from .weight_rules import WeightRule

STARTING_WIDTH = 1e-6
STARTING_NOISE = 0.1


@dataclass(frozen=True, eq=False)
class Model(Stacked):
    """The three interchangeable parts of an M-step."""

    structure: Structure
    constraint: Constraint
    weight_rule: WeightRule = field(default_factory=WeightRule)
    noise: bool = False  # whether a uniform component takes the weight that the others leave

    def maximise(self, moments: Moments, previous: Batch, step: int) -> Batch:
        """The best allowed mixtures for these moments."""
        weights = self.weight_rule.weights(_shares(moments.counts), previous.weights)
        if self.noise:
            weights = weights * moments.counts.sum(axis=1, keepdims=True).clip(max=1)
        return self._shaped(weights, moments, previous, step)

    def start(self, moments: Moments) -> Batch:
        """Allowed mixtures to start from. No component is removed, and none has collapsed."""
        weights = _shares(moments.counts) * (1 - STARTING_NOISE if self.noise else 1)
        batch = self._shaped(weights, moments, None, step=0)
        # A start from tied or too few rows has no width; give it a little, so that EM can begin.
        lost = batch.eigenvalues <= resolution(batch.eigenvalues)
        width = STARTING_WIDTH * np.maximum(batch.eigenvalues.max(axis=-1, keepdims=True), 1)
        broken = lost.any(axis=(1, 2))
        if broken.any():
            widened = np.where(lost, width, batch.eigenvalues)
            allowed = self.constraint.at(0).apply(widened, batch.weights)
            batch.eigenvalues[broken] = np.maximum(allowed, 2 * resolution(allowed))[broken]
        return batch

    def settled(self) -> "Model":
        """This model with the constraint that it ends with."""
        return replace(self, constraint=self.constraint.at(self.constraint.settles_at))

    def _shaped(self, weights: Array, moments: Moments, previous: Batch | None, step: int) -> Batch:
        shares = _shares(moments.counts * (weights > 0))
        axes, unconstrained = self.structure.decompose(moments.scatters, shares, previous)
        unconstrained = np.maximum(unconstrained, 0)  # rounding can leave a zero slightly negative
        eigenvalues = self.constraint.at(step).apply(unconstrained, shares)
        eigenvalues[weights == 0] = 1  # a removed component only has to stay harmless
        return Batch(weights, moments.means.copy(order="K"), axes, eigenvalues, unconstrained)


def _shares(counts: Array) -> Array:
    return counts / np.einsum("bg->b", counts)[:, None]
