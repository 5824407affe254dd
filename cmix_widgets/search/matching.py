"""Give each known class the component of a start that suits it best."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.batch import Batch, Moments
from ..core.e_step import posterior
from ..core.model import Model
from ..core.sample import Sample
from .starts import filled


def started(sample: Sample, model: Model, moments: Moments) -> Batch:
    """Allowed mixtures to start from, in which component k stands for class k.

    Starts and moves know nothing of the classes, so they list their components in any order.
    """
    batch = model.start(moments)
    if sample.known is None or not (rows := sample.some_known_rows).size:
        return batch
    in_class = sample.known[rows, None] == np.arange(sample.known.max() + 1)
    taken = posterior(filled(sample).columns[:, rows], batch)[1] @ in_class  # (B, G, classes)
    taken[batch.weights == 0] = -1
    orders = []
    for rows_taken in taken:
        first = linear_sum_assignment(rows_taken.T, maximize=True)[1]
        orders.append([*first, *np.setdiff1d(np.arange(len(rows_taken)), first)])
    return batch[np.arange(len(batch))[:, None], np.array(orders)]
