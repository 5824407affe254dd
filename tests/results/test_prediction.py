import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from scipy.special import logsumexp, softmax

import cmix_widgets as cm
from tests import oracles

NAMES = ["a", "b", "c"]


@pytest.fixture(scope="module")
def table():
    rows = oracles.clusters(2, 3, 2, n=120) * [1, 10, 0.1] + [0, 500, 0]
    return pd.DataFrame(rows, columns=NAMES, index=[f"r{i}" for i in range(120)])


@pytest.fixture(scope="module")
def fit(table):
    return cm.fit(table, 2, ratio="auto", starts=10)


def test_the_summary_is_in_the_datas_own_units(table, fit):
    summary, tau = fit.summary(), fit.responsibilities
    assert list(summary)[:4] == ["rows", "weight", "a mean", "a sd"]
    assert summary["rows"].tolist() == np.bincount(fit.labels).tolist()
    for g in range(2):
        mean = np.average(table["b"], weights=tau[:, g])
        sd = np.average((table["b"] - mean) ** 2, weights=tau[:, g]) ** 0.5
        assert summary.loc[g, ["b mean", "b sd"]].tolist() == pytest.approx([mean, sd], rel=1e-4)


def test_predictions_are_scipys_by_name_and_on_the_callers_index(table, fit):
    new = pd.DataFrame(oracles.with_gaps(table, 0.3), table.index, NAMES).iloc[::-3]
    joint = oracles.observed_log_joint(new, fit.mixture)
    found = fit.predict(new[["c", "a", "b"]].assign(remark="extra"))
    assert found.index.equals(new.index)
    assert_array_equal(found["label"], joint.argmax(axis=1))
    assert_allclose(found["logpdf"], logsumexp(joint, axis=1))
    assert_allclose(found[["probability_0", "probability_1"]], softmax(joint, axis=1), atol=1e-12)
    assert_allclose(found["uncertainty"], softmax(joint, axis=1).min(axis=1), atol=1e-12)


def test_one_row_in_any_form_and_no_rows(table, fit):
    row, wanted = table.iloc[5], fit.predict(table).iloc[[5]].to_numpy()
    for form in (row[::-1], row.to_dict(), row.tolist(), row.to_numpy(), table.iloc[[5]]):
        assert_allclose(fit.predict(form), wanted, atol=1e-12)
    assert fit.predict(table.iloc[:0]).shape == (0, 5)


def test_a_row_with_nothing_in_it_gets_the_weights(fit):
    found = fit.predict([[np.nan] * 3])
    assert_allclose(found[["probability_0", "probability_1"]].iloc[0], fit.mixture.weights)


def test_marginal_and_conditional_are_integrals_and_slices_of_the_density(table, fit):
    mixture, (a, _, c) = fit.mixture, table.iloc[0]
    grid = np.linspace(300, 700, 8001)
    joint = np.exp(oracles.log_density(np.c_[np.full(8001, a), grid, np.full(8001, c)], mixture))
    area = trapezoid(joint, grid)
    assert np.exp(mixture.marginal(["c", 0]).logpdf([[c, a]])) == pytest.approx(area)
    given = mixture.conditional({"a": a, 2: c})
    assert given.columns == ("b",)
    assert_allclose(np.exp(given.logpdf(grid)), joint / area, atol=1e-9)
    filled = fit.impute(pd.DataFrame({"c": [c], "b": [np.nan], "a": [a]}))
    assert filled.loc[0, "b"] == pytest.approx(trapezoid(grid * joint, grid) / area)


def test_imputing_changes_only_the_gaps_and_only_a_copy(table, fit):
    new = pd.DataFrame(oracles.with_gaps(table, 0.2), table.index, NAMES).assign(id="007", z=np.nan)
    before, filled = new.copy(), fit.impute(new)
    assert new.equals(before) and filled.where(new.notna()).equals(new)
    assert filled[NAMES].notna().all(axis=None) and filled["z"].isna().all()
    assert_allclose(fit.impute(new[NAMES].to_numpy()), filled[NAMES])


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda fit: fit.mixture.marginal(["d"]), "no column 'd'"),
        (lambda fit: fit.mixture.marginal([]), "at least one"),
        (lambda fit: fit.mixture.marginal(["a", 0]), "twice"),
        (lambda fit: fit.mixture.conditional({"a": np.nan}), "must be a number"),
        (lambda fit: fit.mixture.conditional({"a": 1, "b": 1, "c": 1}), "none is left"),
        (lambda fit: fit.predict([[1, 2]]), "3 columns"),
        (lambda fit: fit.predict([[1, 2, np.inf]]), "infinity"),
    ],
)
def test_a_bad_request_is_named(fit, use, message):
    with pytest.raises(ValueError, match=message):
        use(fit)
