"""Ties what a lesson says to a computation, so that neither can change without the other.

`lessons/test_lesson03.py` gets lesson 03 as the fixture `lesson`:

    def test_the_best_floor(lesson):
        step = lesson.run("cm.TruncationExplorer(faithful, 2, ratio=2, curve=False)").result
        lesson.claim("The cheapest floor is lower", step.best < step.wanted.max() / 2)
        lesson.claim(f"It is {step.best:.3g}")
"""

import ast
import re
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np

from cmix_widgets.course.command import lesson_files
from cmix_widgets.course.exercise import Exercise
from cmix_widgets.shell.explorer import Explorer

NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
WORDS = "none one two three four five six seven eight nine ten".split()  # noqa: SIM905


def plain(text):
    """Without emphasis, line breaks or the typographic minus, which a quotation need not have."""
    return " ".join(text.replace("−", "-").replace("*", "").split())


def numbers(text):
    return [match.rstrip(",").replace(",", "") for match in NUMBER.findall(plain(text))]


def output_of(cell):
    return "\n".join(output.get("text") or output.data["text/plain"] for output in cell.outputs)


def quotations(number):
    """A pattern for each phrase that a lesson's tests quote, read without running them."""
    path = Path(__file__).with_name("lessons") / f"test_lesson{number}.py"
    return patterns_in(path.read_text(encoding="utf-8")) if path.exists() else []


def patterns_in(source):
    patterns = []
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "claim":
            phrase, *evidence = call.args
            computed = isinstance(phrase, ast.JoinedStr)
            assert computed or evidence, f"Nothing is computed for {phrase.value!r}."
            parts = phrase.values if computed else [phrase]
            text = "".join(p.value if isinstance(p, ast.Constant) else "\0" for p in parts)
            patterns.append(r"\S+".join(map(re.escape, plain(text).split("\0"))))
    return patterns


class Lesson:
    """A notebook's words, code and stored outputs. `.exercises` is its module of exercises."""

    def __init__(self, number):
        (path,) = (path for path in lesson_files() if path.name.startswith(f"{number}_"))
        cells = nbformat.read(path, 4).cells
        self.exercises = import_module(f"cmix_widgets.course.lessons.lesson{number}")
        self._cells = [cell for cell in cells if cell.cell_type == "code"]
        self._source = "\n".join(cell.source for cell in cells)
        said = [cell.source for cell in cells if cell.cell_type == "markdown"]
        said += [e.why for e in vars(self.exercises).values() if isinstance(e, Exercise)]
        self._prose = plain(" ".join(said))
        self._names, self._values, self._assignments = {}, {}, {}
        for statement in (s for cell in self._cells for s in ast.parse(cell.source).body):
            if isinstance(statement, ast.Import | ast.ImportFrom):
                exec(ast.unparse(statement), self._names)
            elif isinstance(statement, ast.Assign):
                for name in _names_in(statement.targets[0]):
                    self._assignments.setdefault(name, statement)

    def claim(self, phrase, *evidence):
        """The prose, or an exercise's `why`, has this phrase, and all the evidence is true.

        Format a computed number into the phrase. Evidence is booleans, or arrays of them.
        """
        __tracebackhide__ = True
        whole = rf"(?<![\w-]){re.escape(plain(phrase))}(?!\w|[.,]\d)"
        assert re.search(whole, self._prose), f"The lesson does not say: {phrase}"
        for place, fact in enumerate(map(np.asarray, evidence), 1):
            assert fact.dtype == bool and fact.size, f"Evidence {place} is no condition: {phrase}"
            assert fact.all(), f"Evidence {place} is false: {phrase}"

    def run(self, code, **traits):
        """The value of an expression or a variable that the notebook has, computed once.

        The notebook's variables are made as they are needed. `traits` are set on an explorer, and
        stay set.
        """
        assert code in self._source, f"The lesson does not have: {code}"
        if code not in self._values:
            self._define(ast.parse(code))
            self._values[code] = eval(code, self._names)
        value = self._values[code]
        for name, setting in traits.items():
            assert value.has_trait(name), f"There is no trait {name}."
            setattr(value, name, setting)
        return value.wait() if isinstance(value, Explorer) else value

    def shown(self, code):
        """The stored output of the one cell that has this code. nbval holds it to that code."""
        (cell,) = (cell for cell in self._cells if code in cell.source)
        return output_of(cell)

    def rows(self, code):
        """The numbers in each line of that output that has any."""
        lines = map(numbers, self.shown(code).splitlines())
        return [[float(number) for number in line] for line in lines if line]

    def close(self):
        for value in [*self._values.values(), *self._names.values()]:
            if isinstance(value, Explorer):
                value.close()

    def _define(self, tree):
        for name in _names_in(tree):
            if name in self._assignments and name not in self._names:
                self._define(self._assignments[name].value)
                exec(ast.unparse(self._assignments[name]), self._names)


def _names_in(tree):
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]
