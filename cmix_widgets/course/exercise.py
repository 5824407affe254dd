"""Exercises that check a student's answer, and say what is wrong without giving it away."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import wraps
from html import escape
from numbers import Real
from textwrap import dedent
from typing import Any

import numpy as np

from ..support.printing import printable
from ..support.time_limit import TooSlow, call_within
from ..support.wording import NO_MATHS, series

SECONDS = 5  # for one call of a student's function
_LOOKS = {
    "right": ("✓ Right.", "--jp-success-color1"),
    "wrong": ("✗ Not yet.", "--jp-error-color1"),
    "untried": ("Not tried yet.", "--jp-border-color1"),
    "hint": ("Hint.", "--jp-info-color1"),
    "solution": ("Solution.", "--jp-info-color1"),
}


@dataclass(frozen=True, repr=False)
class Feedback:
    """What an exercise answers. It is true only for a right answer."""

    kind: str
    message: str
    code: str = ""

    @property
    def passed(self) -> bool:
        return self.kind == "right"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return printable(f"{_LOOKS[self.kind][0]} {self.message}\n{self.code}")

    def _repr_html_(self) -> str:
        title, colour = _LOOKS[self.kind]
        code = f"<pre>{escape(self.code)}</pre>" if self.code else ""
        style = f"border-left: 4px solid var({colour}, grey); padding: 4px 10px"
        text = f"<b>{title}</b> {escape(self.message)}{code}"
        return f'<div class="{NO_MATHS}" style="{style}">{text}</div>'


@dataclass(frozen=True, kw_only=True, repr=False)
class Exercise:
    clue: str
    why: str  # shown with a right answer, and with the solution

    def check(self, answer: Any = None) -> Feedback:
        """Judge an answer. This never raises, so that Run All reaches the end of the lesson."""
        if answer is None or answer is ...:
            return Feedback("untried", "Replace the ... with your answer, and run the cell again.")
        return self._judge(answer)

    def hint(self) -> Feedback:
        return Feedback("hint", self.clue)

    def solution(self) -> Feedback:
        raise NotImplementedError

    def _judge(self, answer: Any) -> Feedback:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "An exercise. Use .check(answer), .hint() or .solution()."


@dataclass(frozen=True, kw_only=True, repr=False)
class Choice(Exercise):
    """A judgement between lettered options. `mistakes` says what is wrong with each other one."""

    answer: str
    mistakes: Mapping[str, str]

    def solution(self) -> Feedback:
        return Feedback("solution", f"({self.answer}). {self.why}")

    def _judge(self, answer: Any) -> Feedback:
        letter = answer.strip(" ().").lower() if isinstance(answer, str) else None
        if letter == self.answer:
            return Feedback("right", self.why)
        letters = ", ".join(f'"{option}"' for option in sorted([self.answer, *self.mistakes]))
        return Feedback("wrong", self.mistakes.get(letter or "", f"Answer with one of {letters}."))


@dataclass(frozen=True, kw_only=True, repr=False)
class Reading(Exercise):
    """A number read off an explorer. The answer is computed, by the explorer's own call."""

    compute: Callable[[], float]
    within: float = 0.0
    factor: float = 1.0  # for a reading from a logarithmic slider
    mistakes: Sequence[tuple[Callable[[], float], str]] = ()
    objection: Callable[[float], str] | None = None  # to an answer that is near, and yet wrong

    def solution(self) -> Feedback:
        digits = 3 if self.factor > 1 else 6
        value = float(f"{self.compute():.{digits}g}")
        return Feedback("solution", f"{value:g}. {self.why}")

    def _judge(self, answer: Any) -> Feedback:
        if isinstance(answer, np.ndarray) and answer.size == 1:
            answer = answer.item()
        if (
            isinstance(answer, bool)
            or not isinstance(answer, Real)
            or not np.isfinite(float(answer))
        ):
            return Feedback("wrong", "Answer with one number, without quotation marks.")
        value = self.compute()
        if self._close(float(answer), value):
            objection = self.objection(float(answer)) if self.objection else ""
            return Feedback("wrong", objection) if objection else Feedback("right", self.why)
        for mistake, message in self.mistakes:
            if self._close(float(answer), mistake()):
                return Feedback("wrong", message)
        if value < 0 and self._close(-float(answer), value):
            return Feedback("wrong", "Check the sign.")
        return Feedback(
            "wrong", f"That is too {'high' if float(answer) > value else 'low'}. Look again."
        )

    def _close(self, answer: float, value: float) -> bool:
        low, high = sorted([value / self.factor, value * self.factor])
        return low - self.within <= answer <= high + self.within


class Mistake(Exception):
    """Raised by a trial input, such as a step that a loop calls, to say what is wrong."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Function(Exercise):
    """A function to write. `mistakes` are wrong versions, whose docstrings are the feedback.

    `special_cases` are conditions on the inputs. If an answer fails only where one of them holds,
    its docstring is the feedback.
    """

    reference: Callable[..., Any]
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    mistakes: Sequence[Callable[..., Any]]
    trials: int = 6
    parts: Sequence[str] = ()  # the names of the things that it returns, if there are several
    precision: float = 1e-6
    special_cases: Sequence[Callable[..., bool]] = ()

    def solution(self) -> Feedback:
        return Feedback("solution", self.why, source_for_students(self.reference))

    def guarded(self, answer: Callable[..., Any], seconds: float = SECONDS) -> Callable[..., Any]:
        """The student's function for use in later cells, called as `check` calls it.

        It gets copies of its arguments, by position, and has a time limit. Lists that it returns
        become arrays. So whatever passes the check also works with the other functions that do.
        """

        @wraps(answer)
        def call(*args: Any, **named: Any) -> Any:
            result = call_within(seconds, answer, *deepcopy(in_order(self.reference, args, named)))
            if self.parts and isinstance(result, tuple | list):
                return tuple(map(_as_numbers, result))
            return _as_numbers(result)

        return call

    def _judge(self, answer: Any) -> Feedback:
        if not callable(answer):
            return Feedback("wrong", "Pass the function itself, by its name and without brackets.")
        try:
            given = [_attempt(answer, case) for case in self._cases()]
        except (TooSlow, Mistake) as stop:
            return Feedback("wrong", str(stop))
        errors = [result for result in given if isinstance(result, BaseException)]
        if any("ellipsis" in str(error).lower() for error in errors):
            return Feedback("untried", "The function still has a ... in it.")
        if any(part is ... for result in given for part in _leaves(result)):
            return Feedback("untried", "Replace the ... with your code, and run the cell again.")
        wanted = self._results(self.reference)
        right = self._matches(given, wanted)
        if all(right):
            return Feedback("right", self.why)
        if explained := self._known_mistake(given) or self._special_case(right):
            return Feedback("wrong", " ".join(str(explained.__doc__).split()))
        if errors:
            error = errors[0]
            return Feedback("wrong", f"Your function raised {type(error).__name__}: {error}")
        if any(result is None for result in given):
            return Feedback("wrong", "Your function returned nothing. Does it end with `return`?")
        if not all(map(self._has_its_parts, given)):
            return Feedback("wrong", f"Return {series(self.parts)}, in that order.")
        return Feedback("wrong", self._difference(answer, given, wanted))

    def _known_mistake(self, given: list[Any]) -> Callable[..., Any] | None:
        return next((m for m in self.mistakes if all(self._matches(given, self._results(m)))), None)

    def _special_case(self, right: list[bool]) -> Callable[..., bool] | None:
        failed = [case for case, passed in zip(self._cases(), right, strict=True) if not passed]
        holding = (c for c in self.special_cases if all(c(*case) for case in failed))
        return next(holding, None) if any(right) else None

    def _difference(self, answer: Any, given: list[Any], wanted: list[Any]) -> str:
        """The first part that is wrong, in its shape or in its values."""
        for place, name in enumerate(self.parts or ["result"]):
            pairs = [
                (self._split(got)[place], self._split(want)[place])
                for got, want in zip(given, wanted, strict=True)
            ]
            for got, want in pairs:
                if _form(got) != _form(want):
                    return f"The {name} should be {_form(want)}, not {_form(got)}."
            right = sum(_close(got, want, self.precision) for got, want in pairs)
            if right < self.trials:
                break
        if any(_is_finite(want) and not _is_finite(got) for got, want in pairs):
            return (
                f"There is a NaN or an infinity in the {name}. Look for a division by zero, or "
                "the logarithm of a number that is not positive."
            )
        values = f"values of the {name}" if self.parts else "values"
        return f"The {values} are right for {right} of {self.trials} test inputs. Try .hint()."

    def _split(self, result: Any) -> Any:
        return result if self.parts else [result]

    def _has_its_parts(self, result: Any) -> bool:
        several = isinstance(result, tuple | list) or np.ndim(result) > 0
        return not self.parts or (several and len(result) == len(self.parts))

    def _matches(self, given: list[Any], wanted: list[Any]) -> list[bool]:
        return [
            self._has_its_parts(got)
            and all(
                _close(a, b, self.precision)
                for a, b in zip(self._split(got), self._split(want), strict=True)
            )
            for got, want in zip(given, wanted, strict=True)
        ]

    def _cases(self) -> list[tuple[Any, ...]]:
        return [deepcopy(self.inputs(np.random.default_rng(trial))) for trial in range(self.trials)]

    def _results(self, function: Callable[..., Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            return [function(*case) for case in self._cases()]


def in_order(function: Callable[..., Any], args: Sequence[Any], named: Mapping[str, Any]) -> Any:
    """A call's arguments by position. Names that `function` lacks fill its other places in turn."""
    places = list(inspect.signature(function).parameters)[len(args) :]
    if len(named) != len(places):
        return (*args, *named.values())  # the call then says what is missing, or too much
    others = (value for name, value in named.items() if name not in places)
    return (*args, *(named[place] if place in named else next(others) for place in places))


def source_for_students(function: Callable[..., Any]) -> str:
    """Students' functions carry no annotations, so neither does one that they are shown."""
    names = ", ".join(inspect.signature(function).parameters)
    head = f"def {function.__name__.lstrip('_')}({names}):"
    source = dedent(inspect.getsource(function))
    return re.sub(r"def .*?\) -> [^\n]*:", head, source, count=1, flags=re.S)


def _attempt(answer: Callable[..., Any], case: tuple[Any, ...]) -> Any:
    """What the student's function returns, or the error that it raises."""
    try:
        with np.errstate(all="ignore"):
            return call_within(SECONDS, answer, *case)
    except (TooSlow, Mistake):
        raise
    except (Exception, SystemExit) as error:
        return error


def _as_numbers(value: Any) -> Any:
    """An array or a float. Anything else, such as the ... of an unwritten function, stays."""
    try:
        array = np.asarray(value)
        return value if value is None or array.dtype.kind in "USc" else array.astype(float)[()]
    except (TypeError, ValueError):
        return value


def _form(value: Any) -> str:
    numbers = _as_numbers(value)
    if isinstance(numbers, float):
        return "a single number"
    if isinstance(numbers, np.ndarray) and numbers.dtype == float:
        return f"an array of shape {numbers.shape}"
    if isinstance(value, list | tuple | np.ndarray):
        return "a sequence whose items differ in length or are not numbers"
    return f"a value of type {type(value).__name__}"


def _is_finite(value: Any) -> bool:
    return bool(np.isfinite(_as_numbers(value)).all())


def _leaves(result: Any) -> Any:
    return result if isinstance(result, tuple | list) else [result]


def _close(got: Any, want: Any, precision: float) -> bool:
    return _form(got) == _form(want) and np.allclose(
        _as_numbers(got), _as_numbers(want), precision, precision / 1000, equal_nan=True
    )
