"""The package's own exception and warning."""

from collections.abc import Iterable

from ..support.wording import listed

WIDEST_SPREAD = 1e100  # beyond this, or below its inverse, squares leave floating point


class DataError(ValueError):
    """The data cannot be read or fitted. The message names the cause and the cure."""


class FitWarning(UserWarning):
    """A fit was returned, but something about it should not be trusted."""


def out_of_range(columns: Iterable[str | int]) -> DataError:
    return DataError(
        f"Column {listed(map(repr, columns))} has a range outside {1 / WIDEST_SPREAD:g} to "
        f"{WIDEST_SPREAD:g}. Change its units, or remove any huge number that stands for a "
        "missing value."
    )
