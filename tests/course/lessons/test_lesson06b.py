import math

import numpy as np
from scipy.optimize import minimize_scalar

import cmix_widgets as cm
from tests import oracles


def test_the_bounds_on_the_wine(lesson):
    wine = lesson.run("wine")
    _, sizes = np.unique(wine.classes, return_counts=True)
    lesson.claim("more covariance parameters than any cultivar has wines", sizes < 13 * 14 / 2)
    fit = lesson.run('cm.StructureExplorer(wine, [3], structures=["EE", "VE"], bounds="data")').fit
    a, *_, b = np.linalg.eigvalsh(np.cov(np.transpose(wine)))
    table = cm.cross_table(wine.classes, fit.labels)
    lesson.claim(
        "Only the lower bound binds, and it binds on a fit that finds the cultivars",
        fit.wanted_eigenvalues.min() < a,
        fit.wanted_eigenvalues.max() < b,
        np.isclose(fit.eigenvalues.min(), a),
        table.idxmax().nunique() == 3,
    )
    lesson.claim(f"puts {table.max().sum()} of the {sizes.sum()} wines with their own cultivar")
    freed = cm.fit(wine, 3, structure=fit.structure, ratio=math.inf, init=fit)
    lesson.claim(
        "EM from this fit converges to a higher likelihood", freed.sound, freed.loglik > fit.loglik
    )


def test_the_floor_for_the_crabs(lesson):
    fit = lesson.run('cm.StructureExplorer(crabs, [4], structures="EV", bounds=(0.01, None))').fit
    assert lesson.exercises.raised_floor.check(round(fit.bic, 2))
    lesson.claim(
        "thinner than 0.01 in several directions", (fit.wanted_eigenvalues < 0.01).sum(axis=1) >= 2
    )


def test_pool_and_then_clip(lesson, rng):
    d, weights, a, b = lesson.exercises.ev_step.inputs(rng)
    best = [
        minimize_scalar(lambda e, d=column: weights @ (np.log(e) + d / e), bounds=(a, b)).x
        for column in np.sort(d, axis=1).T
    ]
    given = lesson.exercises.ev_step.reference(d, weights, a, b)
    lesson.claim("It is the pooled value that is clipped", np.isclose(given, best, atol=1e-4))


def test_counting(lesson):
    tails, noise = lesson.rows("cm.studies.robustness")
    lesson.claim(
        f"two components on {tails[0]:.0f} samples, with the bounds or without",
        tails[0] == tails[1],
    )
    lesson.claim(f"it does so on {noise[0]:.0f} with the bounds, and on {noise[1]:.0f} without")
    lesson.claim(
        "sometimes help with stray rows, as in the paper, and do not help with heavy tails",
        noise[1] < noise[0] < 10,
        tails[0] <= tails[1],
    )


def test_the_race(lesson):
    wine = lesson.run("wine")
    races = [
        [cm.trace(wine, 3, ratio=math.inf, dynamic=side, seed=seed) for side in (None, "both")]
        for seed in range(10)
    ]
    plain, slow = races[0]
    said = f"plain EM is at {plain.logliks[0]:.2f}, and dynamic is at {slow.logliks[0]:.2f}"
    assert said in lesson.shown('view="race"')
    wins = [b.status == "converged" and b.logliks[-1] > a.logliks[-1] for a, b in races]
    lesson.claim(
        "On the wine, with three components, the slow start wins nearly every race", sum(wins) >= 8
    )
    lesson.claim(
        "plain EM is ahead after five steps, since nothing holds it back, and behind at the end",
        plain.logliks[5] > slow.logliks[5],
        wins[0],
    )
    kept = [np.mean(a[1].mixture.labels(wine) == a[-1].mixture.labels(wine)) for a, _ in races]
    lesson.claim("Plain EM keeps most rows in the component that had them", np.greater(kept, 0.5))
    lesson.claim("the components begin as equal spheres", np.isclose(slow[0].eigenvalues, 1))
    lesson.claim(
        "Each band contains the one before",
        slow.bounds[1:, 0] <= slow.bounds[:-1, 0],
        slow.bounds[1:, 1] >= slow.bounds[:-1, 1],
    )
    lesson.claim("the log-likelihood never falls", np.diff(slow.logliks) > -1e-8)


def test_too_many_components(lesson):
    _, both, _, neither, _ = lesson.rows("cm.studies.initialisations")
    lesson.claim(f"opening both bounds ends highest from {both[0]:.0f} starts")
    lesson.claim(
        f"it collapses from {both[3]:.0f}, where plain EM collapses from {neither[3]:.0f}",
        both[3] > neither[3],
    )


@oracles.spurious_fits_expected
def test_metres(lesson):
    metres = cm.datasets.load("crabs").frame / 1000
    fit = cm.fit(metres, 2, bounds=(0.1, 100), starts=2)
    lesson.claim("so the components are equal spheres", np.isclose(fit.eigenvalues, 0.1))
