"""Background work in which the latest request wins."""

import threading
from collections.abc import Callable

from ..core.interrupt import Cancelled, checkpoint, stop_when


class Worker:
    """Runs one job at a time, on a thread that exists only while there is work.

    A job that has been replaced or cancelled is stopped at its next checkpoint.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._generation = 0
        self._pending: Callable[[], None] | None = None
        self._thread: threading.Thread | None = None

    def submit(self, job: Callable[[], None]) -> None:
        with self._lock:
            self._generation += 1
            self._pending = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, daemon=True, name="cmix")
                self._thread.start()

    def cancel(self) -> None:
        with self._lock:
            self._generation += 1
            self._pending = None

    def wait(self, timeout: float | None = None) -> None:
        thread = self._thread
        # An observer that asks for the result runs within the job, and must not wait for it.
        if thread is not None and thread is not threading.current_thread():
            thread.join(timeout)
            if thread.is_alive():
                raise TimeoutError(f"The work did not end within {timeout} seconds.")

    def _serve(self) -> None:
        while True:
            with self._lock:
                job, generation, self._pending = self._pending, self._generation, None
                if job is None:
                    self._thread = None
                    return
            self._run(job, generation)

    def _run(self, job: Callable[[], None], generation: int) -> None:
        try:
            with stop_when(lambda: self._generation != generation):
                checkpoint()
                job()
        except Cancelled:
            pass
