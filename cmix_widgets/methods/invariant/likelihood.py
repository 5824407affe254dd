"""The invariant likelihood of a mixture: its shape, integrated over every location."""

from typing import Any

from ...core.arrays import Array
from ...core.errors import DataError
from ...core.mixture import Mixture
from ...data.table import Table, as_table
from .integral import Shape, ShiftIntegral


def invariant_loglik(x: Any, mixture: Any) -> float:
    """The log of the likelihood integrated over a common shift of the data (equation 3).

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    mixture : Mixture or Fit
        Of two components. Its location has no effect.

    Returns
    -------
    float
    """
    return shift_integral(one_variable(x), shape_of(mixture)).log_value


def one_variable(x: Any) -> Table:
    table = as_table(x)
    if table.n_dims != 1:
        raise DataError(
            f"The invariant likelihood is bounded for one variable only, and the data has "
            f"{table.n_dims}: in more dimensions a component can still flatten onto two rows. "
            "Choose one column, or use cm.fit with a ratio."
        )
    return table


def shape_of(mixture: Any) -> Shape:
    mixture = getattr(mixture, "mixture", mixture)
    if not isinstance(mixture, Mixture):
        raise TypeError(f"mixture must be a cm.Mixture or a fit; got {type(mixture).__name__}.")
    check_two(mixture.n_components)
    if mixture.n_dims != 1:
        raise DataError(f"The mixture describes {mixture.n_dims} variables, and the data has one.")
    gap = mixture.means[1, 0] - mixture.means[0, 0]
    return Shape(float(mixture.weights[0]), float(gap), *mixture.covariances.ravel().tolist())


def located(shape: Shape, first_mean: float) -> Mixture:
    """The mixture that has this shape and this first mean."""
    return Mixture(
        [shape.weight, 1 - shape.weight],
        [first_mean, first_mean + shape.gap],
        [shape.first_variance, shape.second_variance],
    )


def shift_integral(table: Table, shape: Shape) -> ShiftIntegral:
    """The integral for this table. Its positions are measured from the table's centre."""
    return ShiftIntegral(*centred(table), shape)


def centred(table: Table) -> tuple[Array, Array]:
    rows, counts = table.distinct
    order = rows[:, 0].argsort()
    return rows[order, 0] - table.centre[0], counts[order]


def check_two(n_components: int) -> None:
    if n_components != 2:
        raise ValueError(
            f"The invariant likelihood is for two components, not {n_components}. Integrating "
            "over one shift tames one spike; with more components a second can shrink onto "
            "another row, and the likelihood is unbounded again. Use cm.fit with a ratio."
        )
