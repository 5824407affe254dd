"""Advice that `select` and `cluster` both give about their best fit."""

from collections.abc import Iterator, Sequence

from ..data.limits import MAX_COMPONENTS
from .findings import Finding
from .fit import Fit


def range_findings(fit: Fit, counts: Sequence[int]) -> Iterator[Finding]:
    """More counts to try, if the answer has the first or the last of several."""
    count, first, last = fit.n_components, counts[0], counts[-1]
    fewest, most = max(1, len(fit.data.class_names)), len(fit.data.distinct[1]) - 1
    # A long range that is too short often peaks just before its end.
    at_top = count == last or (count == last - 1 and last - first > 5)
    if at_top and first < last < min(MAX_COMPONENTS, most):
        wider = range(first, min(3 * last, MAX_COMPONENTS) + 1)
    elif fewest < count == first < last:
        wider = range(fewest, last + 1)
    else:
        return
    yield Finding(
        "range",
        f"{count} is {'at' if count in (first, last) else 'near'} the end of the range tried, "
        f"{first} to {last}, so a better count may lie beyond.",
        advice=f"To widen it, pass n_components={wider}.",
        serious=False,
        remedy={"n_components": wider},
    )
