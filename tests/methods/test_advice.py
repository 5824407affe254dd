"""Messages name the cause, and whatever code they give works."""

import re

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm
from tests import oracles


def advice(data, n_components=1, **options):
    with pytest.raises(cm.DataError) as caught:
        cm.fit(data, n_components, **options)
    return str(caught.value)


def following(message, data):
    code = re.search(r"(?:pd|np|data)\.\w+\(.*?\)(?:\.\w+\(.*?\))?", message)[0]
    return cm.fit(eval(code, {"np": np, "pd": pd, "data": data}), 1)


@pytest.mark.parametrize(
    "column", [pd.to_timedelta(np.arange(200), "s"), np.arange(200) * 1j, ["word"] * 200]
)
def test_a_column_of_other_things(blobs, column):
    data = pd.DataFrame(blobs, columns=["a", "b"]).assign(other=column)
    assert following(advice(data), data).data.columns == ("a", "b")


def test_one_variable_as_a_row():
    data = np.arange(55.0)[None]
    assert following(advice(data), data).data.values.shape == (55, 1)


@pytest.mark.parametrize("missing", ["refuse", "fit"])
def test_rows_of_nan(blobs, missing):
    blobs[3] = np.nan
    assert len(following(advice(blobs, missing=missing), blobs).labels) == 199


@pytest.mark.parametrize("method", [cm.select, cm.cluster, cm.prune])
def test_bic_refuses_shares_for_weights_and_takes_counts(rng, method):
    counts, edges = np.histogram(np.r_[rng.normal(size=600), rng.normal(5, 1, 400)], 40)
    midpoints = (edges[1:] + edges[:-1]) / 2
    with pytest.raises(cm.DataError, match="Pass counts"):
        method(midpoints, 3, sample_weight=counts / counts.sum())
    found = method(midpoints, 3 if method is cm.prune else [1, 2, 3], sample_weight=counts)
    assert (found.best if method is cm.select else found.fit).n_components == 2


def test_a_start_far_from_the_data_leaves_a_finding(rng):
    rows = np.repeat([[20, 20], [40, 20], [30, 35]], 80, 0) + rng.normal(size=(240, 2))
    start = cm.Mixture([1 / 3] * 3, [[20, 20], [40, 20], [90, 90]], [np.eye(2)] * 3)
    with pytest.warns(cm.FitWarning, match="too far from the data. Fit without init"):
        fit = cm.fit(rows, 3, init=start)
    assert "empty_component" in oracles.kinds(fit.findings) and not fit.sound
    assert cm.fit(rows, 3).sizes.tolist() == [80] * 3


def test_weights_typed_to_a_few_decimals_are_rescaled():
    assert cm.Mixture([0.166667] * 6, range(6), [1] * 6).weights == pytest.approx(
        [1 / 6] * 6, 1e-12
    )
    assert cm.Mixture([0.33] * 3, range(3), [1] * 3).weights.sum() == pytest.approx(1)
    with pytest.raises(ValueError, match=r"sum to 1, not 0\.9\."):
        cm.Mixture([0.3] * 3, range(3), [1] * 3)
