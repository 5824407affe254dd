"""A call of a method that can be both run and printed, so that shown code is what ran."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.mixture import Mixture
from .inputs.stops import mantissas

LINE_LENGTH = 88
MODULES = (("np", "numpy"), ("pd", "pandas"), ("cm", "cmix_widgets"))


class Named:
    """An argument that the code refers to by an expression."""

    def __init__(self, code: str, value: Any) -> None:
        self.code, self.value = code, value


class Call:
    """`cm.<function>(*arguments, **options)`. Options left at their default are not printed."""

    def __init__(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        self.function, self._arguments, self._options = function, arguments, options

    def run(self, **extras: Any) -> Any:
        """`extras`, such as progress, must not change the result. Unknown ones are dropped."""
        accepted = inspect.signature(self.function).parameters
        extras = {name: value for name, value in extras.items() if name in accepted}
        options = {name: _value(value) for name, value in self._options.items()}
        return self.function(*map(_value, self._arguments), **options, **extras)

    def same_as(self, other: "Call") -> bool:
        mine, theirs = (
            [id(v.value) for v in (*c._arguments, *c._options.values()) if isinstance(v, Named)]
            for c in (self, other)
        )
        return mine == theirs and self.code() == other.code()

    def code(self) -> str:
        defaults = inspect.signature(self.function).parameters
        parts = [literal(value) for value in self._arguments]
        for name, value in self._options.items():
            if literal(value) != literal(defaults[name].default):
                parts.append(f"{name}={literal(value)}")
        if len(line := ", ".join(parts)) > LINE_LENGTH - 30:
            line = "".join(f"\n    {part}," for part in parts) + "\n"
        return f"cm.{self.function.__name__}({line})"


def script(source: str | None, lines: Sequence[str]) -> str:
    """These lines, after the imports that they need and `source`, an expression for the data."""
    given = "# `data` is the table that this explorer was given."
    body = "\n".join([f"data = {source}" if source else given, *lines])
    imports = [f"import {name} as {short}\n" for short, name in MODULES if f"{short}." in body]
    return f"{''.join(imports)}\n{body}\n"


def literal(value: Any) -> str:
    """Python source for a value. Text goes through repr, so it can never become code."""
    if isinstance(value, Named):
        return value.code
    if isinstance(value, Mixture):
        parts = (value.weights, value.means, value.covariances)
        return "cm.Mixture(" + "".join(f"\n        {literal(part)}," for part in parts) + "\n    )"
    if isinstance(value, np.ndarray | np.generic):
        return literal(value.tolist())
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    return "np.inf" if isinstance(value, float) and value == math.inf else repr(value)


def log_grid(largest: float, per_decade: int) -> Named:
    """Round values from 1 to the first power of ten at or above `largest`: a slider's stops."""
    decades = max(math.ceil(math.log10(largest) - 1e-9), 1)
    steps = literal(mantissas(per_decade))
    code = f"[m * 10**k for k in range({decades}) for m in {steps}] + [10**{decades}]"
    values = [m * 10**k for k in range(decades) for m in mantissas(per_decade)] + [10**decades]
    return Named(code, np.array(values, dtype=float))


def _value(argument: Any) -> Any:
    return argument.value if isinstance(argument, Named) else argument
