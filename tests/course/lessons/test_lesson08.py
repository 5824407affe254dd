import re
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import cmix_widgets as cm
from benchmarks import printed
from cmix_widgets.methods.invariant.likelihood import located
from cmix_widgets.methods.invariant.monte_carlo import ENOUGH
from tests import oracles
from tests.course.claims import WORDS

MONTE_CARLO = 'cm.InvarianceExplorer(lakes, view="monte_carlo")'


def test_the_needles(lesson):
    code, values = "cm.InvarianceExplorer(small, sd=1)", np.ravel(lesson.run("small"))
    row = lesson.run(code).row

    def needle(sd, onto):
        """Its height above its foot, and its area, as logarithms."""
        mixture, shift = cm.spike(values, row, sd).mixture, values[row] - values[onto]
        heights = mixture.logpdf((values + shift + sd * np.linspace(-9, 9, 73)[:, None]).ravel())
        heights = heights.reshape(73, -1).sum(axis=1)
        return heights[36] - heights[0], np.log((np.exp(heights) - np.exp(heights[0])).sum() * sd)

    thin, thinner = (np.array([needle(sd, i) for i in range(20)]) for sd in (1e-5, 1e-7))
    lesson.claim(
        "It grows a needle for each value that a shift brings under the spike, and each needle "
        "keeps its area",
        thin[:, 0] > 3,
        np.isclose(thin[:, 1], thinner[:, 1], rtol=0, atol=1e-3),
    )
    lesson.claim(
        "height grows like $1/\\sigma$", np.isclose(thinner[:, 0] - thin[:, 0], np.log(100), 0.01)
    )
    first, second = (lesson.run(code, sd=sd).result for sd in (1e-6, 1e-8))
    lesson.claim(f"its logarithm levels off at {second:.2f}", abs(first - second) < 1e-4)


def test_the_exercise_for_thirty(lesson):
    code = 'cm.InvarianceExplorer(cm.datasets.simulate("model_1", n=30))'
    assert lesson.exercises.plateau_for_thirty.check(round(lesson.run(code, sd=1e-7).result, 2))


def test_it_is_the_density_of_the_differences(lesson):
    mixture, moved = (cm.Mixture([0.3, 0.7], [m, m + 2], [1, 0.25]) for m in (0, 5))
    u = np.linspace(-10, 10, 81)
    densities = np.exp([cm.invariant_loglik([0.1 + d, 0.1], mixture) for d in u + 1e-3])
    lesson.claim("the log-likelihood of the differences", np.isclose(np.trapezoid(densities, u), 1))
    lesson.claim(
        "Moving both means together only renames",
        np.isclose(*(cm.invariant_loglik(lesson.run("small"), m) for m in (mixture, moved))),
    )


def test_the_three_cases(lesson):
    def term(rows, sd):
        centre = -np.mean(rows)
        return quad(
            lambda t: norm.pdf(np.add(rows, t), 0, sd).prod(), centre - 9 * sd, centre + 9 * sd
        )[0]

    def top(rows):
        return minimize_scalar(
            lambda sd: -term(rows, sd), bounds=(0.02, 2), options={"xatol": 1e-4}
        )

    lesson.claim("Nothing is left to grow", np.isclose(term([1], 1e-2), term([1], 1e-4)))
    rows = [0, 0.4, 1]
    lesson.claim(
        "This ceiling is highest at", np.isclose(top(rows).x, np.std(rows, ddof=1), atol=1e-3)
    )
    lesson.claim(
        "the term grows without limit", np.isclose(term([1, 1], 1e-4), 100 * term([1, 1], 1e-2))
    )
    lesson.claim(
        "proportional to $1/\\Delta$", np.isclose(top([0, 0.1]).fun, 5 * top([0, 0.5]).fun, 1e-3)
    )

    def two_spikes(sd):
        mixture = cm.Mixture([0.2, 0.2, 0.6], [0, 1, 2], [sd**2, sd**2, 1])
        shifts = sd * np.linspace(-6, 6, 25)
        return np.trapezoid(
            np.exp([oracles.loglik(np.arange(5) + t, mixture) for t in shifts]), shifts
        )

    lesson.claim(
        "A third component could be a second spike", two_spikes(1e-6) > 90 * two_spikes(1e-4)
    )


def test_the_lakes_ties(lesson):
    values = np.ravel(lesson.run("lakes"))
    lesson.claim(
        f"The {len(values)} lakes have only {len(set(values))} distinct values, and row 31 is one "
        "of three equal ones",
        (values == values[31]).sum() == 3,
    )
    heights = np.array(lesson.rows("for sd in"))[:, 1]
    lesson.claim(
        "It gains $2 \\log 10$ for each power of ten",
        np.isclose(np.diff(heights), 10 * 2 * np.log(10), atol=0.1),
    )


def test_the_fit_for_the_lakes(lesson):
    errors, ordinary, fit = (lesson.run(name) for name in ("errors", "ordinary", "two_stage"))
    ordinary_, invariant, se = np.array(lesson.rows("errors.insert"))[:, -3:].T
    lesson.claim("by less than a tenth of a standard error", abs(ordinary_ - invariant) < se / 10)
    theirs = cm.invariant_loglik(fit.data, printed.LAKE_MONTE_CARLO)
    lesson.claim(f"lies {fit.invariant_loglik - theirs:.2f} below the interior maximum")
    lesson.claim(
        "Their standard errors are smaller than ours: we match them",
        errors["se"].to_numpy()[:5] > printed.LAKE_ERRORS,
        printed.diagonal_sandwich(ordinary).round(4) == printed.LAKE_ERRORS,
    )


def test_spurious_maxima(lesson):
    rows = lesson.rows("for seed in range(6)")
    beaten, others = ([row for row in rows if len(row) == size] for size in (3, 2))
    samples = [cm.datasets.simulate("model_2", n=100, seed=seed) for seed in range(6)]
    lesson.claim("without ties", [len(np.unique(sample)) == 100 for sample in samples])
    lesson.claim(
        f"In {WORDS[len(beaten)]} of the six, a component on two or three close values beats",
        [row[2] in (2, 3) for row in beaten],
    )
    lesson.claim(
        "each is itself narrow, with a ratio above 30, although the true variances are equal",
        [row[1] > 30 for row in others],
        samples[0].truth.ratio == 1,
    )


def test_the_effective_sample_size(lesson):
    steps = lesson.run(MONTE_CARLO).fit.steps
    sizes = [step.effective_size for step in steps if step.round == 1]
    lesson.claim(
        "It falls as the shape moves away from the one that the draws were made for",
        np.diff(sizes) < 0,
    )
    lesson.claim(f"In the first round it falls from {sizes[0]:.0f} to {sizes[-1]:.0f}")
    fresh = [b.effective_size for a, b in pairwise(steps) if b.round > a.round]
    lesson.claim("level the weights again", np.greater(fresh, 450))


@oracles.spurious_fits_expected
def test_few_draws(lesson):
    lakes, losses = lesson.run("lakes"), []
    for seed in range(3):
        steps = cm.fit_invariant(lakes, method="monte_carlo", draws=20, seed=seed).steps
        ends = [steps[0], *{step.round: step for step in steps}.values()]
        heights = [cm.invariant_loglik(lakes, located(step.shape, 0)) for step in ends]
        losses += [np.diff(heights).min() < -0.01]
    lesson.claim("climbing it can lose true height", any(losses))


def test_the_status(lesson):
    apart, overlapping = re.findall(
        r"(\w+), effective sample size (\d+)", lesson.shown("fit.status")
    )
    lesson.claim(
        "stopped short of a maximum, although its last effective sample size looked healthy",
        apart[0] == "converged",
        overlapping[0] == "max_iter",
        int(overlapping[1]) > ENOUGH * 500,
    )
