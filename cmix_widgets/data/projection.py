"""The plane, or the line, in which a table is drawn."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.mixture import Mixture
from .table import Table

COMPONENTS = ("PC1", "PC2", "PC3")
DISCRIMINANTS = ("DC1", "DC2")


@dataclass(frozen=True, eq=False)
class Projection:
    """A linear map from the data's columns to one or two drawn coordinates."""

    centre: Array  # (p,)
    basis: Array  # (p, k): drawn = (x - centre) @ basis + origin
    origin: Array  # (k,)
    units: Array  # (k,): the drawn length of one unit of the constraint, along each axis
    labels: tuple[str, ...]

    def points(self, rows: Array) -> Array:
        return (rows - self.centre) @ self.basis + self.origin

    def covariances(self, covariances: Array) -> Array:
        return self.basis.T @ covariances @ self.basis

    def moved(self, row: Array, point: Array, column_units: Array) -> Array:
        """The row nearest to `row`, in the given units, that is drawn at `point`."""
        inverse = np.linalg.pinv(column_units[:, None] * self.basis)
        return row + (point - self.points(row)) @ inverse * column_units


def projection(table: Table, scale: bool, axes: tuple[int | str, ...]) -> Projection:
    """Each drawn axis is a column's position, or one of COMPONENTS in the constraint's units."""
    units = table.units(scale)
    described = []
    for axis in axes:
        if isinstance(axis, str):
            direction = _principal_axes(table, units)[:, COMPONENTS.index(axis)]
            described.append((direction / units, 0.0, 1.0, f"principal component {axis[-1]}"))
        else:
            column = np.eye(table.n_dims)[axis]
            described.append((column, table.centre[axis], units[axis], table.columns[axis]))
    basis, origin, lengths, labels = zip(*described, strict=True)
    return Projection(table.centre, np.array(basis).T, np.array(origin), np.array(lengths), labels)


def _principal_axes(table: Table, units: Array) -> Array:
    rows = np.nan_to_num((table.values - table.centre) / units)
    return _signs_fixed(np.linalg.eigh(rows.T @ rows)[1][:, ::-1])


def _signs_fixed(axes: Array) -> Array:
    """An eigenvector's sign is arbitrary; fix it, so that the picture is the same everywhere."""
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])


def discriminant_projection(table: Table, mixture: Mixture) -> Projection:
    """The plane that best parts a mixture's components, in units of the spread within them.

    Its axes are the directions in which the means differ most. If the means span less than a
    plane, it is filled up with those in which the covariances do (after Scrucca, 2010). What is
    still left, as for one component, goes to the standardised columns' principal axes.
    """
    units, weights = table.units(True), mixture.weights
    covariances = mixture.covariances / np.outer(units, units)
    variances, axes = np.linalg.eigh(np.average(covariances, axis=0, weights=weights))
    whiten = axes / np.sqrt(variances.clip(min=1e-14 * variances[-1]))
    means = (mixture.means - weights @ mixture.means) / units @ whiten
    unlike = whiten.T @ covariances @ whiten - np.eye(table.n_dims)
    criteria = (
        (means.T * weights) @ means,
        np.average(unlike @ unlike, axis=0, weights=weights),
        np.diag(variances),
    )
    chosen, rest = np.empty((table.n_dims, 0)), np.eye(table.n_dims)
    for criterion in criteria:
        strengths, directions = np.linalg.eigh(rest.T @ criterion @ rest)
        telling, directions = strengths[::-1] > 1e-6, rest @ directions[:, ::-1]
        chosen, rest = np.c_[chosen, directions[:, telling]], directions[:, ~telling]
    basis = _signs_fixed(whiten @ np.c_[chosen, rest][:, :2]) / units[:, None]
    name = "discriminant coordinate" if mixture.n_components > 1 else "principal component"
    return Projection(table.centre, basis, np.zeros(2), np.ones(2), (f"{name} 1", f"{name} 2"))


def chosen_projection(
    table: Table,
    scale: bool,
    axes: tuple[int | str, ...],
    mixture: Mixture | None,
    *,
    true_shapes: bool,
) -> Projection:
    """As `projection`, but an axis may also be one of the DISCRIMINANTS of `mixture`.

    With `true_shapes` that plane gets axes at right angles in the constraint's units, so that a
    sphere is drawn round. With no components to part, principal components stand in.
    """
    stand_ins = dict[int | str, str](zip(DISCRIMINANTS, COMPONENTS, strict=False))
    plain = projection(table, scale, tuple(stand_ins.get(axis, axis) for axis in axes))
    if mixture is None or mixture.n_components == 1 or not stand_ins.keys() & axes:
        return plain
    plane, units = discriminant_projection(table, mixture), table.units(scale)[:, None]
    directions, names = plane.basis, plane.labels
    if true_shapes:
        turned, lengths = np.linalg.qr(units * directions)
        directions = turned * np.sign(np.diag(lengths)) / units
        names = tuple(name.replace("coordinate", "direction") for name in names)
    basis, labels = plain.basis.copy(), list(plain.labels)
    for side, axis in enumerate(axes):
        if axis in DISCRIMINANTS:
            k = DISCRIMINANTS.index(axis)
            basis[:, side], labels[side] = directions[:, k], names[k]
    return Projection(table.centre, basis, plain.origin, plain.units, tuple(labels))
