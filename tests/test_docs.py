import doctest
import re
from pathlib import Path

import pytest

import cmix_widgets as cm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_references_examples():
    outcome = doctest.testfile(
        str(ROOT / "docs/reference.md"), module_relative=False, encoding="utf-8"
    )
    assert outcome.attempted > 30
    assert outcome.failed == 0


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in [*cm.__all__, *cm.studies.__all__] if name not in text] == []


def test_the_readmes_example():
    namespace = {}
    exec(
        re.search(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[1],
        namespace,
    )
    assert namespace["fit"].findings == ()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
