"""Phrases that several explorers use."""

from ..canvases.axis import number
from ..core.batch import THINNEST_SHAPE
from ..results.estimate import Step
from ..support.interrupt import Cancelled


def in_words(error: BaseException) -> str:
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error) or f"Something went wrong ({type(error).__name__})."
    if isinstance(error, KeyboardInterrupt | SystemExit | Cancelled):
        return "The work was interrupted before it gave a result."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer rows, columns or components."
    return f"Something went wrong ({type(error).__name__}: {error})."


def wanted_in_words(step: Step) -> str:
    """What a step would have done without its bound."""
    if step.wanted_ratio > 1 / THINNEST_SHAPE:  # beyond this the figure is rounding error
        return "this step would collapse a component"
    return f"this step would have ratio {number(step.wanted_ratio)}"
