"""Reasons for doubt, and the warnings that they give. `assessment.py` makes them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from html import escape
from typing import Any

from ..core.errors import FitWarning

_quiet = ContextVar("quiet", default=False)


@dataclass(frozen=True, repr=False)
class Finding:
    """One reason for doubt, and what to do about it.

    Attributes
    ----------
    kind : str
        A short name, such as "tied_values". The reference lists them all.
    message : str
        What was found, in words.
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
    """

    kind: str
    message: str
    component: int | None = None
    rows: tuple[int, ...] = ()
    serious: bool = True
    fault: bool | None = None
    columns: tuple[str, ...] = ()
    remedy: Mapping[str, Any] | None = field(default=None, compare=False)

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
        # The two classes keep MathJax from typesetting a column named $x$.
        return f'<div class="tex2jax_ignore mathjax_ignore">{items or "No findings."}</div>'


@contextmanager
def quietly() -> Iterator[None]:
    """Issue no FitWarning on this thread; unlike a warnings filter, this leaves others alone."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_about(findings: Iterable[Finding]) -> None:
    """Warn at the line that called the public function that calls this."""
    if not _quiet.get():
        for finding in findings:
            if finding.serious:
                warnings.warn(finding.message, FitWarning, stacklevel=3)
