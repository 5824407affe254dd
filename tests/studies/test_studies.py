"""Small versions of the studies. `make reproduce` runs them at full size."""

import pytest

import cmix_widgets as cm


def test_a_tight_bound_finds_the_truth_and_a_loose_one_finds_accidents():
    tight, loose = cm.studies.concordance(
        sizes=[100], dims=[10], ratios=[6, 1e10], starts=200
    ).itertuples()
    assert tight.concordant >= 195
    assert tight.spurious == 0
    assert loose.concordant < 10
    assert loose.spurious > 0


def test_more_dimensions_leave_more_solutions():
    table = cm.studies.solution_counts(sizes=[100], dims=[2, 10], tolerances=[0.1], replicates=1)
    counts = table.groupby("p")["first"].max()
    assert counts[2] == 1
    assert counts[10] >= 4


@pytest.mark.parametrize(("penalty", "replicates", "least"), [("log", 2, 8), ("scad", 1, 3)])
def test_pruning_finds_the_true_order(penalty, replicates, least):
    design = {"huang_1": (10, 50), "huang_2": (10, 50)}
    table = cm.studies.order_selection(
        design=design, penalties=[penalty], searches=False, replicates=replicates
    )
    assert table["right"].sum() >= least


def test_the_searches_beside_pruning():
    table = cm.studies.order_selection(
        design={"huang_3_two": (25,)}, scikit_learn=True, replicates=2
    )
    table = table.set_index("method")
    assert (table[["right", "fewer", "more"]].sum(axis=1) == 2).all()
    assert len(table) == 6
    assert table["more"]["AIC search"] >= table["more"]["BIC search"]


def test_clean_groups_are_found_with_and_without_bounds():
    table = cm.studies.robustness(
        examples=["no_noise"], n_components=[1, 2, 3], structures=["EE"], replicates=2
    )
    assert table[["two", "ari"]].to_numpy().tolist() == [[2, 1], [2, 1]]


def test_opening_both_bounds_ends_highest_on_the_wine():
    wine = cm.datasets.load("wine").standardised()
    table = cm.studies.initialisations(wine, n_components=[3], starts=10).set_index("dynamic")
    assert table["highest"].idxmax() == "both"


def test_every_estimator_recovers_model_one():
    table = cm.studies.estimator_comparison(
        examples=["model_1"], sizes=[500], replicates=4, draws=100
    )
    assert len(table) == 7 * 5
    assert (table["bias"].abs() < 2 * table["se"]).all()  # four standard errors of a mean of four
