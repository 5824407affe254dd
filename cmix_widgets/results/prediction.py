"""What can be done with a fitted mixture: a table of its groups, and labels for new rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from ..core.arrays import Array
from ..data.named_mixture import NamedMixture
from ..data.names import unique_names


class Predictor:
    """What a fit and a loaded model share. Named columns are matched by name."""

    def summary(self) -> pd.DataFrame:
        """A row for each component: its rows, its weight, and every column's mean and sd."""
        mixture, sizes = self._named(), self._sizes()
        whole = (sizes == sizes.round()).all()
        table = {"rows": sizes.astype(int) if whole else sizes, "weight": mixture.weights}
        for j, name in enumerate(unique_names(list(mixture.columns))):
            table[f"{name} mean"] = mixture.means[:, j]
            table[f"{name} sd"] = np.sqrt(mixture.covariances[:, j, j])
        return pd.DataFrame(table).rename_axis("component")

    def predict(self, new: Any) -> pd.DataFrame:
        """For each row: its label, uncertainty, logpdf, and a probability for each component.

        The uncertainty is the chance that the label is wrong. A row with gaps is judged by the
        cells that it has.
        """
        mixture = self._named()
        frame = mixture.frame_of(new)
        joint = mixture.log_joint(frame, missing="fit")
        shares = softmax(joint, axis=1) if len(frame) else joint
        table = {
            "label": joint.argmax(axis=1),
            "uncertainty": 1 - shares.max(axis=1),
            "logpdf": logsumexp(joint, axis=1) if len(frame) else [],
            **{f"probability_{g}": share for g, share in enumerate(shares.T)},
        }
        return pd.DataFrame(table, index=frame.index)

    def impute(self, new: Any) -> Any:
        """A copy in which each missing cell of the model's columns is its conditional mean."""
        mixture = self._named()
        frame = mixture.frame_of(new).copy()
        for place, values in zip(mixture.places_in(frame), mixture.completed(frame).T, strict=True):
            if frame.iloc[:, place].isna().any():
                frame.isetitem(place, values)
        if isinstance(new, pd.Series):
            down = frame.shape[1] == 1 and frame.index.equals(new.index)
            return (frame.iloc[:, 0] if down else frame.iloc[0]).rename(new.name)
        if isinstance(new, np.ndarray | list | tuple):
            return frame.to_numpy(float).reshape(np.shape(new))
        return frame

    def _named(self) -> NamedMixture:
        raise NotImplementedError

    def _sizes(self) -> Array:
        """The rows that were given each label."""
        raise NotImplementedError
