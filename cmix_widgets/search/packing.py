"""Hold a wide table's candidates in little memory.

Their axes (B, G, p, p) become references (B, G) to matrices. Components that share their axes then
share one matrix, and padding, joining or sorting the candidates copies none.
"""

from dataclasses import replace

import numpy as np

from ..core.batch import Batch


def packed(batch: Batch) -> Batch:
    references = np.empty(batch.weights.shape, dtype=object)
    for b, g in np.ndindex(references.shape):
        shared = g > 0 and np.array_equal(batch.axes[b, g], batch.axes[b, 0])
        references[b, g] = references[b, 0] if shared else batch.axes[b, g].copy()
    return replace(batch, axes=references)


def unpacked(batch: Batch) -> Batch:
    """The batch as the engine takes it, whether or not it was packed."""
    return replace(batch, axes=np.array(batch.axes.tolist())) if batch.axes.ndim == 2 else batch
