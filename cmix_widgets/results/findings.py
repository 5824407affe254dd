"""Reasons for doubt, and the warnings that they give. `assessment.py` makes them."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

from ..core.errors import FitWarning
from ..support.wording import not_typeset

_quiet = ContextVar("quiet", default=False)


@dataclass(frozen=True, repr=False)
class Finding:
    """One reason for doubt, and what to do about it.

    Attributes
    ----------
    kind : str
        A short name, such as "tied_values". The reference lists them all.
    message : str
        What was found, followed by the advice.
    component : int or None
        The component concerned, if it is one.
    rows : tuple of int
        The rows concerned, by their positions in the data, from 0.
    serious : bool
        Whether it is also issued as a `FitWarning`.
    fault : bool or None
        Whether it makes a fit unsound. None means that it does if it is serious.
    columns : tuple of str
        The names of the columns concerned.
    remedy : dict or None
        In an answer's findings: options with which `cm.cluster(data, **remedy)` tries the cure.
    observation, advice : str
        The two parts of the message: what was found, and what to do about it.
    """

    kind: str
    message: str
    component: int | None = None
    rows: tuple[int, ...] = ()
    serious: bool = True
    fault: bool | None = None
    columns: tuple[str, ...] = ()
    remedy: Mapping[str, Any] | None = field(default=None, compare=False)
    advice: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not self.message.endswith(self.advice):
            vars(self)["message"] = f"{self.message} {self.advice}"

    @property
    def observation(self) -> str:
        return self.message.removesuffix(self.advice).rstrip()

    def with_advice(self, advice: str) -> "Finding":
        """The same finding with other `advice`, for a method that has other options."""
        return replace(self, message=self.observation, advice=advice)

    @property
    def is_fault(self) -> bool:
        return self.serious if self.fault is None else self.fault

    def __repr__(self) -> str:
        return f"[{self.kind}] {self.message}"


class Findings(tuple[Finding, ...]):
    """A tuple of findings that reads well in a notebook."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self)) or "No findings."

    def _repr_html_(self) -> str:
        items = "".join(f"<li><b>{f.kind}</b>: {escape(f.message)}</li>" for f in self)
        return not_typeset(f"<ul>{items}</ul>" if items else "<p>No findings.</p>")


@contextmanager
def quietly() -> Iterator[None]:
    """Issue no FitWarning on this thread; unlike a warnings filter, this leaves others alone."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_about(findings: Iterable[Finding]) -> None:
    """Issue the serious ones as warnings, at the user's line that called the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("cmix_widgets."):
        level, frame = level + 1, frame.f_back
    for finding in findings:
        if finding.serious and not _quiet.get():
            warnings.warn(finding.message, FitWarning, stacklevel=level)
