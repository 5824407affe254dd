"""Calls on a fit that once gave a wrong result, each with the right one."""

import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from cmix_widgets.sklearn import ConstrainedGaussianMixture
from tests import oracles

rng = np.random.default_rng(0)
TWO = rng.normal(size=(200, 2)) + np.repeat([[0, 0], [6, 0]], 100, 0)
GROUPS = np.repeat([0, 1, 2], 100)
THREE = pd.DataFrame(rng.normal(size=(300, 3)) + 8 * np.eye(3)[GROUPS], columns=["x1", "x2", "x3"])
NUMBERED = THREE.set_axis([1, 2, 3], axis=1)


def fit(data, count=3, **options):
    return cm.fit(data, count, starts=5, **options)


def cluster(data, count=3, structures="EII", **options):
    return cm.cluster(data, count, structures=structures, **options)


@pytest.fixture(params=["fit", "pickled", "saved"])
def kept(request, tmp_path):
    def keep(model):
        if request.param == "saved":
            model.save(tmp_path / "model.json")
            return cm.load(tmp_path / "model.json")
        return model if request.param == "fit" else pickle.loads(pickle.dumps(model))

    return keep


def test_a_polars_frame_is_matched_by_name(kept):
    table = pl.DataFrame(TWO, schema=["a", "b"])
    found = fit(table, 2)
    assert_array_equal(kept(found).predict(table.select("b", "a"))["label"], found.labels)


@pytest.mark.parametrize("options", [{}, {"log": ["x1"]}, {"ignore": ["x1"]}])
def test_real_names_x1_and_x2_are_not_taken_for_made_up_ones(kept, options):
    table = THREE + 10
    answer = cluster(table, **options)
    model = kept(answer)
    for wrong in table.reset_index()[["index", "x1", "x2"]], table.set_axis([*"abc"], axis=1):
        with pytest.raises(cm.DataError, match=r"lacks column.*'x3'"):
            model.predict(wrong)
    for right in table[["x3", "x1", "x2"]], table.to_numpy(), pd.DataFrame(table.to_numpy()):
        assert_array_equal(model.predict(right)["label"], answer.labels)


def test_real_names_x1_and_x2_count_in_new_rows_and_in_other_models():
    lettered = THREE.set_axis([*"abc"], axis=1)
    theirs = GaussianMixture(3, random_state=0).fit(THREE)
    for call in (
        lambda: fit(lettered).predict(THREE),
        lambda: fit(lettered, init=fit(THREE)),
        lambda: cm.diagnose(lettered, theirs),
    ):
        with pytest.raises(cm.DataError, match="lacks column"):
            call()


def test_an_array_goes_by_position_whatever_the_model_calls_its_columns(kept):
    table = THREE[["x2", "x3", "x1"]]
    found = fit(table)
    assert_array_equal(kept(found).predict(table.to_numpy())["label"], found.labels)
    assert_allclose(cm.trace(table.to_numpy(), 3, init=found)[0].loglik, found.loglik)


def test_an_array_has_the_ignored_columns_too():
    table = THREE.assign(flag=np.arange(300) % 2)[["flag", "x1", "x2", "x3"]]
    answer = cluster(table)
    assert_array_equal(answer.predict(table.to_numpy())["label"], answer.labels)


def test_a_model_of_an_array_takes_any_names_unless_they_contradict_it(kept):
    found = fit(THREE.to_numpy())
    for new in THREE.to_numpy(), THREE.set_axis([*"abc"], axis=1), THREE[["x3", "x2", "x1"]]:
        assert_array_equal(kept(found).predict(new)["label"], found.labels)
    with pytest.raises(cm.DataError, match="lacks column 'x3'"):
        kept(found).predict(THREE.reset_index()[["index", "x1", "x2"]])
    assert "named" not in json.loads(found.as_saved().to_json())  # as every release wrote it


def test_a_file_goes_by_position_only_if_it_has_no_header():
    found = fit(THREE.set_axis([*"abc"], axis=1))
    bare, headed = (THREE.to_csv(index=False, header=h).encode() for h in (False, True))
    assert_array_equal(found.predict(cm.read_table(bare))["label"], found.labels)
    with pytest.raises(cm.DataError, match="lacks column"):
        found.predict(cm.read_table(headed))


@pytest.mark.parametrize("names", [[1, 2, 3], ["1", "2", "3"], [1.0, 2.0, 3.0]])
def test_a_number_that_names_a_column_is_its_name(names):
    found = fit(THREE.set_axis(names, axis=1))
    mixture = found.mixture
    assert_array_equal(mixture.marginal([1]).means[:, 0], mixture.means[:, 0])
    assert mixture.conditional({1: 0}).columns == mixture.columns[1:]
    axes = found.plot(columns=[1, 2]).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == mixture.columns[:2]
    with pytest.raises(cm.DataError, match="cannot be given by position"):
        mixture.marginal([0])


def test_positions_serve_where_no_name_can_be_taken_for_one():
    mixture = fit(THREE.set_axis([2019, 2020, 2021], axis=1)).mixture
    assert mixture.marginal([1]).columns == mixture.marginal([2020]).columns == ("2020",)


@pytest.mark.parametrize("options", [{"trim": 0.05}, {"noise": True}])
def test_numbers_as_names_change_no_label(kept, options):
    labels = fit(THREE, **options).labels
    assert_array_equal(kept(fit(NUMBERED, **options)).predict(NUMBERED[[3, 1, 2]])["label"], labels)


def test_numbers_as_names_change_no_picture():
    pictures = [cluster(table).plot().axes[0] for table in (THREE, NUMBERED)]
    assert_allclose(*(axes.collections[0].get_offsets() for axes in pictures))


def test_ignore_and_log_take_numbers_as_names():
    answer = cluster(NUMBERED + 10, ignore=[1], log=[2])
    assert (list(answer.ignored), answer.mixture.columns) == (["1"], ("1", "log(2)", "3"))
    assert_array_equal(answer.predict(NUMBERED[[3, 2]] + 10)["label"], answer.labels)
    assert list(cluster(THREE.to_numpy(), ignore=[1]).ignored) == ["x2"]
    for table in NUMBERED, THREE:
        with pytest.raises(cm.DataError, match="names column 0"):
            cluster(table, ignore=[0])


def test_trimmed_rows_are_trimmed_by_predict(kept):
    found = fit(TWO, 2, trim=0.08)
    assert (found.labels == -1).sum() == 16
    assert_array_equal(kept(found).predict(TWO)["label"], found.labels)


@pytest.mark.parametrize("cell", [1e200, -1.7e308])
def test_a_huge_cell_gets_the_error_that_fitting_gives(cell):
    found, rows = fit(TWO, 2), np.r_[TWO, [[0, cell]]]
    with pytest.raises(cm.DataError) as fitting:
        fit(rows, 2)
    for use in found.predict, found.impute, found.mixture.labels:
        with pytest.raises(cm.DataError) as using:
            use(rows)
        assert str(using.value) == str(fitting.value)


def test_rows_of_weight_zero_do_not_count_against_the_classes():
    iris, weights = cm.datasets.load("iris"), np.repeat([1, 0], [100, 50])
    answer = cluster(iris, 2, "VVV", sample_weight=weights)
    selection = cm.select(iris, 2, structures="VVV", sample_weight=weights)
    assert answer.ari == selection.ari == selection.table["ari"].item() == 1
    assert sorted(answer.cross_table.to_numpy().ravel()) == [0, 0, 50, 50]


def test_whole_weights_are_repeats_and_fractions_have_no_scale():
    classes, labels, weights = np.random.default_rng(1).integers(0, 4, (3, 60))
    repeated = adjusted_rand_score(classes.repeat(weights), labels.repeat(weights))
    assert_allclose(cm.adjusted_rand_index(classes, labels, sample_weight=weights), repeated)
    shares = cm.adjusted_rand_index(classes, labels, sample_weight=np.full(60, 1 / 60))
    assert_allclose(shares, adjusted_rand_score(classes, labels))


def test_rows_that_were_set_aside_count_by_their_own_weight():
    rows, weights = TWO.copy(), np.ones(200)
    rows[[0, 50, 150], 0], weights[[0, 50]] = -999, [2, 0]
    answer = cluster(rows, 2, classes=GROUPS[:200], sample_weight=weights)
    assert answer.cross_table[-1].tolist() == [2, 1]


def test_an_answer_serves_as_its_fit():
    answer = cluster(THREE)
    assert cm.diagnose(THREE, answer) == answer.fit.findings
    errors = cm.standard_errors(THREE, answer, replicates=50)
    assert errors.attrs["method"] == "bootstrap"
    assert errors.equals(cm.standard_errors(THREE, answer.fit, replicates=50))
    # Groups far apart, of 100 rows with a variance of 1.
    assert errors["se"].filter(like="mean").mean() == pytest.approx(0.1, rel=0.15)
    assert cm.standard_errors(THREE, fit(THREE)).attrs["method"] == "sandwich"


@pytest.mark.parametrize("method", ["auto", "bootstrap"])
def test_standard_errors_are_those_of_the_table_that_was_fitted(method):
    plain = pd.DataFrame(TWO, columns=["a", "b"])
    raw = pd.concat([plain.assign(b=np.exp(plain["b"])), pd.DataFrame({"a": [-999], "b": [1]})])
    if method == "bootstrap":
        raw = raw.assign(flag=np.arange(201) % 2, remark="text")
    found, wanted = (
        cm.standard_errors(table, cluster(table, 2, "VVV", log=log), method=method, replicates=10)
        for table, log in [(raw, ["b"]), (plain, None)]
    )
    assert "mean[0, log(b)]" in found.index
    assert_allclose(found, wanted, atol=1e-3)


def test_standard_errors_cover_the_weight_of_noise():
    rows = np.r_[TWO, np.random.default_rng(1).uniform(-40, 40, (50, 2))]
    weights = cm.standard_errors(rows, fit(rows, 2, noise=True), replicates=50).filter(
        like="weight", axis=0
    )
    assert weights["estimate"].sum() == pytest.approx(1)
    assert weights.loc["weight[noise]", "se"] == pytest.approx((0.2 * 0.8 / 250) ** 0.5, rel=0.3)


@oracles.spurious_fits_expected
def test_an_unsound_fit_says_why():
    found = cm.fit(cm.datasets.load("galaxy"), 3, ratio=1e6)
    assert not found.sound
    assert found.faults


@pytest.mark.parametrize(("structure", "variances"), [("E", 1), ("V", 2)])
def test_e_and_v_have_mclusts_meaning(structure, variances):
    found = fit(TWO[:, 0], 2, structure=structure)
    assert len(np.unique(found.mixture.covariances.round(9))) == variances
    assert found.n_parameters == 3 + variances


def test_the_estimators_bic_is_that_of_the_fitted_model():
    model = ConstrainedGaussianMixture(2, n_init=5, random_state=0).fit(TWO)
    before = model.bic(TWO)
    assert model.set_params(structure="EII").bic(TWO) == before


@pytest.mark.parametrize("locked", ["the file", "its folder"])
def test_saving_respects_what_is_read_only(tmp_path, monkeypatch, locked):
    # The superuser may write anywhere, so the permission bits are read as for their owner.
    monkeypatch.setattr(os, "access", lambda path, mode: bool(Path(path).stat().st_mode & 0o200))
    (path := tmp_path / "model.json").write_text("earlier")
    (path if locked == "the file" else tmp_path).chmod(0o500)
    with pytest.raises(PermissionError, match=rf"model\.json: {locked} is read-only"):
        fit(TWO, 2).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    tmp_path.chmod(0o700)


def test_a_model_of_5000_components_is_over_the_limit(tmp_path):
    content = json.loads(fit(TWO, 2).as_saved().to_json())
    content |= {key: content[key] * 2500 for key in ("rows", "means", "covariances")}
    (path := tmp_path / "model.json").write_text(json.dumps(content | {"weights": [2e-4] * 5000}))
    with pytest.raises(cm.DataError, match="5,000 components, and the limit is 200"):
        cm.load(path)
