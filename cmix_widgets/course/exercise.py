"""Exercises that check a student's answer, and say what is wrong without giving it away."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from numbers import Real
from textwrap import dedent
from typing import Any

import numpy as np

from ..support.wording import series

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
        return f"{_LOOKS[self.kind][0]} {self.message}\n{self.code}".strip()

    def _repr_html_(self) -> str:
        title, colour = _LOOKS[self.kind]
        code = f"<pre>{escape(self.code)}</pre>" if self.code else ""
        style = f"border-left: 4px solid var({colour}, grey); padding: 4px 10px"
        text = f"<b>{title}</b> {escape(self.message)}{code}"
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{text}</div>'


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


@dataclass(frozen=True, kw_only=True, repr=False)
class Function(Exercise):
    """A function to write. `mistakes` are wrong versions, whose docstrings are the feedback."""

    reference: Callable[..., Any]
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    mistakes: Sequence[Callable[..., Any]]
    trials: int = 6
    parts: Sequence[str] = ()  # the names of the things that it returns, if there are several
    precision: float = 1e-6

    def solution(self) -> Feedback:
        return Feedback("solution", self.why, source_for_students(self.reference))

    def _judge(self, answer: Any) -> Feedback:
        if not callable(answer):
            return Feedback("wrong", "Pass the function itself, by its name and without brackets.")
        try:
            given = self._results(answer)
        except Exception as error:
            if "ellipsis" in str(error).lower():
                return Feedback("untried", "The function still has a ... in it.")
            return Feedback("wrong", f"Your function raised {type(error).__name__}: {error}")
        if any(part is ... for result in given for part in _leaves(result)):
            return Feedback("untried", "Replace the ... with your code, and run the cell again.")
        if any(result is None for result in given):
            return Feedback("wrong", "Your function returned nothing. Does it end with `return`?")
        if self.parts and not all(
            isinstance(result, tuple | list) and len(result) == len(self.parts) for result in given
        ):
            return Feedback("wrong", f"Return {series(self.parts)}, in that order.")
        wanted = self._results(self.reference)
        if self._agree(given, wanted):
            return Feedback("right", self.why)
        for mistake in self.mistakes:
            if self._agree(given, self._results(mistake)):
                return Feedback("wrong", " ".join(str(mistake.__doc__).split()))
        return Feedback("wrong", self._difference(given, wanted))

    def _difference(self, given: list[Any], wanted: list[Any]) -> str:
        """The first part that is wrong, in its shape or in its values."""
        for place, name in enumerate(self.parts or ["result"]):
            pairs = [
                (self._split(got)[place], self._split(want)[place])
                for got, want in zip(given, wanted, strict=True)
            ]
            for got, want in pairs:
                if _shape(got) != _shape(want):
                    return f"The {name} should have shape {_shape(want)}, not {_shape(got)}."
            right = sum(_close(got, want, self.precision) for got, want in pairs)
            if right < self.trials:
                break
        values = f"values of the {name}" if self.parts else "values"
        return f"The {values} are right for {right} of {self.trials} test inputs. Try .hint()."

    def _split(self, result: Any) -> Any:
        return result if self.parts else [result]

    def _agree(self, given: list[Any], wanted: list[Any]) -> bool:
        return all(
            _close(a, b, self.precision)
            for got, want in zip(given, wanted, strict=True)
            for a, b in zip(self._split(got), self._split(want), strict=True)
        )

    def _results(self, function: Callable[..., Any]) -> list[Any]:
        cases = [self.inputs(np.random.default_rng(trial)) for trial in range(self.trials)]
        with np.errstate(all="ignore"):
            return [function(*deepcopy(case)) for case in cases]


def source_for_students(function: Callable[..., Any]) -> str:
    """Students' functions carry no annotations, so neither does one that they are shown."""
    names = ", ".join(inspect.signature(function).parameters)
    head = f"def {function.__name__.lstrip('_')}({names}):"
    source = dedent(inspect.getsource(function))
    return re.sub(r"def .*?\) -> [^\n]*:", head, source, count=1, flags=re.S)


def _shape(value: Any) -> Any:
    try:
        return np.shape(value)
    except ValueError:
        return "ragged"


def _leaves(result: Any) -> Any:
    return result if isinstance(result, tuple) else [result]


def _close(got: Any, want: Any, precision: float) -> bool:
    try:
        return _shape(got) == _shape(want) and np.allclose(
            np.asarray(got, float), want, precision, precision / 1000, equal_nan=True
        )
    except (TypeError, ValueError):
        return False
