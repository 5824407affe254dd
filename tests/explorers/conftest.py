import pytest


@pytest.fixture
def closing():
    """Hands an explorer back, and closes it after the test."""
    made = []
    yield lambda explorer: made.append(explorer) or explorer
    for explorer in made:
        explorer.close()
