"""A batch in which each member has rows of its own. It equals one run for each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, Integers
from ..batch import Batch, Moments
from ..e_step import weighted_moments
from ..sample import Sample
from .direct import DirectForm
from .features import FastForm


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicates(Sample):
    """Samples of one size. The fields of a `Sample` are those of the first."""

    all_columns: Array  # (R, p, n)
    all_features: Array  # (R, features, n)
    owners: Integers  # (B,): the sample of each member

    @classmethod
    def of(cls, samples: list[Sample]) -> "Replicates":
        return cls(
            samples[0].columns,
            samples[0].weights,
            all_columns=np.array([sample.columns for sample in samples]),
            all_features=np.array([s.features if s.has_features else [] for s in samples]),
            owners=np.arange(len(samples)),
        )

    def for_members(self, members: Any) -> "Replicates":
        return replace(self, owners=self.owners[members])

    @property
    def features(self) -> Array:
        return self.all_features


class ReplicatedDirectForm(DirectForm):
    def __init__(self, sample: Replicates, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.sample = sample

    def tile(self, members: slice, rows: slice) -> Array:
        return self.sample.all_columns[self.sample.owners[members], :, rows]

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        return weighted_moments(self.tile(members, rows)[:, None], responsibilities.swapaxes(0, 1))


class ReplicatedFastForm(FastForm):
    def __init__(self, sample: Replicates, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.owners, self.by_member = sample.owners, np.ascontiguousarray(self.coefficients.T)

    def log_joint(self, members: slice, rows: slice) -> Array:
        self.tile = self.features[self.owners[members], :, rows]
        return np.ascontiguousarray((self.by_member[members] @ self.tile).swapaxes(0, 1))

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        self.sums[:, members] += (responsibilities.swapaxes(0, 1) @ self.tile.mT).swapaxes(0, 1)
