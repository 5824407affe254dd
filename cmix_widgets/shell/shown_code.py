"""A call of a method that can be both run and printed, so that shown code is what ran."""

import inspect
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.mixture import Mixture
from ..data.table import Table

LINE_LENGTH = 88
MODULES = (("np", "numpy"), ("pd", "pandas"), ("cm", "cmix_widgets"))


class Named:
    """An argument of a `Call` that the shown code refers to by an expression.

    Parameters
    ----------
    code : str
        The expression, such as "np.log(data)".
    value : object
        What the function is given.
    """

    def __init__(self, code: str, value: Any) -> None:
        self.code, self.value = code, value


class Call:
    """A call that can be both run and printed, so that **Show code** gives just what ran.

    Parameters
    ----------
    function : callable
        One of the library's, or your own.
    *arguments, **options
        Its arguments. An explorer's `table` is printed as `data`. Numbers, text, lists, arrays and
        mixtures are written out, and anything else should be `Named`. Options that are left at
        their default are not printed.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        self.function, self._arguments, self._options = function, arguments, options

    def run(self, **extras: Any) -> Any:
        """Call the function.

        Parameters
        ----------
        **extras
            Arguments that must not change the result, such as `progress`. Those that the function
            does not take are dropped.

        Returns
        -------
        object
            What the function returned.
        """
        accepted = inspect.signature(self.function).parameters
        extras = {name: value for name, value in extras.items() if name in accepted}
        options = {name: _value(value) for name, value in self._options.items()}
        return self.function(*map(_value, self._arguments), **extras | options)

    def same_as(self, other: "Call") -> bool:
        """Whether two calls must give the same result.

        Parameters
        ----------
        other : Call

        Returns
        -------
        bool
        """
        mine, theirs = (
            [id(_value(v)) for v in (*c._arguments, *c._options.values()) if not _written_out(v)]
            for c in (self, other)
        )
        return self.function == other.function and mine == theirs and self.code() == other.code()

    def code(self) -> str:
        """The call as Python source.

        Returns
        -------
        str
        """
        defaults = inspect.signature(self.function).parameters
        parts = [literal(value) for value in self._arguments]
        for name, value in self._options.items():
            if name not in defaults or literal(value) != literal(defaults[name].default):
                parts.append(f"{name}={literal(value)}")
        if len(line := ", ".join(parts)) > LINE_LENGTH - 30:
            line = "".join(f"\n    {part}," for part in parts) + "\n"
        return f"{_public_name(self.function)}({line})"


def script(source: str | None, lines: Sequence[str], has_data: bool = True) -> str:
    """These lines, after the imports that they need and `source`, an expression for the data."""
    given = "# `data` is the table that this explorer was given."
    if has_data:
        lines = [f"data = {source}" if source else given, *lines]
    body = "\n".join(lines)
    imports = [f"import {name} as {short}\n" for short, name in MODULES if f"{short}." in body]
    return f"{''.join(imports)}\n{body}\n".lstrip()


def literal(value: Any) -> str:
    """Python source for a value. Text goes through repr, so it can never become code.

    Parameters
    ----------
    value : object
        A number, text, list, tuple, array, Mixture or `Named`.

    Returns
    -------
    str
    """
    if isinstance(value, Named):
        return value.code
    if isinstance(value, Table):
        return "data"
    if isinstance(value, Mixture):
        parts = (value.weights, value.means, value.covariances)
        return "cm.Mixture(" + "".join(f"\n        {literal(part)}," for part in parts) + "\n    )"
    if isinstance(value, np.ndarray | np.generic):
        return literal(value.tolist())
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' if len(value) == 1 else ''})"
    return "np.inf" if isinstance(value, float) and value == math.inf else repr(value)


def _public_name(function: Callable[..., Any]) -> str:
    name = function.__name__
    for module in ("", ".datasets", ".studies"):
        home = sys.modules["cmix_widgets"]
        if vars(getattr(home, module[1:]) if module else home).get(name) is function:
            return f"cm{module}.{name}"
    return name


def _written_out(value: Any) -> bool:
    """Whether its code says all about it."""
    if isinstance(value, list | tuple):
        return all(map(_written_out, value))
    return isinstance(value, int | float | str | range | np.ndarray | np.generic | Mixture | None)


def _value(argument: Any) -> Any:
    return argument.value if isinstance(argument, Named) else argument
