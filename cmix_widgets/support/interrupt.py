"""Let another thread stop a computation between two of its steps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_should_stop: ContextVar[Callable[[], bool]] = ContextVar("should_stop", default=lambda: False)


class Cancelled(Exception):
    """The computation was asked to stop."""


@contextmanager
def stop_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within this block, and on this thread, `checkpoint` raises once `condition()` is true."""
    token = _should_stop.set(condition)
    try:
        yield
    finally:
        _should_stop.reset(token)


def checkpoint() -> None:
    """Called by every long loop."""
    if _should_stop.get()():
        raise Cancelled
