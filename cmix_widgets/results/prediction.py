"""What can be done with a fitted mixture: a table of its groups, and labels for new rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..core.arrays import Array
from ..data.names import unique_names
from ..data.other_frames import to_pandas, with_columns
from ..support import checks
from .classifier import Classifier


class Predictor:
    """What a fit, an answer and a loaded model share. Named columns are matched by name."""

    @property
    def classifier(self) -> Classifier:
        raise NotImplementedError

    @property
    def sizes(self) -> Array:
        """The rows that were given each label."""
        raise NotImplementedError

    def summary(self) -> pd.DataFrame:
        """A row for each component: its rows, its weight, and every column's mean and sd."""
        mixture, sizes = self.classifier.mixture, self.sizes
        weights = mixture.weights * (1 - self.classifier.noise_weight)
        whole = (sizes == sizes.round()).all() and sizes.max() < 2**53
        table = {"rows": sizes.astype(int) if whole else sizes, "weight": weights}
        for j, name in enumerate(unique_names(list(mixture.columns))):
            table[f"{name} mean"] = mixture.means[:, j]
            table[f"{name} sd"] = np.sqrt(mixture.covariances[:, j, j])
        return pd.DataFrame(table).rename_axis("component")

    def predict(self, new: Any) -> pd.DataFrame:
        """For each row: its label, uncertainty, logpdf, and a probability for each component.

        The label is -1 for noise, and for a row that the fit would trim or set aside. The
        uncertainty is the chance that the likeliest source is the wrong one. A row with gaps is
        judged by the cells that it has. If classes were known, `class` gives their names.
        """
        classifier = self.classifier
        frame, _, rows = classifier.read(new)
        found = classifier.classify(classifier.in_model_units(rows, frame.index))
        shares = {f"probability_{g}": share for g, share in enumerate(found.probabilities.T)}
        if classifier.noise_widths:
            shares["probability_noise"] = (1 - found.probabilities.sum(axis=1)).clip(min=0)
        table = {
            "label": np.where(classifier.preprocessing.set_aside(rows), -1, found.labels),
            "uncertainty": 1 - np.max(list(shares.values()), axis=0),
            "logpdf": found.logpdf,
        }
        predicted = pd.DataFrame(table | shares, index=frame.index)
        if classifier.class_names:
            predicted["class"] = predicted["label"].map(dict(enumerate(classifier.class_names)))
        return predicted

    def outliers(self, new: Any, *, level: float = 0.001) -> pd.Series:
        """Which rows of `new` are unlike every group.

        A row is if it gets label -1, or if each group's normal would put under `level` of its own
        rows that far from its mean.
        """
        level, classifier = checks.number("level", level, below=1), self.classifier
        frame, _, raw = classifier.read(new)
        rows = classifier.preprocessing.logged(raw)
        distances, cells = classifier.least_distances(rows)
        far = chdtrc(cells.clip(min=1), distances.clip(min=0)) < level  # the upper tail of χ²
        unlabelled = classifier.preprocessing.set_aside(raw) | (
            classifier.classify(rows).labels < 0
        )
        no_logarithm = (np.isnan(rows) & ~np.isnan(raw)).any(axis=1)
        unlike = ((far | unlabelled) & (cells > 0)) | no_logarithm
        return pd.Series(unlike, index=frame.index, name="outlier")

    def impute(self, new: Any) -> Any:
        """A copy in which each missing cell of the model's columns is its conditional mean."""
        classifier, converted = self.classifier, to_pandas(new)
        if isinstance(converted, pd.Series) and converted is not new:
            return with_columns(new, {"": self.impute(converted).to_numpy()})
        frame, places, rows = classifier.read(converted)
        filled = classifier.completed(classifier.in_model_units(rows, frame.index))
        changed = {
            place: np.where(missing, filled[:, j], rows[:, j])
            for j, place in enumerate(places)
            if place >= 0 and (missing := np.isnan(rows[:, j])).any()
        }
        if converted is not new:
            return with_columns(new, {frame.columns[j]: values for j, values in changed.items()})
        frame = frame.copy()
        for place, values in changed.items():
            frame.isetitem(place, values)
        if isinstance(new, pd.Series):
            down = frame.shape[1] == 1 and frame.index.equals(new.index)
            return (frame.iloc[:, 0] if down else frame.iloc[0]).rename(new.name)
        if isinstance(new, np.ndarray | list | tuple):
            return frame.to_numpy(float).reshape(np.shape(new))
        return frame
