"""Wherever names meet names, they are matched. Whatever has none goes by position."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import pandas as pd

from ..core.errors import DataError
from ..support.wording import listed

UNNAMED = "unnamed"  # in the attrs of a DataFrame whose columns' names we made up


class GivenName(str):
    """A user's own name that looks like one of those made up for an array: x, x1, x2, ..."""

    __slots__ = ()


def as_given(names: Iterable[Any]) -> tuple[str, ...]:
    """Names that a user chose, as text."""
    return tuple(GivenName(n) if re.fullmatch(r"x\d*", n) else n for n in map(str, names))


def any_given(names: Iterable[str]) -> bool:
    return any(isinstance(name, GivenName) for name in names)


def names_of(frame: pd.DataFrame) -> tuple[str, ...]:
    """A table's column names as text, in a form that remembers whether they were made up."""
    return tuple(map(str, frame.columns)) if frame.attrs.get(UNNAMED) else as_given(frame.columns)


def unique_names(names: list[str]) -> list[str]:
    """Name the unnamed columns x1, x2, ..., and number repeated names as pandas does."""
    result: list[str] = []
    for j, name in enumerate(names):
        name = candidate = name or ("x" if len(names) == 1 else f"x{j + 1}")
        copies = 0
        while candidate in result:
            copies += 1
            candidate = f"{name}.{copies}"
        result.append(candidate)
    return result


def short_names(names: Sequence[str], most: int) -> list[str]:
    """Names cut to about `most` signs. The words that tell one from another are kept."""
    short = [name if len(name) <= most else _cut(name, names, most) for name in names]
    return [cut if short.count(cut) == 1 else name for cut, name in zip(short, names, strict=True)]


def _cut(name: str, names: Sequence[str], most: int) -> str:
    forks = {_shared_length(name, other) for other in names if other != name}
    kept: set[int] = set()
    for word in re.finditer(r"[\W_]*[^\W_]{1,12}|[\W_]+", name):
        if forks & {*range(*word.span())} or (word.end() == len(name) and len(name) in forks):
            kept.update(range(*word.span()))
    others = [place for place in range(len(name)) if place not in kept]
    kept.update(others[: max(most - 2 - len(kept), most // 4)])
    marked = "".join(sign if place in kept else "…" for place, sign in enumerate(name))
    return re.sub("…+", "…", marked)


def _shared_length(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((place for place, (a, b) in pairs if a != b), min(len(first), len(second)))


def positions(
    wanted: Sequence[str], offered: Sequence[Any], lacker: str, *, data_wants: bool = False
) -> list[int] | None:
    """Where each wanted column is among those offered, or None if they go by position.

    A model wants and the data offers, unless `data_wants`.
    """
    wanted, offered = list(wanted), [n if isinstance(n, str) else str(n) for n in offered]
    model, data = (offered, wanted) if data_wants else (wanted, offered)
    if wanted == offered or (made_up(data) and any_given(model)):
        return None
    if absent := [name for name in wanted if name not in offered]:
        # A name that both have, in different places, shows that positions would be wrong.
        moved = any(name in data and data.index(name) != j for j, name in enumerate(model))
        if made_up(data) or (made_up(model) and not moved):
            return None
        raise DataError(
            f"{lacker} lacks column {listed(map(repr, absent))}. Columns are matched by name, "
            f"and it has {listed(map(repr, offered))}."
        )
    if twice := [name for name in wanted if max(wanted.count(name), offered.count(name)) > 1]:
        raise DataError(f"Several columns are called {twice[0]!r}. Give each a name of its own.")
    return [offered.index(name) for name in wanted]


def called(column: Any, names: Sequence[str]) -> list[int]:
    """The places of the columns with this name, which may be a number."""
    exact = [j for j, name in enumerate(names) if name == str(column)]
    if exact or not isinstance(column, Integral):
        return exact
    return [j for j, name in enumerate(names) if name == f"{column}.0"]


def chosen_columns(option: str, given: Any, columns: Sequence[str]) -> list[int]:
    """The positions of the columns that an option names. An array's may be given by position."""
    if isinstance(given, str | Real):
        given = [given]
    if not isinstance(given, Iterable):
        raise TypeError(f'{option} must be "auto" or a list of columns; got {given!r}.')
    places = []
    for column in given:
        found = called(column, columns)
        if not found and isinstance(column, Integral) and made_up(columns):
            found = [j for j in range(len(columns)) if j == column]
        if not found:
            raise DataError(
                f"{option} names column {column!r}, but the columns are "
                f"{listed(map(repr, columns))}."
            )
        places += found
    return sorted(set(places))


def along(index: pd.Index | None, values: Any, name: str) -> Any:
    """One value for each row. A Series is put in the order of the rows' index, if they have one."""
    if index is None or not isinstance(values, pd.Series) or values.index.equals(index):
        return values
    absent = index[~index.isin(values.index)]
    if len(absent) == 0 and values.index.is_unique:
        return values.reindex(index)
    if any(labels.equals(pd.RangeIndex(len(labels))) for labels in (index, values.index)):
        return values
    fault = f"lacks row {listed(absent)}" if len(absent) else "has repeated row labels"
    raise DataError(
        f"{name} is matched to the rows by its index, which {fault}. To go by position, pass "
        "its .to_numpy()."
    )


def made_up(names: Sequence[str]) -> bool:
    """Whether these are the names that we, or pandas, give to the columns of an array."""
    usual = unique_names([""] * len(names)), [str(j) for j in range(len(names))]
    return list(names) in usual and not any_given(names)
