import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from cmix_widgets.data.identifiers import identifier_columns

SHUFFLED = np.random.default_rng(0).permutation(30) + 101
SCATTERED = SHUFFLED**2


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", range(30)),
        ("x", SHUFFLED),
        ("x", ["007", "012", None]),
        ("x", ["12345678901234567", "12345678901234568"]),
        ("ID", [5, 5, 9, np.nan]),
        ("subject", np.sort(SCATTERED)),
        *[(name, SCATTERED) for name in ("patientID", "userid", "Sample No.", "ZipCode", "编号")],
    ],
)
def test_identifiers(name, values):
    assert list(identifier_columns(pd.DataFrame({name: values}))) == [name]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("income", np.sort(SCATTERED)),
        ("rank", SHUFFLED),
        ("x", [1, 2, 3]),
        ("ID", SCATTERED / 7),  # an inner diameter
        ("id", [True, False]),
        ("site", ["a", "b"]),
        *[(name, SCATTERED) for name in ("lipid", "ACID", "id_mm", "NO", "cell_number", "index")],
    ],
)
def test_measurements_and_words(name, values):
    assert identifier_columns(pd.DataFrame({name: values})) == {}


@pytest.mark.parametrize("name", cm.datasets.names())
def test_no_bundled_set_has_one(name):
    assert identifier_columns(cm.datasets.load(name).frame) == {}
