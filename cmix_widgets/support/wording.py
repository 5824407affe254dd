"""Small pieces of English for messages."""

from collections.abc import Iterable
from typing import Any

# These HTML classes keep MathJax from typesetting a column named $x$.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def counted(count: float, noun: str, plural: str = "") -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"{count:,.10g} {noun if count == 1 else plural or noun + 's'}"


def series(items: Iterable[Any]) -> str:
    """Such as "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def listed(items: Iterable[Any], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(str, every[:most])) + rest


def not_typeset(html: str) -> str:
    """In a block that MathJax skips."""
    return f'<div class="{NO_MATHS}">{html}</div>'


def significant(value: float, digits: int = 4) -> str:
    """Such as "0.7441" and "74410". Only a very large or a very small number gets an exponent."""
    if 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"
