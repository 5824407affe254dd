"""The common form of results that consist of a table and a list of fits."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import pandas as pd

from ..support.wording import not_typeset
from .fit import Fit

SHOWN_ROWS = 20


class Report:
    """An immutable result that shows a headline and the top of its table."""

    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """A fresh copy, so that editing it cannot change the result."""
        return self._table.copy()

    def _headline(self) -> str:
        raise NotImplementedError

    def _paragraphs(self) -> list[str]:
        return [self._headline()]

    def _shown(self) -> pd.DataFrame:
        return self._table.head(SHOWN_ROWS if len(self._table) <= SHOWN_ROWS else 8)

    def __repr__(self) -> str:
        shown = self._shown()
        body = shown.to_string(float_format=_short) if len(shown) else ""
        return "\n".join([*self._paragraphs(), body]).strip()

    def _repr_html_(self) -> str:
        text = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in self._paragraphs())
        return not_typeset(text + self._shown().to_html(float_format=_short))


class LazyFits(Sequence[Fit]):
    """Fits that are built when they are asked for: there may be tens of thousands."""

    def __init__(self, length: int, build: Callable[[int], Fit]) -> None:
        self._length, self._build = length, build

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._length)[index]
        return (
            [self._build(i) for i in chosen] if isinstance(chosen, range) else self._build(chosen)
        )

    def __repr__(self) -> str:
        return f"<{self._length} fits>"


def _short(value: float) -> str:
    if abs(value) >= 1e6 or 0 < abs(value) < 1e-3:
        return f"{value:.3g}"
    return f"{value:.{4 if abs(value) < 1000 else 2}f}".rstrip("0").rstrip(".")
