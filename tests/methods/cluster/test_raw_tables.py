"""Tables as people have them: codes, text, outliers, piles, totals and skew."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from cmix_widgets.data.column_kinds import unfit_columns
from cmix_widgets.data.stray_values import piles_in, range_without_outliers
from cmix_widgets.data.table import as_table
from cmix_widgets.data.totals import derived_columns
from cmix_widgets.methods.cluster.inspection import Inspection
from cmix_widgets.methods.cluster.model_space import ModelSpace
from cmix_widgets.methods.cluster.review import reviewed
from cmix_widgets.methods.cluster.verdict import Verdict
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.settings import Settings
from cmix_widgets.search.starts import random_starts
from tests import oracles
from tests.oracles import kinds

Z, HALVES = np.arange(3).repeat(100), np.arange(2).repeat(100)
FEW = {"n_components": range(1, 6), "structures": ["II", "EE", "VV"]}


@pytest.fixture
def three(rng):
    return pd.DataFrame(rng.normal(size=(300, 3)) + 8 * np.eye(3)[Z], columns=["x1", "x2", "x3"])


def finding(answer, kind):
    (found,) = (f for f in answer.findings if f.kind == kind)
    return found


def cured(data, answer, kind):
    """The answer that the finding's remedy gives, which no longer has that finding."""
    after = cm.cluster(data, **finding(answer, kind).remedy)
    assert kind not in kinds(after.findings)
    return after


def assert_labels_survive(answer, data, tmp_path):
    answer.save(tmp_path / "model.json")
    predicted = answer.predict(data)
    assert_array_equal(predicted["label"], answer.labels)
    assert cm.load(tmp_path / "model.json").predict(data).equals(predicted)


def test_a_code_is_ignored_and_named_and_stays_in_the_mixture(three, tmp_path):
    table = three.assign(flag=1.0 * (Z == 0), coin=np.arange(300) % 2)
    answer, clean = cm.cluster(table), cm.cluster(three)
    assert_array_equal(answer.labels, clean.labels)
    assert adjusted_rand_score(Z, answer.labels) == 1
    assert finding(answer, "coded_column").columns == tuple(answer.ignored) == ("flag", "coin")
    assert "The groups go with 'flag' (Cramér's V 1.00)." in repr(answer)
    assert np.ptp(answer.mixture.means[:, 3:], axis=0).max() == 0
    assert answer.fit.loglik == pytest.approx(oracles.loglik(table, answer.mixture))
    assert_array_equal(answer.predict(three)["label"], answer.labels)  # without those columns
    assert_array_equal(cured(table, answer, "coded_column").labels, answer.labels)
    assert_labels_survive(answer, table, tmp_path)


def test_a_list_takes_the_place_of_the_rules(three):
    table = three.assign(flag=1.0 * (Z == 0), note="a")
    assert list(cm.cluster(table, ignore=["note", "x1", "flag"], **FEW).ignored) == [
        "x1",
        "flag",
        "note",
    ]
    with pytest.raises(cm.DataError, match="Not numbers: column 'note'"):
        cm.cluster(table, ignore=[])
    with pytest.raises(cm.DataError, match="ignore names column 'x9'"):
        cm.cluster(table, ignore=["x9"])
    with pytest.raises(cm.DataError, match=r"No column is left.*'note': text"):
        cm.cluster(table[["note"]])


def test_a_code_that_is_fitted_on_request_is_named_as_the_cause(three):
    table = three.assign(flag=1.0 * (Z == 0))
    answer = cm.cluster(table, ignore=[], **FEW)
    assert answer.verdict == "uncertain"
    assert finding(answer, "coarse_column").columns == ("flag",)
    assert "ahead" not in repr(answer)  # a collapse has no likelihood to quote
    assert adjusted_rand_score(Z, cured(table, answer, "coarse_column").labels) == 1


def test_kinds_of_column(rng):
    frame = pd.DataFrame(
        {
            "length": rng.normal(size=60),
            "q1": np.arange(60) % 5 + 1,
            "q2": np.arange(60) // 12 + 1,
            "q3": np.arange(60) % 3 + 2,  # the same scale, with its ends unused
            "visits per year": np.arange(60) % 13,
            "id": np.arange(60),
            "when": pd.date_range("2020", periods=60),
            "smoker": np.arange(60) % 2 == 0,
            "Year": 1990 + np.arange(60) % 9,
            "dose": np.arange(60) % 3 * 50,
            "mass": [*rng.normal(size=59), "n.a."],
            "blank": np.nan,
            "arm": (np.arange(60) % 3 - 1) * 1.5**0.5,  # a code that was standardised
        }
    )
    found = {frame.columns[j]: why for j, why in unfit_columns(frame).items()}
    assert {name: why.kind for name, why in found.items()} == {
        "id": "identifier", "when": "date", "smoker": "code", "Year": "code", "dose": "code",
        "mass": "text", "blank": "empty", "arm": "code",
    }  # fmt: skip
    assert "'n.a.'" in found["mass"].reason


def test_the_whole_penguin_file(tmp_path):
    penguins = cm.read_table(cm.datasets.path("penguins"))
    answer = cm.cluster(penguins)
    measured = answer.labels >= 0
    assert list(answer.ignored) == ["species", "island", "sex", "year"]
    assert "'species', 'island', 'sex' (text); 'year' (named like a date)" in repr(answer)
    assert finding(answer, "empty_rows").rows == tuple(np.flatnonzero(~measured)) == (3, 271)
    assert_array_equal(answer.labels[measured], cm.cluster(cm.datasets.load("penguins")).labels)
    assert cm.diagnose(penguins, answer) == answer.fit.findings
    assert_labels_survive(answer, penguins, tmp_path)


@pytest.mark.parametrize("value", [-999, 1e6])
def test_gross_outliers_get_no_group(blobs, tmp_path, value):
    blobs[[0, 50, 150], 0] = value
    answer = cm.cluster(blobs)
    outliers = finding(answer, "outliers")
    assert (answer.fit.n_components, answer.verdict) == (2, "clear")
    assert outliers.rows == tuple(np.flatnonzero(answer.labels < 0)) == (0, 50, 150)
    assert (outliers.columns, f"= {value:.0f}" in outliers.message) == (("x1",), True)
    assert_array_equal(cured(blobs, answer, "outliers").labels, answer.labels)
    assert_labels_survive(answer, blobs, tmp_path)
    assert cm.cluster(blobs, set_aside=False, **FEW).labels.min() == 0


def test_a_far_group_of_repeated_values_is_not_set_aside(rng):
    near = rng.uniform(0, 100, 28)
    assert range_without_outliers(np.r_[near, np.repeat([900, 1100, 1200, 1300], 5)]) is None
    assert range_without_outliers(np.r_[near, np.repeat([888, 999], 10)])[1] < 888


def test_piles_on_the_same_rows_are_one_finding(three):
    three.iloc[:30, :2] = 50.0
    answer = cm.cluster(three, **FEW)
    pile = finding(answer, "pile")
    assert (pile.columns, pile.rows) == (("x1", "x2"), tuple(range(30)))
    assert cured(three, answer, "pile").labels.min() == 0


def test_correlated_columns_on_few_rows_are_not_called_stray_rows():
    """A box along the principal components hugs so few rows, and beats a plain structure."""
    for seed in range(8):
        rng = np.random.default_rng(seed)
        rows = rng.normal(size=(30, 7)) + rng.normal(size=(30, 1))
        assert "stray_rows" not in kinds(cm.cluster(rows, [1, 2], structures="EII").findings)


def test_rows_that_fill_a_box_are_not_said_to_stray(rng):
    answer = cm.cluster(rng.random((200, 2)), **FEW)
    assert finding(answer, "stray_rows").message.startswith("Most rows may be spread evenly")


def test_ordinary_columns_have_no_outliers_or_piles(rng):
    columns = [
        c.to_numpy() for n in cm.datasets.names() for _, c in cm.datasets.load(n).frame.items()
    ]
    columns += [
        rng.poisson(0.7, 500),
        rng.normal(size=500).round(1),
        *rng.lognormal(0, 2, (50, 200)),
    ]
    assert [c for c in columns if piles_in(c) or range_without_outliers(c)] == []


def test_a_pile_is_set_apart_from_the_groups(rng, tmp_path):
    x = np.r_[np.zeros(100), rng.normal(10, 1, 100), rng.normal(16, 1, 100)]
    answer = cm.cluster(x)
    assert answer.mixture.means.ravel() == pytest.approx([10, 16], abs=0.3)
    assert (
        finding(answer, "pile").rows == tuple(np.flatnonzero(answer.labels < 0)) == (*range(100),)
    )
    assert_labels_survive(answer, x, tmp_path)


def test_a_pile_in_one_of_several_columns(three, rng):
    some, most = (
        three.assign(spent=rng.normal(9, 1, 300) * (rng.random(300) > s)) for s in (0.3, 0.7)
    )
    answer = cm.cluster(some, **FEW)
    assert adjusted_rand_score(Z[answer.labels >= 0], answer.labels[some["spent"] > 0]) == 1
    assert adjusted_rand_score(Z, cured(some, answer, "pile").labels) == 1
    assert list(cm.cluster(most, **FEW).ignored) == ["spent"]


@oracles.spurious_fits_expected
def test_shares_that_are_rounded_give_what_exact_ones_give(rng):
    shares = 100 * np.r_[rng.dirichlet([30, 10, 10], 100), rng.dirichlet([10, 30, 10], 100)]
    exact, rounded = cm.cluster(shares), cm.cluster(shares.round(1))
    assert exact.fit.n_components == rounded.fit.n_components == 2
    assert finding(rounded, "collinear_columns").columns == ("x1", "x2", "x3")
    assert rounded.fit.loglik == pytest.approx(oracles.loglik(shares.round(1), rounded.mixture))
    assert_array_equal(cured(shares.round(1), rounded, "collinear_columns").labels, rounded.labels)


@oracles.spurious_fits_expected
def test_a_total_with_gaps(three):
    table = oracles.with_gaps(three.assign(total=three.sum(axis=1)), 0.05)
    answer = cm.cluster(table, **FEW)
    assert (answer.fit.n_components, answer.fit.status) == (3, "converged")
    assert finding(answer, "collinear_columns").remedy["ignore"] == ["x4"]
    joint = oracles.observed_log_joint(table, answer.mixture)
    assert answer.fit.loglik == pytest.approx(np.logaddexp.reduce(joint, axis=1).sum())


def test_skew_leads_and_its_remedy_gives_one_group(rng):
    x = rng.lognormal(size=400)
    answer = cm.cluster(x)
    assert (answer.verdict, answer.findings[0].kind) == ("uncertain", "skew")
    after = cured(x, answer, "skew")
    assert (after.fit.n_components, after.verdict) == (1, "clear")
    assert f"BIC is {answer.fit.bic - after.fit.bic:.1f} lower" in answer.findings[0].message


def test_the_core_and_tails_of_one_peak(rng):
    x = rng.standard_t(3, size=500)
    answer = cm.cluster(x)
    assert (answer.verdict, answer.findings[0].kind) == ("uncertain", "one_peak")
    assert cured(x, answer, "one_peak").fit.n_components == 1


def test_stray_rows_lead_to_the_noise_component():
    data = cm.datasets.simulate("noise")
    answer = cm.cluster(data)
    assert answer.fit.n_components > 2
    assert cured(data, answer, "stray_rows").fit.n_components == 2


@pytest.mark.parametrize("narrow", [(0.005, 0.005), (0.001, 1)])
def test_a_narrow_group_of_many_rows_has_not_collapsed(rng, narrow):
    rows = np.r_[rng.normal(0, 1, (100, 2)), rng.normal(20, narrow, (100, 2))]
    assert adjusted_rand_score(HALVES, cm.cluster(rows).labels) == 1


def test_ten_rows_settle_nothing(rng):
    answer = cm.cluster(rng.normal(size=(10, 2)))
    assert (answer.verdict, answer.findings, answer.labels.min()) == ("unreliable", (), 0)
    assert "10 rows cannot settle" in repr(answer)


def test_no_structure_may_make_a_group_of_a_handful(blobs):
    answer = cm.cluster(np.r_[blobs, 12 + blobs[:4] / 3])
    assert answer.fit.sizes.min() > 5
    assert answer.verdict == "uncertain"


@oracles.spurious_fits_expected
def test_more_columns_than_rows_get_advice_that_helps(blobs, rng):
    rows = np.c_[blobs[::5], rng.normal(size=(40, 58))]
    answer = cm.cluster(rows, [1, 2, 3], structures=["II", "EI"])
    assert (answer.verdict, answer.fit.sound) == ("unreliable", True)
    assert adjusted_rand_score(HALVES[::5], cured(rows, answer, "rank").labels) > 0.85


def test_a_remedy_keeps_the_callers_options(rng):
    table = pd.DataFrame({"a": rng.lognormal(size=300), "b": rng.normal(size=300), "c": 0.0})
    remedy = finding(cm.cluster(table, ignore=["c"], **FEW), "skew").remedy
    assert remedy == FEW | {"n_components": [1, 2, 3, 4, 5], "ignore": ["c"], "log": ["a"]}


def ratings(rng, means, sd):
    return np.clip(np.round(rng.normal(means, sd)), 1, 5)


def test_a_group_that_all_gives_the_top_rating_is_found(rng):
    answers = ratings(rng, np.array([[2, 2, 2, 2, 3, 3], [7, 7, 4, 4, 4, 3]])[HALVES], 0.9)
    assert np.mean(answers[100:, :2] == 5) > 0.95
    answer = cm.cluster(answers)
    assert answer.sound and adjusted_rand_score(HALVES, answer.labels) > 0.95
    with pytest.warns(cm.FitWarning, match="linear combinations"):
        assert_array_equal(cm.cluster(np.c_[answers, answers.sum(axis=1)]).labels, answer.labels)


def test_a_component_on_one_rating_is_unsound_if_it_is_narrow_enough_to_profit():
    answers = np.r_[np.repeat([1, 2, 3], 30), np.full(90, 5), 7]
    for sd, expected in ((0.9, ["tied_values"]), (1.1, [])):  # the step from 5 to 3 is 2
        mixture = cm.Mixture([0.5, 0.5], [2, 5], [sd**2] * 2)
        assert [found.kind for found in cm.diagnose(answers, mixture)] == expected


def test_few_closely_correlated_rows_are_not_taken_for_a_rounded_total(rng):
    trend = np.linspace(0, 100, 16)
    parts = (trend[:, None] + rng.normal(size=(16, 3))).round(3)
    assert not derived_columns(parts)
    assert list(derived_columns(np.c_[parts.round(1), parts.sum(axis=1).round(1)])) == [3]


def test_a_rejected_fit_is_described_whole_though_its_names_have_full_stops(three):
    table = three.assign(flag=1.0 * (Z == 0)).rename(columns={"flag": "No. of cars"})
    answer = cm.cluster(table, ignore=[], n_components=[1, 2], structures="VVI")
    fault = next(f for f in answer.rejected[0].faults if f.kind == "tied_values")
    assert fault.observation.endswith(("'No. of cars' = 0.", "'No. of cars' = 1."))
    assert fault.message == f"{fault.observation} {fault.advice}" and "ratio" not in fault.advice
    assert answer.rejected[0].faults[0].observation in repr(answer)


def test_dates_written_as_numbers_are_ignored_but_large_amounts_are_not(three, rng):
    days = pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(900, size=300), "D")
    seconds = rng.uniform(1.6e9, 1.7e9, 300).round()
    dates = {
        "visit": days.strftime("%Y%m%d").astype(int),
        "t": np.sort(seconds),
        "createdAt": seconds * 1000,
    }
    amounts = {"turnover": seconds, "price": rng.integers(20_000_000, 20_500_000, 300)}
    assert not unfit_columns(pd.DataFrame(amounts).assign(time=1.7e9 + rng.normal(size=300)))
    assert not unfit_columns(pd.DataFrame({"turnover": np.sort(seconds)}))
    answer = cm.cluster(three.assign(**dates), **FEW)
    assert list(answer.ignored) == list(dates) and adjusted_rand_score(Z, answer.labels) == 1


def test_the_clock_of_a_time_series_is_ignored_but_a_measured_time_is_not(rng):
    frame = pd.DataFrame({"time": (1920 + np.arange(60) / 12).round(4), "y": rng.normal(size=60)})
    assert list(unfit_columns(frame)) == [0]
    assert not unfit_columns(frame.assign(time=np.sort(rng.exponential(size=60))))


def test_a_constant_column_is_no_measurement_beside_codes(rng):
    codes = pd.DataFrame(rng.integers(2, size=(50, 3)), columns=["a", "b", "c"]).assign(trials=1)
    with pytest.warns(cm.FitWarning, match="'trials' never varies"):
        answer = cm.cluster(codes, **FEW)
    assert answer.verdict == "unreliable" and "so codes were fitted" in answer.doubts[0]
    with pytest.raises(cm.DataError, match="No column has two different values"):
        cm.cluster({"a": [1, 1, 1], "b": [2, np.nan, 2]})


def test_a_total_that_rounding_would_flatten_still_gives_a_mixture(three):
    table = as_table(three.assign(total=three.sum(axis=1)))
    problem = prepare(table, 3, specify(table, "auto"))
    batch = problem.model.start(random_starts(problem.sample, 3, 0, range(20)))
    batch.eigenvalues[:] = [1e-2, 1, 1e11]  # beside which the total's own variance is lost
    for member in range(20):
        built = problem.covariances_in_data_units(batch.matrices(batch.eigenvalues)[member])
        assert problem.mixture(batch, member).covariances == pytest.approx(built, rel=1e-11)


def test_an_unconverged_winner_is_not_said_to_be_the_best_of_unsound_fits(rng):
    table = as_table(rng.normal(size=200))
    space = ModelSpace([2], ["VV"], {}, Settings(max_iter=4))
    review = reviewed(space.search(table), space, Inspection(), {})
    assert review.verdict == Verdict("unreliable", ("The best fit did not converge.",))
    assert "max_iter" not in repr(review.findings)
