import numpy as np

import cmix_widgets as cm
from cmix_widgets.course.clinic import case
from cmix_widgets.course.clinic.causes import CAUSES
from tests import oracles


def test_the_worked_case(lesson):
    patient = lesson.run("patient")
    explorer, planted = (
        lesson.run("cm.ConstraintExplorer(patient.data, patient.fit)"),
        patient.planted,
    )
    given, rows = explorer.result, planted.rows
    lesson.claim("no bound binds", not given.enforced)
    lesson.claim(
        "higher than that of the mixture which made the data",
        oracles.loglik(rows, patient.fit) > oracles.loglik(rows, planted.truth),
    )
    thin = rows[given.labels == given.sizes.argmin()]
    lesson.claim(
        f"rested on {len(thin)} rows that are nearly in line",
        np.linalg.cond(np.cov(thin.T)) > 1e6,
    )
    fits = []
    for explorer.ratio in (3, 100, 2e7):
        fits.append(explorer.result)
    lesson.claim(
        "It drops by less than one, and the fit changes completely",
        0 < given.loglik - fits[1].loglik < 1,
        cm.adjusted_rand_index(given.labels, fits[1].labels) < 0.1,
    )
    lesson.claim(
        "take a group each",
        cm.adjusted_rand_index(planted.truth.labels(rows), fits[1].labels) > 0.9,
    )
    lesson.claim(
        "off the bound, all the way from $c = 3$ to beyond $10^7$",
        [not fit.enforced and np.isclose(fit.loglik, fits[1].loglik) for fit in fits],
    )
    lesson.claim(f"are {given.loglik:.2f} and {fits[1].loglik:.2f}")


def test_the_scores(lesson):
    patient, better = lesson.run("patient"), lesson.run("better")
    given, ours = patient.score(patient.fit), patient.score(better)
    lesson.claim(f"scores {given:.3f}, and ours {ours:.3f}. That is {ours - given:.2f} better")
    truth = patient.planted.truth
    from_truth = cm.fit(patient.data, 2, ratio=1e4, init=truth)
    lesson.claim(f"started from the truth, less {patient.score(from_truth) - patient.bar:.2f}")
    lesson.claim("no fit can expect to outscore the truth", patient.score(truth) > ours)
    lesson.claim("tell eight faults apart", len(CAUSES) == 9)
    for cause in CAUSES:
        lesson.claim(f'| `"{cause}"` |')


def test_the_bar_does_not_share_the_fault(lesson):
    patient = case(3)
    truth = patient.planted.truth
    with_outliers = cm.fit(patient.data, truth.n_components, ratio=patient.bound, init=truth)
    lesson.claim(
        "that run sees the rows as they were before",
        patient.score(with_outliers) < patient.bar,
        0 < patient.score(truth) - patient.bar < 0.2,
    )


def test_the_bound_of_the_reading(lesson):
    patient = case(13)
    explorer, c = (
        cm.ConstraintExplorer(patient.data, patient.fit),
        lesson.exercises.lets_go.compute(),
    )
    binds = []
    for explorer.ratio in (patient.bound, c / 1.1, c * 1.1, 1e4):
        binds.append(explorer.result.enforced)
    explorer.close()
    lesson.claim("any larger bound leaves them alone", binds == [True, True, False, False])


@oracles.spurious_fits_expected
def test_held_back_rows_do_not_show_up_ties(lesson):
    patient = case(4)
    rows, folds = patient.data.to_numpy(), np.arange(len(patient.data)) % 5
    flat, cured = (
        lesson.exercises.held_out.reference(
            lambda some, options=options: cm.fit(some, 2, **options).mixture, rows, folds
        )
        for options in ({"ratio": 1e10, "init": patient.fit}, patient.planted.cure)
    )
    lesson.claim("scores well on them too", patient._cause == "ties", flat > cured)


def test_held_back_outliers_count_against_trimming(lesson):
    patient = case(0)
    rows, folds = patient.data.to_numpy(), np.arange(len(patient.data)) % 5
    untrimmed, trimmed = (
        lesson.exercises.held_out.reference(
            lambda some, trim=trim: (
                cm.fit(some, 2, ratio=1e4, trim=trim, init=patient.planted.truth).mixture
            ),
            rows,
            folds,
        )
        for trim in (0, 0.05)
    )
    lesson.claim("count against a trimmed fit", patient._cause == "outliers", trimmed < untrimmed)
