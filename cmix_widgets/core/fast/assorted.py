"""Different structures in one batch. It equals one batch for each structure."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, Integers, Stacked
from ..batch import Batch
from ..structures.structure import Shape, Structure


@dataclass(frozen=True, eq=False)
class Assorted(Stacked):
    """Stands in for a `Structure`. It is fastest when members of one kind are neighbours."""

    structures: tuple[Structure, ...]
    kinds: Integers  # (B,): each member's place in `structures`

    def decompose(self, scatters: Array, shares: Array, previous: Batch | None) -> Shape:
        if len(self.structures) == 1:
            return self.structures[0].decompose(scatters, shares, previous)
        axes, eigenvalues = np.empty_like(scatters), np.empty_like(scatters[..., 0])
        changes = (self.kinds[1:] != self.kinds[:-1]).nonzero()[0] + 1
        for first, last in pairwise([0, *changes.tolist(), len(self.kinds)]):
            alike, structure = slice(first, last), self.structures[self.kinds[first]]
            axes[alike], eigenvalues[alike] = structure.decompose(
                scatters[alike], shares[alike], None if previous is None else previous[alike]
            )
        return axes, eigenvalues
