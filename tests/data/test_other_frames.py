"""polars, Arrow and record arrays give what the same table gives in pandas."""

import datetime
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cmix_widgets as cm
from cmix_widgets.data.table import as_table
from cmix_widgets.sklearn import ConstrainedGaussianMixture

KINDS = {
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "batch": pa.RecordBatch.from_pandas,
    "records": lambda frame: frame.to_records(index=False),
}
ROWS = np.random.default_rng(0).normal(size=(80, 2)) + np.repeat([[0, 0], [6, 0]], 40, 0)
TABLE = pd.DataFrame(ROWS, columns=["a", "b"])
DATED = TABLE.assign(when=pd.date_range("2020-01-01", periods=80))
FIT = cm.fit(TABLE, 2, starts=3)

every_kind = pytest.mark.parametrize("convert", KINDS.values(), ids=KINDS)
USES = {
    "predict": FIT.predict,
    "logpdf": FIT.mixture.logpdf,
    "diagnose": lambda data: len(cm.diagnose(data, FIT)),
    "discrepancy": lambda data: cm.discrepancy(data, FIT, FIT.mixture.reordered([1, 0])),
    "standard_errors": lambda data: cm.standard_errors(data, FIT),
}
METHODS = {
    "fit": lambda data: cm.fit(data, 2, starts=3),
    "select": lambda data: cm.select(data, 2, structures="EII").best,
    "trace": lambda data: cm.trace(data, 2, init=FIT).fit,
    "local_maxima": lambda data: cm.local_maxima(data, 2, starts=3).fits[0],
    "estimator": lambda data: (
        ConstrainedGaussianMixture(2, n_init=3, random_state=0).fit(data).fit_
    ),
}


@every_kind
@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_new_rows_are_matched_by_name(convert, use):
    assert_allclose(use(convert(DATED[["when", "b", "a"]])), use(TABLE))
    with pytest.raises(cm.DataError, match="lacks column 'b'"):
        use(convert(TABLE.rename(columns={"b": "c"})))


@every_kind
@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_fit_has_the_names_and_refuses_dates(convert, method):
    found = method(convert(TABLE[["b", "a"]]))
    assert_allclose(found.predict(TABLE)["logpdf"].sum(), found.loglik)
    with pytest.raises(cm.DataError, match="Not numbers: column 'when'"):
        method(convert(DATED))


@every_kind
def test_cluster_ignores_text_and_dates(convert):
    table = DATED.assign(site=["north", "south"] * 40, b=TABLE["b"].mask(TABLE.index == 3))
    found, wanted = (cm.cluster(data, 2, structures="EII") for data in (convert(table), table))
    assert found.ignored == {"when": "dates or times", "site": "text"}
    assert found.fit.loglik == wanted.fit.loglik


@every_kind
def test_impute_gives_back_what_it_got(convert):
    table = DATED.assign(b=TABLE["b"].mask(TABLE.index == 3))[["b", "when", "a"]]
    filled = FIT.impute(given := convert(table))
    assert type(filled) is type(given)
    for name in table:
        assert_array_equal(np.asarray(filled[name]), FIT.impute(table)[name])
    assert np.isnan(np.asarray(given["b"])[3])
    assert_array_equal(np.asarray(FIT.impute(convert(TABLE))["a"]), TABLE["a"])


@pytest.mark.parametrize("column", [lambda v: pl.Series("a", v), lambda v: pa.chunked_array([v])])
def test_one_column(column):
    found = cm.fit(column(ROWS[:, 0].tolist()), 1)
    filled = found.impute(given := column([1.0, None]))
    assert type(filled) is type(given)
    assert_allclose(filled.to_numpy(), [1, ROWS[:, 0].mean()])


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
def test_every_kind_of_number_with_its_gaps(frame):
    cells = {"i": [1, None], "f": [0.5, None], "b": [True, None], "d": [Decimal("2.5"), None]}
    values = as_table(frame(cells), missing="fit", empty_rows=True).values
    assert_array_equal(values, [[1, 0.5, 1, 2.5], [np.nan] * 4])


@pytest.mark.parametrize("cell", [datetime.date(2020, 1, 1), datetime.timedelta(1)])
def test_no_kind_of_time_is_a_number(cell):
    table = pl.DataFrame({"a": [1.0], "b": [cell]})
    nameless = cm.Mixture([1], [[0, 0]], [np.eye(2)])
    for use in FIT.predict, nameless.logpdf:
        with pytest.raises(cm.DataError, match="Not numbers"):
            use(table)


def test_what_cannot_be_read_says_why():
    with pytest.raises(cm.DataError, match="collect"):
        cm.fit(pl.from_pandas(TABLE).lazy(), 2)
    with pytest.raises(cm.DataError, match="name of its own"):
        cm.fit(pa.table(list(ROWS.T), names=["a", "a"]), 2)


def test_polars_needs_no_pyarrow():
    code = """
import sys; sys.modules["pyarrow"] = None
import datetime, numpy as np, polars as pl, cmix_widgets as cm
a = [None, *np.random.default_rng(0).normal(size=39)]
table = pl.DataFrame({"a": a, "site": "north", "when": datetime.datetime(2020, 1, 1)})
table = table.with_columns(kind=pl.col("site").cast(pl.Categorical))
answer = cm.cluster(table, 1, structures="V")
assert list(answer.ignored) == ["site", "when", "kind"]
assert answer.impute(table)["a"].null_count() == 0
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_workbench_exports_code_that_runs_on_such_a_table(tmp_path):
    names = {"data": pl.from_pandas(DATED)}
    bench = cm.explore(names["data"])
    bench.export_all(tmp_path)
    exec(next(tmp_path.glob("*.py")).read_text(), names)
    assert_array_equal(names["labels"], bench.labelled()["label"])
    bench.close()
