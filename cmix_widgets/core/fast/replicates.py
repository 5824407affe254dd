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
from .missing import MissingDirectForm


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicates(Sample):
    """Samples of one size, with the same gaps. The fields of a `Sample` are those of the first."""

    first: Sample
    all_columns: Array  # (R, p, n), with zero in the missing cells
    all_features: Array  # (R, features, n), or (R, 0) if only the direct form is used
    owners: Integers  # (B,): the sample of each member

    @classmethod
    def of(cls, samples: list[Sample]) -> "Replicates":
        first = samples[0]
        fast = first.has_features and not first.n_missing
        return cls(
            first.columns,
            first.weights,
            first=first,
            all_columns=np.array([sample.zeroed for sample in samples]),
            all_features=np.array([sample.features if fast else [] for sample in samples]),
            owners=np.arange(len(samples)),
        )

    def for_members(self, members: Any) -> "Replicates":
        return replace(self, owners=self.owners[members])

    @property
    def features(self) -> Array:
        return self.all_features

    @property
    def has_features(self) -> bool:
        return self.all_features.size > 0

    @property
    def forms(self) -> tuple[type[FastForm], type[DirectForm]]:
        """The two forms of the E-step for these samples."""
        direct = ReplicatedMissingForm if self.first.n_missing else ReplicatedDirectForm
        return ReplicatedFastForm, direct


class ReplicatedDirectForm(DirectForm):
    def __init__(self, sample: Replicates, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.sample = sample

    def tile(self, members: slice, rows: slice) -> Array:
        return self.sample.all_columns[self.sample.owners[members], :, rows]

    def tile_moments(self, members: slice, rows: slice, responsibilities: Array) -> Moments:
        return weighted_moments(self.tile(members, rows)[:, None], responsibilities.swapaxes(0, 1))


class ReplicatedMissingForm(MissingDirectForm):
    """All but the values depends on the gaps alone, so the first sample's blocks serve for all."""

    def __init__(self, sample: Replicates, batch: Batch) -> None:
        super().__init__(sample.first, batch)
        self.all_columns, self.owners = sample.all_columns, sample.owners

    def tile(self, members: slice, rows: slice) -> Array:
        return self.all_columns[self.owners[members], :, rows]


class ReplicatedFastForm(FastForm):
    def __init__(self, sample: Replicates, batch: Batch) -> None:
        super().__init__(sample, batch)
        self.owners, self.by_member = sample.owners, np.ascontiguousarray(self.coefficients.T)

    def log_joint(self, members: slice, rows: slice) -> Array:
        self.tile = self.features[self.owners[members], :, rows]
        return np.ascontiguousarray((self.by_member[members] @ self.tile).swapaxes(0, 1))

    def add(self, members: slice, rows: slice, responsibilities: Array) -> None:
        self.sums[:, members] += (responsibilities.swapaxes(0, 1) @ self.tile.mT).swapaxes(0, 1)
