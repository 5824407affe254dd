"""Wherever named data meets a named model or Series, they are matched by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from cmix_widgets.data.names import short_names


@pytest.fixture
def table(blobs):
    return pd.DataFrame(blobs, columns=["a", "b"], index=np.arange(200) + 1000)


@pytest.fixture
def fit(table):
    return cm.fit(table, 2, starts=5)


USES = {
    "labels": lambda data, fit: fit.mixture.labels(data),
    "logpdf": lambda data, fit: fit.mixture.logpdf(data),
    "responsibilities": lambda data, fit: fit.mixture.responsibilities(data),
    "reordered": lambda data, fit: fit.mixture.reordered([1, 0]).labels(data),
    "predict": lambda data, fit: fit.predict(data),
    "diagnose": lambda data, fit: len(cm.diagnose(data, fit)),
    "discrepancy": lambda data, fit: cm.discrepancy(
        data, fit, cm.trace(fit.data, 2, max_iter=1)[0].mixture
    ),
    "standard_errors": lambda data, fit: cm.standard_errors(data, fit)["se"],
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_columns_in_another_order_and_extra_ones_change_nothing(table, fit, use):
    assert_allclose(use(table[["b", "a"]].assign(remark="text"), fit), use(table, fit))
    assert_allclose(use(table.to_numpy(), fit), use(table, fit))
    with pytest.raises(cm.DataError, match="lacks column 'b'"):
        use(table.rename(columns={"b": "c"}), fit)


@pytest.mark.parametrize("start", ["fit", "mixture", "scikit-learn"])
@pytest.mark.parametrize("method", [cm.fit, lambda *args, init: cm.trace(*args, init=init).fit])
def test_a_named_start_is_matched_to_the_columns(table, fit, start, method):
    theirs = GaussianMixture(2, random_state=0).fit(table)
    init = {"fit": fit, "mixture": fit.mixture, "scikit-learn": theirs}[start]
    assert method(table[["b", "a"]], 2, init=init).loglik == pytest.approx(fit.loglik, abs=1e-3)


def test_a_series_is_matched_by_its_index(table, fit):
    weights, labels = (pd.Series(v, table.index) for v in (1 + np.arange(200) // 50, fit.labels))
    shuffled = table.sample(frac=1, random_state=0).index
    wanted = cm.fit(table, 2, sample_weight=weights.to_numpy(), starts=5).loglik
    assert cm.fit(table, 2, sample_weight=weights[shuffled], starts=5).loglik == wanted
    assert cm.trace(table, 2, init=labels[shuffled])[0].loglik == pytest.approx(fit.loglik, abs=0.1)
    assert cm.cluster(table, 2, structures="VV", classes=labels[shuffled]).ari == 1
    assert cm.select(table, 2, structures="VV", classes=labels[shuffled]).ari == 1
    assert cm.adjusted_rand_index(labels, labels[shuffled]) == 1
    assert np.count_nonzero(cm.cross_table(labels, labels[shuffled])) == 2
    with pytest.raises(cm.DataError, match="lacks row 1000"):
        cm.fit(table, 2, sample_weight=weights.rename({1000: 5}))


@pytest.mark.parametrize("cell", [pd.NA, "text"])
@pytest.mark.parametrize("named", [True, False])
def test_na_or_text_among_new_rows_is_a_data_error(table, fit, cell, named):
    mixture = fit.mixture
    mixture = mixture if named else cm.Mixture(mixture.weights, mixture.means, mixture.covariances)
    new = table.astype(object)
    new.iloc[3, 1] = cell
    with pytest.raises(cm.DataError):
        mixture.labels(new)


@given(
    st.lists(st.text("ab _…", max_size=60), unique=True, max_size=6), st.text("xy ", max_size=50)
)
def test_names_that_differ_still_do_when_they_are_cut(endings, start):
    names = [start + ending for ending in endings]
    short = short_names(names, 22)
    assert len({*short}) == len(names)
    assert all(len(cut) <= len(name) for cut, name in zip(short, names, strict=True))
