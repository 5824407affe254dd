"""nbval holds the lessons' outputs to their code. This holds their prose to something computed."""

import re

import nbformat
import pytest
from nbconvert import HTMLExporter

from cmix_widgets.course.command import lesson_files
from tests.course.claims import Lesson, numbers, output_of, patterns_in, plain, quotations

# Formulas, code, links, labels, what a student is told to type, and the cited sources.
NOT_A_CLAIM = re.compile(
    r"\$\$.*?\$\$|\$.*?\$|`.*?`|\[[^\]]*\]\([^)]*\)"
    r"|(?:Exercise|Lessons?|Component) \d+b?(?: to \d+)?"
    r"|(?:down to|to|component|marked) \d+\b(?![.,]\d)|Source\..*"
)
LABEL = re.compile(r"^# \d+|^\d\. ", re.MULTILINE)
HEADLINE = re.compile(r"</summary>\s*\*\*(.*?)\.?\*\*")
each_lesson = pytest.mark.parametrize("path", lesson_files(), ids=lambda path: path.stem)


def number_of(path):
    return path.name.partition("_")[0]


def unsupported_numbers(cells, quoted):
    shown = []
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        shown += map(float, numbers(f"{cell.source.replace(',', ' ')} {output_of(cell)}"))
    unsupported = []
    for cell in (cell for cell in cells if cell.cell_type == "markdown"):
        prose = plain(LABEL.sub("", cell.source))
        covered = {
            place
            for pattern in [NOT_A_CLAIM, *quoted]
            for match in re.finditer(pattern, prose)
            for place in range(*match.span())
        }
        rest = "".join(" " if place in covered else sign for place, sign in enumerate(prose))
        unsupported += [
            claim
            for claim in numbers(rest)
            if float(claim) not in {round(value, len(claim.partition(".")[2])) for value in shown}
        ]
    return unsupported


@each_lesson
def test_every_number_in_the_prose_is_shown_by_a_cell_or_claimed_by_a_test(path):
    assert unsupported_numbers(nbformat.read(path, 4).cells, quotations(number_of(path))) == []


def test_that_check_catches_a_wrong_number():
    cells = [
        *nbformat.read(lesson_files()[2], 4).cells,
        nbformat.v4.new_markdown_cell("Oh, −184.65."),
    ]
    assert unsupported_numbers(cells, quotations("02")) == ["-184.65"]


@pytest.mark.parametrize(
    "path", [p for p in lesson_files() if quotations(number_of(p))], ids=lambda path: path.stem
)
def test_the_headline_of_every_explanation_is_claimed_by_a_test(path):
    prose = " ".join(cell.source for cell in nbformat.read(path, 4).cells)
    headlines, quoted = list(map(plain, HEADLINE.findall(prose))), quotations(number_of(path))
    assert len(headlines) == prose.count("<details>") > 0
    assert [line for line in headlines if not any(re.search(q, line) for q in quoted)] == []


def test_a_claim_needs_its_phrase_and_its_evidence():
    lesson = Lesson("02")
    lesson.claim("has log-likelihood -184.64", [True, True])
    for phrase in ("has log-likelihood -184.6", "184.64", "The likelihood has a maximum"):
        with pytest.raises(AssertionError, match="does not say"):
            lesson.claim(phrase, True)
    for evidence in (False, [True, False], [], 0.3):
        with pytest.raises(AssertionError, match="Evidence 2"):
            lesson.claim("has log-likelihood -184.64", True, evidence)
    with pytest.raises(AssertionError, match="does not have"):
        lesson.run("cm.SpikeExplorer(faithful)")
    with pytest.raises(AssertionError, match="Nothing is computed"):
        patterns_in('lesson.claim("It wins")')


@each_lesson
def test_the_form_of_a_lesson(path):
    cells = nbformat.read(path, 4).cells
    for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False):
        if cell.cell_type == "code" and re.search(r"cm\.\w+Explorer\(", cell.source):
            assert HEADLINE.search(after.source)
        if cell.cell_type == "code" and re.search(r"cm\.(\w+Explorer|explore)\(", cell.source):
            assert "**Predict" in before.source
            assert "**Try" in after.source
            assert set(cell.outputs[0].data) == {"text/plain", "image/png"}
    prose = [cell.source for cell in cells[:-1] if cell.cell_type == "markdown"]
    headings = re.findall(r"^## (.*)", "\n".join(prose), re.MULTILINE)
    assert [heading for heading in headings if not heading.endswith("?")] == []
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
