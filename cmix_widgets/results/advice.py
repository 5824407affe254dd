"""Sentences that several results say about their best fit."""

from collections.abc import Sequence

from ..data.limits import MAX_COMPONENTS
from .fit import Fit


def end_of_range(fit: Fit, counts: Sequence[int]) -> str:
    """Advice to widen the counts tried, if the answer has the first or the last of several."""
    count, first, last = fit.n_components, counts[0], counts[-1]
    if first == last:
        return ""
    # A long range that is too short often peaks just before its end.
    at_top = count == last or (count == last - 1 and last - first > 5)
    if at_top and last < min(MAX_COMPONENTS, len(fit.data.distinct[1]) - 1):
        end, wider = last, f"range({first}, {min(3 * last, MAX_COMPONENTS) + 1})"
    elif count == first > 1:
        end, wider = first, f"range(1, {last + 1})"
    else:
        return ""
    return (
        f"{count} is {'at' if count == end else 'near'} the end of the range tried, {first} to "
        f"{last}, so a better count may lie beyond. To widen it, pass n_components={wider}."
    )


def main_fault(fit: Fit) -> str:
    """Why a fit is not sound. An unsound run is not finished, so that is seldom the cause."""
    return min(fit.faults, key=lambda finding: finding.kind == "not_converged").message
