"""Notebook cells in nbgrader's source format."""

from textwrap import dedent, fill, indent
from typing import Any

import numpy as np
from nbformat import NotebookNode, v4


def text(name: str, source: str) -> NotebookNode:
    return _marked(v4.new_markdown_cell(_tidy(source)), name, locked=True)


def given(name: str, source: str) -> NotebookNode:
    return _marked(v4.new_code_cell(source), name, locked=True)


def solution(name: str, source: str, head: str = "") -> NotebookNode:
    """Students see `head`, a function's first line, and a place for their own code."""
    body = f"### BEGIN SOLUTION\n{_tidy(source)}\n### END SOLUTION"
    code = f"{head}\n{indent(body, '    ')}" if head else body
    return _marked(v4.new_code_cell(code), name, solution=True)


def tests(name: str, points: int, shown: str, hidden: str) -> NotebookNode:
    code = f"{shown}\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS"
    return _marked(v4.new_code_cell(code), f"{name}_tests", grade=True, locked=True, points=points)


def written(name: str, points: int, key: str) -> NotebookNode:
    """An answer in words, which the instructor marks against the key."""
    cell = v4.new_markdown_cell(f"### BEGIN SOLUTION\n{_tidy(key)}\n### END SOLUTION")
    return _marked(cell, name, grade=True, solution=True, points=points)


def literal(value: Any) -> str:
    """Python source for numbers, so that a notebook needs no seed and no file."""
    if np.ndim(value) == 0:
        return repr(np.asarray(value).item())
    numbers = repr(np.asarray(value).tolist()).replace("nan", "np.nan")
    return f"np.array({fill(numbers, 96, subsequent_indent='    ', break_on_hyphens=False)})"


def _tidy(source: str) -> str:
    return dedent(source).strip()


def _marked(cell: NotebookNode, name: str, **marks: Any) -> NotebookNode:
    plain = {"grade": False, "solution": False, "locked": False, "task": False}
    cell.id = name
    cell.metadata.nbgrader = {"schema_version": 3, "grade_id": name, **plain, **marks}
    return cell
