import math

import numpy as np
from scipy.optimize import brentq

import cmix_widgets as cm
from tests import oracles


def test_the_spike_on_the_lakes(lesson):
    lakes, sensible = lesson.run("lakes"), lesson.run("sensible").loglik
    values, row = np.ravel(lakes), lesson.run("cm.SpikeExplorer(lakes)").row
    lesson.claim(f"The sensible fit has log-likelihood {sensible:.2f}")
    lesson.claim("to 31, one of the three equal lakes", (values == values[31]).sum() == 3)

    def height(row, power):
        return oracles.loglik(values, cm.spike(lakes, row, 10.0**power).mixture)

    single, tied = (height(r, -11) - height(r, -10) for r in (row, 31))
    lesson.claim(
        f"each power of ten adds {single:.2f} for every lake under it, for ever",
        np.isclose(height(row, -100) - height(row, -10), 90 * single),
    )
    lesson.claim("three times as steep", np.isclose(tied, 3 * single))
    power = brentq(lambda power: height(row, power) - sensible, -60, -3)
    lesson.claim(f"when σ is near $10^{{{power:.0f}}}$")


def test_a_collapse(lesson):
    code, values = "cm.EMExplorer(small, 3, ratio=math.inf, seed=1, frame=0)", lesson.run("small")
    run, values = lesson.run(code).result, np.sort(np.ravel(values))
    narrow = run[-1].eigenvalues.argmin()
    sds = np.sqrt([step.eigenvalues[narrow, 0] for step in run])
    place = np.abs(values - run[-1].mixture.means[narrow, 0]).argmin()
    falls = sds[:-1] / sds[1:]
    lesson.claim(
        "A component collapses onto the lone value between the groups, slowly and then all at once",
        run.status == "degenerate",
        0 < place < len(values) - 1,
        place == np.sort(abs(values - values[:, None]))[:, 1].argmax(),
        np.median(falls) < 1.2,
    )
    lesson.claim("falls again, and faster", np.diff(falls[-4:]) > 0)
    lesson.claim("divides its σ by more than a thousand", falls[-1] > 1000)
    ends = [lesson.run(code, seed=seed).result.status for seed in range(1, 11)]
    lesson.claim(f"{ends.count('degenerate')} of the explorer's first ten collapse")


def test_how_common_collapse_is(lesson):
    small, lakes = shares = np.array(lesson.rows("run.degenerate")) / 300
    lesson.claim("With two components a collapse is rare", shares[:, 0] < 0.05)
    lesson.claim(
        "With five it is common on the lakes, and the usual end on the small sample",
        lakes[2] > 0.25,
        small[2] > 0.75,
    )
    lesson.claim(
        "Collapse grows more common with more components, and sooner in a small sample",
        np.diff(shares) > 0,
        small[1:] > lakes[1:],
    )


@oracles.spurious_fits_expected
def test_a_ridge(lesson):
    from sklearn.mixture import GaussianMixture

    ridge = GaussianMixture().reg_covar
    lesson.claim(f"it is $10^{{{math.log10(ridge):.0f}}}$, so no σ falls below {ridge**0.5:g}")
    small, lakes = lesson.rows("spikes = ")
    lesson.claim(f"the spike now loses, with {lakes[0]} against {lakes[1]}", lakes[0] < lakes[1])
    lesson.claim(f"it still wins, with {small[0]} against {small[1]}", small[0] > small[1])
    data = lesson.run("lakes")
    refined = cm.fit(data, 2, bounds=(ridge, None), init=cm.spike(data, 31, 0.001).mixture)
    lesson.claim("On the lakes the spike now loses", refined.loglik < lakes[1])


def test_the_bounded_spike(lesson):
    code = "cm.SpikeExplorer(lakes, sd=1e-25, ratio=100)"
    held, looser, loosest = (
        lesson.run(code, bounded=True, ratio=c).result for c in (1e2, 1e4, 1e6)
    )
    wide = held.mixture.covariances[0, 0, 0] ** 0.5
    lesson.claim("standard deviation is about one", abs(wide - 1) < 0.1)
    lesson.claim(
        "The spike stops at a tenth of the wide component's standard deviation",
        np.isclose(held.sd, wide / 10),
    )
    lesson.claim("far below the sensible fit", held.loglik < lesson.run("sensible").loglik - 30)
    lesson.claim("gives it one more power of ten", np.isclose(looser.sd / loosest.sd, 10))


def test_the_ceiling(lesson, rng):
    values, c = np.ravel(lesson.run("small")), 100
    r, below = np.diff(np.sort(values)).min() / 2, []
    for s in np.logspace(-6, 2, 40):
        mixture = cm.Mixture([0.5, 0.5], rng.choice(values, 2), [s**2, s**2 / c])
        ceiling = len(values) * np.log(np.sqrt(c / (2 * np.pi)) / s) - r**2 / (2 * s**2)
        below.append(oracles.loglik(values, mixture) <= ceiling)
    lesson.claim("has a ceiling", below)
    two = [oracles.loglik([0, 0, 1], cm.Mixture([0.5, 0.5], [0, 1], [v, v])) for v in (1e-4, 1e-8)]
    lesson.claim("all components can shrink together", two[1] > two[0] + 10)


def test_the_exercise_on_the_small_sample(lesson):
    crossing = lesson.exercises.crossing.compute()
    for factor, word in ((1.1, "below"), (0.9, "above")):
        assert word in lesson.run("cm.SpikeExplorer(small)", sd=factor * crossing).sentence
    lesson.claim(f"a simulated sample of only {len(lesson.run('small').frame)} values")
