import numpy as np
from scipy.stats import multivariate_normal

import cmix_widgets as cm
from tests import oracles


def test_em_from_a_poor_guess(lesson):
    run = lesson.run("cm.EMExplorer(faithful, 2, frame=0)").result
    waits = run[0].mixture.means[:, 1], np.sort(run[-1].mixture.means[:, 1])
    lesson.claim("both start on the upper cluster", waits[0] > 70)
    lesson.claim(
        "One component finds the lower cluster, and no step loses height",
        waits[1][0] < 60 < 75 < waits[1][1],
        np.diff(run.logliks) > -1e-9,
    )


def test_the_peaks_for_the_flowers(lesson):
    found = lesson.run("cm.MaximaExplorer(flowers, 2, starts=1000, ratio=100)").result
    more = found.more(1000)
    ratios = more.table["ratio"]
    lesson.claim(
        "They find hundreds more, and the highest dots have the thinnest components",
        len(more) - len(found) >= 200,
        ratios[:10] > 1000 * ratios.median(),
    )
    highest = more.fits[0]
    lesson.claim("an accident of rounding", "tied_values" in oracles.kinds(highest.findings))
    lesson.claim("stopped only by the explorer's limit", more.table["enforced"][:10])
    flat = highest.data.values[highest.labels == highest.mixture.weights.argmin()]
    lesson.claim("they share one rounded measurement", np.ptp(flat, axis=0).min() == 0)
    peaks = more.table.query("not enforced")[:10]
    lesson.claim(
        "make the highest of the true peaks below", peaks["smallest"] < 12, peaks["ratio"] > 1e4
    )


def test_four_flowers_have_no_top(lesson):
    rows = np.asarray(lesson.run("flowers"))
    four, wide = rows[:4], multivariate_normal(rows.mean(axis=0), np.cov(rows.T)).pdf(rows)
    scatter = np.cov(four.T)
    lesson.claim("any four flowers lie on a flat slice", np.linalg.matrix_rank(scatter) < 4)
    centre, heights = four.mean(axis=0), []
    for power in (8, 10, 12):
        thin = oracles.log_joint(rows, [0.1], [centre], [scatter + 10.0**-power * np.eye(4)])
        heights.append(np.logaddexp(np.log(0.9 * wide), thin[:, 0]).sum())
    lesson.claim("has ever higher density there", np.diff(heights) > 3.99 * np.log(10))


def test_the_bound_on_the_geyser(lesson):
    code = "cm.ConstraintExplorer(faithful, 2, ratio=100)"
    circles, five, loose = (lesson.run(code, ratio=c).result for c in (1, 5, 100))
    lesson.claim(
        "At c = 1 the components are equal circles",
        np.isclose(circles.eigenvalues, circles.eigenvalues[0, 0]),
        circles.scale,
    )
    free = cm.fit(loose.data, 2, ratio=np.inf, init=loose).loglik
    lesson.claim(
        f"own ratio is {loose.ratio:.1f}, so a bound of 5 or of 100 costs it nothing",
        np.isclose([five.loglik, loose.loglik], free, rtol=0, atol=1e-4),
    )
    assert lesson.exercises.circles.check(round(circles.loglik, 2))
