from importlib import import_module
from pkgutil import iter_modules

import numpy as np
import pytest
from scipy.stats import norm

from cmix_widgets.course import lessons
from cmix_widgets.course.exercise import Choice, Exercise, Function, Reading

LESSONS = [file.name for file in iter_modules(lessons.__path__)]
EXERCISES = {
    f"{lesson[-2:]}.{name}": value
    for lesson in LESSONS
    for name, value in vars(import_module(f"cmix_widgets.course.lessons.{lesson}")).items()
    if isinstance(value, Exercise)
}


def each(kind):
    chosen = {name: e for name, e in EXERCISES.items() if isinstance(e, kind)}
    return pytest.mark.parametrize("exercise", chosen.values(), ids=chosen)


def test_every_lesson_has_all_three_kinds():
    assert len({(name[:2], type(exercise)) for name, exercise in EXERCISES.items()}) == 3 * len(
        LESSONS
    )


@each(Exercise)
def test_nothing_that_a_student_types_raises(exercise):
    assert exercise.check(...).kind == exercise.check().kind == "untried"
    for nonsense in ("?", [1, 2], np.eye(2), float("nan"), lambda *_: 1 / 0, lambda *_: "x", print):
        assert exercise.check(nonsense).kind == "wrong"
    assert exercise.hint().message


@each(Function)
def test_a_functions_printed_solution_passes_and_its_mistakes_are_recognised(exercise):
    namespace = {"np": np, "norm": norm}
    exec(exercise.solution().code, namespace)
    assert exercise.check(namespace[exercise.reference.__name__.lstrip("_")])
    assert exercise.check(lambda *_: ...).kind == "untried"
    for mistake in exercise.mistakes:
        feedback = exercise.check(mistake)
        assert (feedback.kind, feedback.message) == ("wrong", mistake.__doc__)


@each(Reading)
def test_a_readings_printed_solution_passes_and_its_mistakes_are_recognised(exercise):
    value = float(exercise.solution().message.split(". ")[0])
    assert exercise.check(value)
    assert not exercise.check(3 * value + 1)
    for mistake, message in exercise.mistakes:
        feedback = exercise.check(mistake())
        assert (feedback.kind, feedback.message) == ("wrong", message)


@each(Choice)
def test_a_choice_has_one_right_answer(exercise):
    assert [bool(exercise.check(letter)) for letter in "ABC"] == [
        x == exercise.answer for x in "abc"
    ]
    assert all(exercise.check(letter).message == text for letter, text in exercise.mistakes.items())
