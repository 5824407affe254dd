import numpy as np
from scipy.optimize import minimize_scalar

import cmix_widgets as cm
from cmix_widgets.methods.profile import k_of
from tests import oracles
from tests.course.claims import WORDS

LAKES = "cm.ProfileExplorer(lakes, 2)"


def narrow(fit):
    """The narrow component's weight, mean and rows."""
    g = fit.eigenvalues.argmin()
    return fit.mixture.weights[g], fit.mixture.means[g, 0], fit.data.values[fit.labels == g, 0]


def test_the_lakes_modes(lesson):
    curve = lesson.run(LAKES).result
    best, second, small = curve.modes
    rows = narrow(small)[2]
    lesson.claim(
        "The small mode sits on four lakes with nearly the same value",
        len(rows) == 4,
        0 < np.ptp(rows) < 0.01,
    )
    end = narrow(curve.at(curve.table["k"][0]))[2]
    lesson.claim("keeps only three lakes that are exactly equal", len(end) == 3, np.ptp(end) == 0)
    lesson.claim("the curve rises for ever", np.diff(curve.table["loglik"][:20]) < 0)
    lesson.claim("both describe whole groups", [fit.sizes.min() > 50 for fit in (best, second)])
    lesson.claim(f"At $k$ = {k_of(best):.3f} the components lie side by side")
    lesson.claim(f"At $k$ = {k_of(second):.3f}, which is {best.loglik - second.loglik:.2f} lower")
    reach = [np.ptp(f.mixture.means) / f.eigenvalues.max() ** 0.5 for f in (best, second)]
    lesson.claim("a wide component reaches under a narrow one", reach[1] < 2 < 3 < reach[0])


def test_the_cuts(lesson):
    curve = lesson.run(LAKES).result
    best, last = curve.modes[0], curve.boundary_cut
    between = [curve.constrained(cut).loglik for cut in np.geomspace(0.7, 1.1 * last, 9)]
    lesson.claim(
        "The choice visits only the highest mode, and stays there over seven powers of ten",
        np.isclose(between, best.loglik, rtol=0, atol=1e-4),
        7 < np.log10(k_of(best) / last) < 8,
    )
    lesson.claim(
        f"Above {k_of(best):.3f} the choice is on the cut",
        [curve.constrained(cut).enforced for cut in (0.73, 0.85, 0.99)],
    )
    beyond = narrow(curve.constrained(last / 2))[2]
    lesson.claim(
        f"overtakes that fit at a cut of ${last * 1e8:.1f} \\times 10^{{-8}}$", len(beyond) == 3
    )
    rows = np.array(lesson.rows("curve.constrained(cut)"))
    lesson.claim("it finds the same heights", rows[:, 1] == rows[:, 2])


def test_the_update(lesson, rng):
    x, tau, means, k = lesson.exercises.wide_variance.inputs(rng)

    def loss(sd):
        sds = np.array([k * sd, sd])
        return (tau * (np.log(sds) + (x[:, None] - means) ** 2 / (2 * sds**2))).sum()

    best = minimize_scalar(loss, bounds=(0.01, 100)).x ** 2
    given = lesson.exercises.wide_variance.reference(x, tau, means, k)
    lesson.claim("and that is zero at", np.isclose(given, best, rtol=1e-4))


def test_the_galaxies(lesson):
    first, second = cm.profile(lesson.run("galaxy"), 2, grid=60, starts=10).modes[:2]
    lesson.claim("The two modes differ by less than 0.2", first.loglik - second.loglik < 0.2)
    assert lesson.exercises.galaxy_mode.check(round(k_of(second), 3))


@oracles.spurious_fits_expected
def test_the_overlapping_sample(lesson):
    data = lesson.run("overlapping")
    modes = lesson.run("cm.ProfileExplorer(overlapping, 2, k=1)").result.modes
    broad = max(modes, key=k_of)
    weight, mean, _ = narrow(broad)
    lesson.claim(
        "No mode is near the truth: the broad one has its narrow component on the wrong side",
        [narrow(mode)[0] < 0.03 for mode in modes if mode is not broad],
        mean > broad.mixture.means.min() + 1,
    )
    lesson.claim(
        f"At $k$ = {k_of(broad):.2f} that component has weight {weight:.3f} and mean {mean:.2f}"
    )
    helped = cm.fit(data, 2, ratio=100, init=data.truth)
    lesson.claim(
        "started from the true parameters ends there", abs(helped.loglik - broad.loglik) < 1e-4
    )
    large = cm.fit(cm.datasets.simulate("yao_1", n=5000), 2, ratio=100, starts=4)
    lesson.claim("this sample is too small", np.isclose(narrow(large)[:2], [0.3, 0], atol=0.1))
    rows = narrow(modes[0])[2]
    lesson.claim("a spike on two values", len(rows) == 2, 0 < np.ptp(rows) < 1e-3)

    freed = [cm.fit(data, 2, ratio=np.inf, init=mode).loglik - mode.loglik for mode in modes]
    lesson.claim("Every mode is a local maximum", np.less(freed, 1e-5))
    ((count, maxima),) = lesson.rows("local maxima off the bound")
    lesson.claim(
        f"The curve has {WORDS[len(modes)]} modes, and the starts find several times as many",
        count == len(modes),
        maxima > 3 * count,
    )


def test_ten_samples(lesson):
    _, rows, means = np.transpose(lesson.rows("for seed in range(10)"))
    few = WORDS[(rows <= 3).sum()]
    lesson.claim(f"In {few} of the ten, the highest mode found rests on three rows")
    lesson.claim(f"in {WORDS[(means > 1).sum()]} of the ten, even the start at the truth ends")
    lesson.claim("only one point below 0.005", (np.linspace(1e-4, 1, 200) < 0.005).sum() == 1)
