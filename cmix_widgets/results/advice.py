"""Sentences that several results say about their best fit."""

from collections.abc import Sequence

from ..data.limits import MAX_COMPONENTS
from .fit import Fit


def wider_range(fit: Fit, counts: Sequence[int]) -> range | None:
    """More counts to try, if the answer has the first or the last of several."""
    count, first, last = fit.n_components, counts[0], counts[-1]
    if first == last:
        return None
    # A long range that is too short often peaks just before its end.
    at_top = count == last or (count == last - 1 and last - first > 5)
    if at_top and last < min(MAX_COMPONENTS, len(fit.data.distinct[1]) - 1):
        return range(first, min(3 * last, MAX_COMPONENTS) + 1)
    fewest = max(1, len(fit.data.class_names))
    return range(fewest, last + 1) if count == first > fewest else None


def end_of_range(fit: Fit, counts: Sequence[int]) -> str:
    """That advice in words, or nothing."""
    if not (wider := wider_range(fit, counts)):
        return ""
    count, first, last = fit.n_components, counts[0], counts[-1]
    return (
        f"{count} is {'at' if count in (first, last) else 'near'} the end of the range tried, "
        f"{first} to {last}, so a better count may lie beyond. To widen it, pass "
        f"n_components={wider}."
    )


def main_fault(fit: Fit) -> str:
    """Why a fit is not sound. An unsound run is not finished, so that is seldom the cause."""
    return min(fit.faults, key=lambda finding: finding.kind == "not_converged").message
