import pytest

from tests.course.claims import Lesson


@pytest.fixture(scope="module")
def lesson(request):
    """The lesson that the test file is named after."""
    opened = Lesson(request.path.stem.removeprefix("test_lesson"))
    yield opened
    opened.close()
