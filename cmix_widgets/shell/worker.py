"""Background work in which the latest request wins."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from functools import partial

from ..support.interrupt import Cancelled, checkpoint, stop_when

THREAD_NAME = "cmix"
logger = logging.getLogger(__name__)


def _log(error: BaseException) -> None:
    logger.error("Background work failed, and that could not be shown.", exc_info=error)


class Worker:
    """Runs one job at a time, on a thread that exists only while there is work.

    A job that has been replaced or cancelled is stopped at its next checkpoint. Whatever else
    ends a job early is handed to `failed`. Where no thread can start, the caller does the work.
    """

    def __init__(self, failed: Callable[[BaseException], None] = _log) -> None:
        self._failed = failed
        self._lock = threading.Lock()
        self._generation = 0
        self._pending: Callable[[], None] | None = None
        self._thread: threading.Thread | None = None  # the one that is taking jobs
        self._idle = threading.Event()
        self._idle.set()

    def submit(self, job: Callable[[], None]) -> None:
        with self._lock:
            self._generation += 1
            # ipykernel 7.0 keeps the address of a widget's messages in a context variable.
            self._pending = partial(copy_context().run, self._run, job, self._generation)
            if self._thread is not None and self._thread.is_alive():
                return
            self._idle.clear()
            self._thread = threading.Thread(target=self._serve, daemon=True, name=THREAD_NAME)
            try:
                self._thread.start()
                return
            except RuntimeError:  # as in Pyodide, or at a host's limit on threads
                self._thread = threading.current_thread()
        self._serve()

    def cancel(self) -> None:
        with self._lock:
            self._generation += 1
            self._pending = None

    def wait(self, timeout: float | None = None) -> None:
        thread = self._thread
        # An observer that asks for the result runs within the job, and must not wait for it.
        if thread is None or thread is threading.current_thread():
            return
        if not self._idle.wait(timeout):
            raise TimeoutError(f"The work did not end within {timeout} seconds.")
        if thread.name == THREAD_NAME:
            thread.join()

    def _serve(self) -> None:
        while True:
            with self._lock:
                job, self._pending = self._pending, None
                if job is None:
                    self._thread = None
                    self._idle.set()
                    return
            try:
                job()
            except BaseException as error:
                _log(error)

    def _run(self, job: Callable[[], None], generation: int) -> None:
        with stop_when(lambda: self._generation != generation):
            try:
                checkpoint()
                job()
            except BaseException as error:
                # Nobody is waiting for a job that has been replaced, however it ended.
                with suppress(Cancelled):
                    checkpoint()
                    self._failed(error)
