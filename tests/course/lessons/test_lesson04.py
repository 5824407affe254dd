import math

import numpy as np
from scipy.stats import multivariate_normal

import cmix_widgets as cm
from cmix_widgets.search.options import specify
from cmix_widgets.search.preparation import prepare
from cmix_widgets.search.single_runs import run_from
from cmix_widgets.search.starts import random_starts
from tests import oracles


def smaller_component(fit):
    return fit.data.values[fit.labels == fit.mixture.weights.argmin()]


def test_the_highest_maxima(lesson):
    explorer = lesson.run("explorer")
    found, winner = explorer.result, explorer.monitoring.at(100)
    lesson.claim("There are hundreds of answers", len(found) >= 200)
    highest = found.fits[0]
    widths = smaller_component(highest)[:, 3]
    lesson.claim("They share exactly the same value of one measurement", np.ptp(widths) == 0)
    lesson.claim(
        f"{len(widths)} of them have a petal width of {widths[0]}",
        (highest.data.values[:, 3] == widths[0]).sum() == len(widths),
    )
    lesson.claim("only the outer bound stops its collapse", highest.enforced)
    lesson.claim("says so too", "tied_values" in oracles.kinds(highest.findings))
    above = [found.fits[i] for i in np.flatnonzero(found.table["loglik"] > winner.loglik + 1e-3)]
    tied = [np.ptp(smaller_component(fit), axis=0).min() == 0 for fit in above]
    lesson.claim("Most of the other high maxima need no ties", np.mean(tied) < 0.5)
    lesson.claim(
        "nearly all have a dozen flowers or fewer in their smaller component, and a ratio above a "
        "thousand",
        np.mean([len(smaller_component(f)) <= 12 and f.ratio > 1000 for f in above]) > 0.95,
    )


def test_why_flatness_pays(lesson):
    rows = np.asarray(lesson.run("flowers"))[:7]
    scatter = np.cov(rows.T, ddof=0)
    formula = -3.5 * (4 * np.log(2 * np.pi) + 4 + np.log(np.linalg.eigvalsh(scatter)).sum())
    direct = multivariate_normal(rows.mean(axis=0), scatter).logpdf(rows).sum()
    lesson.claim("their terms of the log-likelihood come to", np.isclose(formula, direct))
    lesson.claim("more than two million subsets of five", math.comb(50, 5) > 2e6)


def test_the_other_species(lesson):
    winner = lesson.run("cm.MaximaExplorer(versicolor, 2, starts=1000, ratio=100)").fit
    assert lesson.exercises.versicolor_group.check(len(smaller_component(winner)))
    lesson.claim("this winner is on the bound", winner.enforced)


def test_the_explorers_short_list(lesson):
    path = lesson.run("explorer").monitoring
    free = [fit for fit in path.fits if not fit.enforced]
    lesson.claim(
        "There is only a handful, and not all of them lean on the bound",
        len(path.distinct(0.05)) < 10,
        any(not fit.enforced for fit in path.distinct(0.05)),
    )
    lesson.claim(f"The first such fit has ratio {free[0].ratio:.1f}")
    unbounded = cm.fit(free[0].data, 2, ratio=math.inf, init=free[0])
    lesson.claim(
        "a local maximum of the likelihood itself", unbounded.loglik - free[0].loglik < 1e-4
    )


@oracles.spurious_fits_expected
def test_the_two_entries_off_the_bound(lesson):
    flowers = lesson.run("flowers")
    nine, five = eval(lesson.shown("np.flatnonzero(fit.labels == 1)"))
    lesson.claim("One has nine flowers", len(nine) == 9)
    lesson.claim("keeps just five of those nine", len(five) == 5, set(five) < set(nine))
    first, second = (
        cm.fit(flowers, 2, ratio=256, init=np.isin(range(50), rows).astype(int))
        for rows in (nine, five)
    )
    lesson.claim("gains less than a hundredth by it", 0 < second.loglik - first.loglik < 0.01)
    lesson.claim(
        "our search finds higher maxima from 256 on",
        second.ratio > 128,
        cm.discrepancy(flowers, first, second, kind="classification") >= 0.05,
    )
    problem = prepare(first.data, 2, specify(first.data, 256))
    ends = run_from(problem, random_starts(problem.sample, 2, 0, range(600)), tol=1e-4).loglik
    hits = np.abs(ends + problem.loglik_offset - second.loglik) < 1e-3
    lesson.claim("Fewer than one random start in a hundred finds", hits.mean() < 0.01)
    deep = cm.fit(flowers, 2, ratio=512, starts=3000)
    lesson.claim(
        f"With 3,000 starts at $c = 512$, `cm.fit` reaches {deep.loglik:.2f}, on four flowers",
        len(smaller_component(deep)) == 4,
        deep.loglik > second.loglik + 0.1,
    )


def test_the_simulation(lesson):
    rows = np.array(lesson.rows("cm.studies.concordance"))[:, -2:]
    (flat, flat_spurious), (concordant, spurious) = rows[:4].T, rows[4:].T
    lesson.claim(
        "most starts find the truth at any bound, and none beats it", flat > 100, flat_spurious == 0
    )
    lesson.claim("a tight bound leads nearly every start to the truth", concordant[:2] > 190)
    lesson.claim(f"the true ratio of {cm.datasets.simulate('two_groups', dims=10).truth.ratio:.0f}")
    lesson.claim(
        "hardly any get there, and more find an accident that beats it",
        concordant[-1] < 10,
        spurious[-1] > concordant[-1],
    )


def test_more_starts_find_a_higher_one(lesson):
    explorer = lesson.run("cm.MaximaExplorer(flowers, 2, starts=1000, ratio=1)")
    before = explorer.result.fits[0].loglik
    explorer.more_starts()
    highest = explorer.result.fits[0]
    widths = smaller_component(highest)[:, 1]
    lesson.claim(
        f"finds a higher maximum, on {len(widths)} flowers with a sepal width of {widths[0]}",
        highest.loglik > before + 1,
        np.ptp(widths) == 0,
    )
