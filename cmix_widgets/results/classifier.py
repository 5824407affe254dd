"""The rule by which rows get labels. A fit, `predict` and a saved model all use this one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ..core.arrays import Array, Integers
from ..core.errors import DataError
from ..core.missing import conditioned, patterns
from ..data.named_mixture import NamedMixture, named
from ..data.names import UNNAMED
from ..data.preprocessing import NO_PREPROCESSING, Preprocessing
from ..support.wording import listed


@dataclass(frozen=True, eq=False)
class Classification:
    labels: Integers  # (n,); -1 for noise, and for a row that was trimmed
    probabilities: Array  # (n, G); what they lack of 1 is the probability of noise
    logpdf: Array  # (n,), in the data's own units


@dataclass(frozen=True, eq=False)
class Classifier:
    """A mixture, with all else that decides a label."""

    mixture: NamedMixture  # of the normal components, in the model's units
    preprocessing: Preprocessing = NO_PREPROCESSING
    free: tuple[int, ...] = ()  # the columns that noise and trimming go by
    noise_weight: float = 0.0
    noise_widths: tuple[float, ...] = ()  # the sides of the noise's box, in the free columns
    least_logpdf: float = -math.inf  # in the free columns; a complete row below it is trimmed
    class_names: tuple[Any, ...] = ()  # of the first components, if classes were known

    @property
    def columns(self) -> tuple[str, ...]:
        """The data's own names."""
        return self.preprocessing.own_names(self.mixture.columns)

    def classify(self, rows: Array) -> Classification:
        """Bayes' rule for rows (n, p) in the model's units."""
        joint = self.mixture.log_joint(rows, missing="fit")
        if not len(rows):
            return Classification(np.empty(0, dtype=np.intp), joint, np.empty(0))
        logpdf = logsumexp(joint, axis=1) + self.preprocessing.log_jacobian(rows)
        trimmed = np.zeros(len(rows), dtype=bool)
        if self.noise_widths or self.least_logpdf > -math.inf:
            joint = self.free_log_joint(rows)
            total = logsumexp(joint, axis=1)
            trimmed = (total < self.least_logpdf) & ~np.isnan(rows[:, self.free]).any(axis=1)
            normal = logsumexp(joint[:, : self.mixture.n_components], axis=1)
            logpdf += total - normal + math.log1p(-self.noise_weight)
        labels, count = joint.argmax(axis=1), self.mixture.n_components
        probabilities = np.exp(joint - logsumexp(joint, axis=1, keepdims=True))[:, :count]
        return Classification(
            np.where(trimmed | (labels == count), -1, labels), probabilities, logpdf
        )

    def free_log_joint(self, rows: Array) -> Array:
        """log(weight × density) in the free columns, with the noise as a last component."""
        rows = rows[:, self.free]
        joint = self.mixture.marginal_at(self.free).log_joint(rows, missing="fit")
        if not self.noise_widths:
            return joint
        noise = math.log(self.noise_weight) - ~np.isnan(rows) @ np.log(self.noise_widths)
        return np.c_[joint + math.log1p(-self.noise_weight), noise]

    def least_distances(self, rows: Array) -> tuple[Array, Integers]:
        """Each row's squared Mahalanobis distance to its nearest group, and its number of cells."""
        used = [j for j in range(self.mixture.n_dims) if j not in self.preprocessing.ignored]
        mixture, rows = self.mixture.marginal_at(used), rows[:, used]
        joint, distances = mixture.log_joint(rows, missing="fit"), []
        for g, mean in enumerate(mixture.means):
            peaks = mixture.log_joint(np.where(np.isnan(rows), np.nan, mean), missing="fit")[:, g]
            distances.append(2 * (peaks - joint[:, g]))
        return np.min(distances, axis=0), np.count_nonzero(~np.isnan(rows), axis=1)

    def read(self, new: Any) -> tuple[pd.DataFrame, list[int], Array]:
        """New data as a table, the places of the model's columns in it, and their values.

        An ignored column may be absent. Its place is then -1, and its values are NaN.
        """
        own = named(self.mixture, self.columns)
        frame = own.frame_of(new)
        offered = set(map(str, frame.columns))
        absent = [j for j in self.preprocessing.ignored if own.columns[j] not in offered]
        present = [j for j in range(own.n_dims) if j not in absent]
        array = frame.attrs.get(UNNAMED) and frame.shape[1] == own.n_dims
        if array or not absent or not offered >= {own.columns[j] for j in present}:
            return frame, own.places_in(frame), own.rows_of(frame)
        part = named(own.marginal_at(present), [own.columns[j] for j in present])
        places, rows = np.full(own.n_dims, -1), np.full((len(frame), own.n_dims), np.nan)
        places[present], rows[:, present] = part.places_in(frame), part.rows_of(frame)
        return frame, places.tolist(), rows

    def in_model_units(self, rows: Array, index: pd.Index) -> Array:
        """Rows in the data's own units, with their logs taken."""
        logged = self.preprocessing.logged(rows)
        lost = np.isnan(logged) & ~np.isnan(rows) & ~self.preprocessing.set_aside(rows)[:, None]
        if lost.any():
            name = self.columns[lost.any(axis=0).argmax()]
            raise DataError(
                f"The model takes the logarithm of column {name!r}, which is too small for that "
                f"in row {listed(index[lost.any(axis=1)])}."
            )
        return logged

    def completed(self, rows: Array) -> Array:
        """Rows in the model's units, as conditional means in the data's own units."""
        filled, mixture = self.mixture.completed(rows), self.mixture
        for seen, members in patterns(rows) if self.preprocessing.logs else ():
            _, means, covariances = conditioned(
                mixture.means, mixture.covariances, seen, rows[members]
            )
            shares = mixture.responsibilities(rows[members], missing="fit").T
            for j, (_, shift) in self.preprocessing.logs.items():
                lognormal_means = np.exp(means[:, j] + covariances[:, j, j, None] / 2)
                filled[members, j] = (shares * lognormal_means).sum(axis=0) - shift
        return filled
