"""The plane, or the line, in which a table is drawn."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .table import Table

COMPONENTS = ("PC1", "PC2", "PC3")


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
    rows = (table.values - table.centre) / units
    axes = np.linalg.eigh(rows.T @ rows)[1][:, ::-1]
    # An eigenvector's sign is arbitrary; fix it, so that the picture is the same everywhere.
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(table.n_dims)])
