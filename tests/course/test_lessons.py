"""nbval holds the lessons' outputs to their code. This holds their prose to the outputs."""

import re

import nbformat
import pytest
from nbconvert import HTMLExporter

from cmix_widgets.course.command import lesson_files

NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
# Formulas, code, links, labels, what a student is told to type, and the cited sources.
NOT_A_CLAIM = re.compile(
    r"\$\$.*?\$\$|\$.*?\$|`.*?`|\[[^\]]*\]\([^)]*\)|(?:Exercise|Lessons?|Component) \d+(?: to \d+)?"
    r"|^# \d+|^\d\. |(?:down to|to|component|marked) \d+\b(?![.,]\d)|\*\*Source\.\*\*.*",
    re.DOTALL | re.MULTILINE,
)
each_lesson = pytest.mark.parametrize("path", lesson_files(), ids=lambda path: path.stem)


def numbers(text):
    return [match.rstrip(",").replace(",", "") for match in NUMBER.findall(text.replace("−", "-"))]


def unsupported_numbers(cells):
    shown = []
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        texts = [output.get("text") or output.data["text/plain"] for output in cell.outputs]
        shown += map(float, numbers(" ".join([cell.source.replace(",", " "), *texts])))
    prose = " ".join(NOT_A_CLAIM.sub(" ", c.source) for c in cells if c.cell_type == "markdown")
    return [
        claim
        for claim in numbers(prose)
        if not any(round(value, len(claim.partition(".")[2])) == float(claim) for value in shown)
    ]


@each_lesson
def test_every_number_in_the_prose_is_shown_by_a_cell(path):
    assert unsupported_numbers(nbformat.read(path, 4).cells) == []


def test_that_check_catches_a_wrong_number():
    cells = nbformat.read(lesson_files()[2], 4).cells
    assert unsupported_numbers([*cells, nbformat.v4.new_markdown_cell("It is −184.65.")]) == [
        "-184.65"
    ]


@each_lesson
def test_the_form_of_a_lesson(path):
    cells = nbformat.read(path, 4).cells
    for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False):
        if cell.cell_type == "code" and re.search(r"cm\.(\w+Explorer|explore)\(", cell.source):
            assert "**Predict" in before.source
            assert "**Try" in after.source
            assert set(cell.outputs[0].data) == {"text/plain", "image/png"}
    assert sum(".check(" in cell.source for cell in cells if cell.cell_type == "code") >= 3
    assert all(part in cells[-1].source for part in ("What to remember", "It fails when", "Source"))
    for link in re.findall(r"\]\(([^)]+)\)", " ".join(cell.source for cell in cells)):
        assert path.with_name(link).exists()
    assert path.stat().st_size < 500_000


def test_a_lesson_saved_with_live_widgets_exports_with_its_pictures():
    notebook = nbformat.read(lesson_files()[0], 4)
    pictures = [
        o.data for c in notebook.cells for o in c.get("outputs", []) if "image/png" in o.data
    ]
    for data in pictures:  # as JupyterLab saves an output after running it
        data["application/vnd.jupyter.widget-view+json"] = {"model_id": "gone", "version_major": 2}
    html = HTMLExporter().from_notebook_node(notebook)[0]
    assert len(pictures) == 3
    assert all(data["image/png"][:200] in html for data in pictures)
