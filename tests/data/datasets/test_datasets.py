import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cmix_widgets as cm

SHAPES = {
    "acidity": (155, 1, None), "crabs": (200, 5, 4), "faithful": (272, 2, None),
    "iris": (150, 4, 3), "penguins": (342, 4, 3),
    "galaxy": (82, 1, None), "virginica": (50, 4, None), "wine": (178, 13, 3),
}  # fmt: skip


@pytest.mark.parametrize("name", cm.datasets.names())
def test_bundled_sets(name):
    data = cm.datasets.load(name)
    assert (*data.frame.shape, None if data.classes is None else data.classes.nunique()) == SHAPES[
        name
    ]
    assert "from R's" in data.source


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="faithful"):
        cm.datasets.load("geyser")


@pytest.mark.parametrize("name", cm.datasets.examples())
def test_simulations_are_seeded_and_follow_their_truth(name):
    data = cm.datasets.simulate(name, n=40_000, seed=3)
    assert_array_equal(data, eval(data.code))
    assert not np.array_equal(data, cm.datasets.simulate(name, n=40_000, seed=4))
    inflation = 5 / 3 if name == "heavy_tails" else 1
    for g, (mean, covariance) in enumerate(
        zip(data.truth.means, data.truth.covariances, strict=True)
    ):
        rows = data.frame[data.classes == g]
        assert_allclose(rows.mean(), mean, atol=0.1)
        assert_allclose(rows.cov() / inflation, covariance, atol=0.1 * covariance.max())
    assert (data.classes == -1).sum() == 2000 * (name == "noise")
