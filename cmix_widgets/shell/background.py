"""From a change of state to a new outcome, computed without blocking the notebook."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Self

from traitlets import Bool, Unicode

from ..results.findings import quietly
from ..support.interrupt import Cancelled, checkpoint, stop_when
from .footer import Footer
from .sentences import in_words
from .shown_code import Call
from .state import State, StatefulBox
from .worker import Worker


class WorkingBox(StatefulBox):
    """A box that computes in the background, and says in words when that fails."""

    sentence = Unicode(read_only=True, help="What is happening now, in words")
    error = Unicode(read_only=True, help="Why the latest request failed, or empty")
    busy = Bool(read_only=True, help="Whether work is under way")
    _footer: Footer

    def __init__(self) -> None:
        self._worker, self._drags = Worker(self._work_failed), Worker(self._complain)
        self._outcome: Any = None
        self._complete: tuple[State, Any] | None = None  # the last result that was no preview
        self._failure: BaseException | None = None
        self._memo: dict[str, tuple[Call, Any]] = {}
        self._closed = self._complained = False
        self._streaming = False  # the panels show a partial result, which a redraw would not match
        super().__init__()

    def wait(self, timeout: float | None = None) -> Self:
        """Block until pending work ends, and raise its error, if any.

        An observer that is called during a redraw does not wait, since the work waits for it.
        """
        if not self._lock._is_owned():  # type: ignore[attr-defined]
            self._drags.wait(timeout)
            self._worker.wait(timeout)
        if isinstance(self._failure, Exception):
            raise self._failure
        if self._failure:  # raising a job's SystemExit here would end the caller too
            raise RuntimeError(self.error) from self._failure
        if self._outcome is None:
            raise RuntimeError("The work was cancelled before it gave a result. Press Compute.")
        return self

    def cancel(self) -> None:
        """Stop pending work, and go back to the state of the last complete result."""
        self._worker.cancel()  # before the lock, which a job holds while it draws
        with self._lock:
            self._worker.cancel()
            if self._complete is None:
                self._withdraw_preview()
                self._set_status(busy=False)
                self._say("Cancelled.")
            elif self.busy:
                self._adjust(**vars(self._complete[0]))
                self._accept(*self._complete)

    def _changed(self, change: Any) -> None:
        role = self.trait_metadata(change["name"], "role")
        with self._lock:
            if self._adjusting:
                return
            if self._complained:  # a refused value is forgotten once another is taken
                self._set_status(busy=self.busy)
            previewing = self.busy and self._streaming
            if role == "input":
                self._request()
            elif self._outcome is not None and not (role == "view" and previewing):
                self._guarded(partial(self._redraw, reframe=role == "frame"))

    def _request(self) -> None:
        with self._lock:
            try:
                self._set_status(busy=True)
                if self._outcome is None:
                    self._say("Working on the first picture…")
            finally:  # only the job can make the explorer idle again
                self._worker.submit(partial(self._work, self._inputs()))

    def _work(self, state: State) -> None:
        with quietly():
            outcome = self._compute(state)
        with self._lock:
            checkpoint()
            self._accept(state, outcome)

    def _work_failed(self, error: BaseException) -> None:
        with self._lock:
            checkpoint()
            try:
                self._withdraw_preview()
            finally:
                self._set_status(busy=False, failure=error)

    def _withdraw_preview(self) -> None:
        """Show the last complete result again, or nothing if there has been none."""
        if self._complete is None:
            self._outcome, self._streaming = None, False
            self._show_nothing()
        else:
            self._accept(*self._complete, busy=True)

    def _run(self, call: Call, slot: str = "", **extras: Any) -> Any:
        """Run a call, unless it is the one that was last run."""
        slot = call.function.__name__ + slot
        if slot not in self._memo or not call.same_as(self._memo[slot][0]):
            self._memo[slot] = call, call.run(progress=self._footer.progress, n_jobs=1, **extras)
        return self._memo[slot][1]

    def _accept(self, state: State, outcome: Any, *, busy: bool = False) -> None:
        with self._lock:
            self._state, self._outcome, self._streaming = state, outcome, False
            self._redraw(reframe=True)
            if not busy:
                self._complete = state, outcome
                self._set_status(busy=False)

    @contextmanager
    def _preview(self) -> Iterator[None]:
        """For a job that draws part of its result. It stops here if it has been replaced."""
        with self._lock:
            checkpoint()
            self._streaming = True
            yield

    def _drag(self, name: str, value: Any) -> None:
        """Follow a drag. Its events can come faster than redraws, so only the latest counts."""

        def move() -> None:
            # Once begun it must end: the next event may repeat the value, and so redraw nothing.
            with stop_when(lambda: False):
                setattr(self, name, value)

        self._drags.submit(partial(self._guarded, move))

    def _guarded(self, action: Callable[[], Any]) -> None:
        """Run a callback, whose errors would otherwise show only in the log console."""
        try:
            action()
        except Cancelled:
            pass
        except Exception as error:
            self._complain(error)

    def _complain(self, error: BaseException) -> None:
        if not self._closed:
            earlier = self._failure is not None and not self._complained
            self._set_status(busy=self.busy, failure=error)
            self._complained = not earlier

    def _set_status(self, *, busy: bool, failure: BaseException | None = None) -> None:
        self._failure, self._complained = failure, False
        error = in_words(failure) if failure else ""
        # The page may be out of reach, or an observer may raise. The traits must still be true.
        with ExitStack() as each_of:
            each_of.callback(self.set_trait, "busy", busy)
            each_of.callback(self.set_trait, "error", error)
            self._footer.set_state(busy=busy, error=error, empty=self._outcome is None)

    def _say(self, sentence: str) -> None:
        self._footer.say(sentence)
        self.set_trait("sentence", sentence)

    def _compute(self, state: State) -> Any:
        """Call the methods. This runs in the background, so it reads `state`, not the traits."""
        raise NotImplementedError

    def _show_nothing(self) -> None:
        """Take the panels away."""

    def _redraw(self, *, reframe: bool) -> None:
        """Show `self._outcome`. With `reframe`, its axes are set anew."""
        raise NotImplementedError
