"""A checked fitting problem, and the way between the data's units and the engine's."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, outer
from ..core.batch import Batch, Moments
from ..core.constraints import Constraint
from ..core.mixture import Mixture
from ..core.model import Model
from ..core.sample import Sample
from ..data.given_models import as_mixture, is_model
from ..data.named_mixture import NamedMixture, in_order_of
from ..data.table import Table
from ..support.wording import counted
from .specification import Specification
from .starts import filled, labelled_start


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked fitting problem. The engine sees the rows as (x - centre) / step."""

    table: Table
    n_components: int
    sample: Sample
    model: Model
    step: Array  # (p,)
    scale: bool  # whether the constraint acts on standardised columns

    @property
    def units(self) -> Array:
        """What each column is divided by to give the units in which the constraint acts."""
        return self.table.units(self.scale)

    @property
    def stretch(self) -> Array:
        """The factor from the engine's lengths to the constraint's, column by column."""
        return self.step / self.units

    @cached_property
    def loglik_offset(self) -> float:
        """What turns the engine's log-likelihood into that of the data in its own units."""
        logs, table = np.log(self.step), self.table
        unseen = table.weights @ np.isnan(table.values) @ logs if table.n_missing else 0.0
        jacobian = np.average(table.preprocessing.log_jacobian(table.values), weights=table.weights)
        return float(unseen + self.sample.size * (jacobian - logs.sum()))

    @property
    def free_columns(self) -> tuple[int, ...]:
        """The columns of the table that the engine sees."""
        return tuple(range(self.table.n_dims))

    @property
    def other_parameters(self) -> int:
        """Beside the structure's: the noise's weight and volume, and two for an ignored column."""
        return 2 * self.model.noise + 2 * len(self.table.preprocessing.ignored)

    @property
    def observations(self) -> float:
        """Weights that are not counts say nothing about how many rows stand behind them."""
        return self.sample.size if self.table.counted else self.sample.n_rows

    @property
    def specification(self) -> Specification:
        """The model that is fitted in the end, with its constraint in the units where it acts."""
        model, trim = self.model.settled(), self.sample.trimmed / self.table.size
        constraint = model.constraint.rescaled(float(self.stretch[0]) ** 2)
        return Specification(model.structure, constraint, self.scale, trim, model.noise)

    def constrained(self, constraint: Constraint) -> "Problem":
        return replace(self, model=replace(self.model, constraint=constraint))

    def mixture(self, batch: Batch, member: int = 0) -> Mixture:
        """One member of a batch in the data's units, without its removed components."""
        one = batch[member][batch.weights[member] > 0]
        covariances = self.covariances_in_data_units(one.matrices(one.eigenvalues))
        means = self.means_in_data_units(one.means)
        weights = one.weights / one.weights.sum() if self.model.noise else one.weights
        return NamedMixture(weights, means, _positive_definite(covariances), self.table.columns)

    def means_in_data_units(self, means: Array) -> Array:
        return self.table.centre + means * self.step

    def covariances_in_data_units(self, covariances: Array) -> Array:
        return (covariances + covariances.mT) / 2 * outer(self.step)

    def moments_of(self, init: Any) -> Moments:
        """A start given as a Mixture, a fit, a scikit-learn model, or one label per row."""
        if not is_model(init):
            return self._moments_of_labels(init)
        init = in_order_of(self.table.columns, as_mixture(init))
        if init.means.shape != (self.n_components, self.table.n_dims):
            raise ValueError(
                f"init has {init.n_components} components in {counted(init.n_dims, 'column')}, "
                f"but the fit needs {self.n_components} in {self.table.n_dims}."
            )
        if not init.weights.all():
            raise ValueError("init has a component of weight 0. Give each a positive weight.")
        means = (init.means - self.table.centre) / self.step
        return Moments(init.weights, means, init.covariances / outer(self.step))[None]

    def _moments_of_labels(self, labels: Any) -> Moments:
        table, labels = self.table, np.asarray(self.table.along(labels, "init"))
        if labels.shape != table.weights.shape:
            raise ValueError(
                f"init must be a Mixture, a fit, or one label for each of the {len(table.values)} "
                f"rows; got {'shape ' + str(labels.shape) if labels.ndim else repr(labels.item())}."
            )
        codes, names = pd.factorize(labels, sort=True)
        if len(names) == self.n_components + 1 and names[0] == -1:  # trimmed rows
            codes, names = codes - 1, names[1:]
        if len(names) != self.n_components:
            raise ValueError(
                f"init holds {len(names)} different labels, but the fit has "
                f"{self.n_components} components. Give every component some rows."
            )
        rows = filled(Sample(((table.values - table.centre) / self.step).T, table.weights))
        return labelled_start(rows.columns, table.weights, codes, self.n_components)


def _positive_definite(covariances: Array) -> Array:
    """A nearly collapsed component can lose its last width to rounding, as its matrix is built."""
    for widening in (0, 1e-14, 1e-12):
        widened = covariances * (1 + widening * np.eye(covariances.shape[-1]))
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(widened)
            break
    return widened
