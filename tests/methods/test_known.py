"""Rows with known labels, against `MclustSSC` in R's mclust at a tolerance of 1e-12."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score

import cmix_widgets as cm
from cmix_widgets.core import e_step
from cmix_widgets.core.fast import e_step as tuned
from cmix_widgets.data.known import with_known
from cmix_widgets.data.table import as_table
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.starts import random_starts
from tests import oracles

IRIS = cm.datasets.load("iris")
EVERY_TENTH = IRIS.classes.where(np.arange(150) % 10 == 0)


def test_the_example_in_mclusts_manual():
    """Its 200 simulated rows, five of them labelled, with the labels that it gives."""
    table = pd.read_csv(Path(__file__).with_name("mclust_ssc.csv"))
    rows, unknown = table.iloc[:, :2], table["known"].isna()
    fit = cm.fit(rows, 2, structure="EII", ratio=math.inf, known=table["known"], tol=1e-10)
    assert (fit.loglik, fit.bic) == pytest.approx((-654.5776, 1340.945), abs=1e-3)
    # mclust ends 6e-6 lower. That tips row 90, which it gives 0.5002, to the other class.
    assert fit.loglik > -654.57763975
    ours = fit.predict(rows)[unknown]
    differing = ours[ours["class"] != table["mclust"][unknown]]
    assert differing["uncertainty"].to_dict() == pytest.approx({90: 0.5}, abs=1e-3)
    # `cluster` rescales the columns, so its spheres are not exactly mclust's.
    answer = cm.cluster(rows, known=table["known"])
    assert (answer.fit.structure_name, answer.fit.n_components) == ("EII", 2)


@pytest.mark.parametrize(("structure", "theirs"), [("EEE", -258.0028), ("VVV", -190.9213)])
def test_the_likelihood_is_that_of_the_labels_and_at_least_mclusts(structure, theirs):
    fit = cm.fit(IRIS, 3, structure=structure, ratio=math.inf, known=EVERY_TENTH, starts=20)
    mixture, classes = fit.mixture, np.arange(3).repeat(50)
    joint = oracles.log_joint(IRIS, mixture.weights, mixture.means, mixture.covariances)
    each = np.where(EVERY_TENTH.isna(), logsumexp(joint, axis=1), joint[np.arange(150), classes])
    assert fit.loglik == pytest.approx(each.sum())
    assert fit.loglik >= theirs - 1e-3


def test_a_row_keeps_its_label_against_the_evidence(blobs):
    known = pd.Series([None] * 200, dtype=object)
    known[[0, 1, 2, 150]], known[[100, 101, 102]] = "left", "right"
    fit = cm.fit(blobs, 2, known=known, noise=True)
    assert (fit.labels[150], fit.responsibilities[150].tolist()) == (0, [1, 0])
    assert (fit.labels[103:150] == 1).mean() > 0.9


def test_a_new_group_forms_beside_the_known_ones(tmp_path):
    answer = cm.cluster(IRIS, known=EVERY_TENTH.where(EVERY_TENTH != "setosa"))
    assert answer.table["n_components"].min() == 2
    assert_array_equal(np.flatnonzero(answer.labels == 2), np.arange(50))
    answer.save(tmp_path / "model.json")
    named = cm.load(tmp_path / "model.json").predict(IRIS)["class"]
    assert named[:50].isna().all()
    assert (named == IRIS.classes)[50:].mean() > 0.9


def test_with_every_row_known_it_is_discriminant_analysis():
    fit = cm.fit(IRIS, 3, structure="EEE", ratio=math.inf, known=IRIS.classes, starts=2)
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(IRIS.frame, IRIS.classes)
    assert_allclose(
        fit.predict(IRIS).filter(like="prob"), theirs.predict_proba(IRIS.frame), atol=1e-8
    )
    assert_array_equal(fit.predict(IRIS)["class"], theirs.predict(IRIS.frame))
    assert set(cm.cluster(IRIS, known=IRIS.classes).table["n_components"]) == {3}


@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_tuned_step_is_the_plain_one(missing):
    table = with_known(as_table(oracles.with_gaps(IRIS, missing), missing="fit"), EVERY_TENTH)
    problem = prepare(table, 4, specify(table, noise=True))
    batch = problem.model.start(random_starts(problem.sample, 4, 0, range(3)))
    (plain, moments), (fast, others) = (m.expect(problem.sample, batch) for m in (e_step, tuned))
    assert_allclose(fast, plain)
    assert_allclose(others.counts, moments.counts, atol=1e-8)


def test_a_few_labels_in_a_large_table_name_the_right_groups(rng):
    groups = np.arange(6000) % 3
    rows = rng.normal(size=(6000, 2)) + 7 * np.array([[1, 0], [0, 1], [0, 0]])[groups]
    known = np.where(np.arange(6000) < 6, groups, np.nan)
    answer = cm.cluster(rows, range(2, 5), structures=["II", "VV"], known=known)
    assert (answer.labels == groups).mean() > 0.99
    assert adjusted_rand_score(groups, answer.labels) > 0.99


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (2, {"known": EVERY_TENTH}, "at least 3"),
        (4, {"known": IRIS.classes}, "every row has one"),
        (3, {"known": ["a", None]}, "each of the 150 rows"),
        (3, {"known": EVERY_TENTH, "trim": 0.1}, "noise=True"),
    ],
)
def test_what_cannot_be_is_refused(count, options, message):
    with pytest.raises(ValueError, match=message):
        cm.fit(IRIS, count, **options)


def test_standard_errors_keep_the_labels():
    """With every label known, a mean's standard error is sd / sqrt(rows)."""
    fit = cm.fit(IRIS, 3, ratio=math.inf, known=IRIS.classes, starts=2)
    errors = cm.standard_errors(IRIS, fit, replicates=200)["se"][:12]
    expected = IRIS.frame.groupby(IRIS.classes).std(ddof=0) / math.sqrt(50)
    assert_allclose(errors, expected.to_numpy().ravel(), rtol=0.2)
