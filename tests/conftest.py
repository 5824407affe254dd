import numpy as np
import pytest
from hypothesis import settings

import cmix_widgets as cm

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def blobs(rng):
    return rng.normal(size=(200, 2)) + np.repeat([[0, 0], [6, 0]], 100, 0)


@pytest.fixture(scope="session")
def faithful():
    return cm.datasets.load("faithful")


@pytest.fixture(scope="session")
def acidity():
    return cm.datasets.load("acidity")


@pytest.fixture(scope="session")
def virginica():
    return cm.datasets.load("virginica")


@pytest.fixture
def closing():
    """Hands an explorer back, and closes it after the test."""
    made = []
    yield lambda explorer: made.append(explorer) or explorer
    for explorer in made:
        explorer.close()


@pytest.fixture
def lattice(rng):
    """Rows in 25 groups that lie well apart, and each row's group."""
    groups = np.arange(25).repeat(30)
    return 8.0 * np.c_[groups // 5, groups % 5] + rng.normal(size=(750, 2)), groups
