import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

import cmix_widgets as cm
from tests import oracles


def steps_to_finish(run):
    return int(np.argmax(run.logliks > run.logliks[-1] - 1))


def test_the_first_run(lesson):
    explorer = lesson.run("cm.EMExplorer(faithful, 2, frame=0)")
    run, rows = explorer.result, np.asarray(lesson.run("faithful"))
    lower, start = rows[:, 0] < 3, run[0].mixture
    nearer = np.linalg.norm(
        (start.means - rows[lower].mean(axis=0)) / rows.std(axis=0), axis=1
    ).argmin()
    shares = np.array([step.mixture.responsibilities(rows)[:, nearer] for step in run])
    upper_rows = shares[:, ~lower].sum(axis=1)
    lesson.claim(
        "The nearer component first stretches over both clusters, and then slowly lets the upper "
        "one go",
        upper_rows[1] > 50,
        upper_rows[5] > 10,
        upper_rows[-1] < 1,
    )
    lesson.claim("which gets nearly all of it", shares[0, lower].mean() > 0.95)
    lesson.claim(f"This run needs {steps_to_finish(run)} M-steps to come within one unit")
    for component, cluster in enumerate((lower, ~lower)):
        explorer.move_mean(component, rows[cluster].mean(axis=0))
    lesson.claim("two are enough", steps_to_finish(explorer.wait().result) <= 2)


def test_the_second_start(lesson):
    run = lesson.run("cm.EMExplorer(faithful, 2, seed=2)").result
    lesson.claim("Both means began in the upper cluster again", run[0].mixture.means[:, 0] > 3)
    assert lesson.exercises.steps_from_another_start.check(int(np.argmax(run.logliks > -1200)))


def test_the_lower_bound(lesson):
    climb = lesson.run("cm.LowerBoundExplorer(lakes, frame=0)").result
    heights = climb.loglik(climb.means)
    tops = np.array([climb.bound(k, mean)[0] for k, mean in enumerate(climb.means[1:])])
    lesson.claim(
        "The log-likelihood gains all that the bound gains, and a gap as well",
        tops > heights[:-1],
        heights[1:] > tops,
    )
    lesson.claim(
        f"it gains {tops[0] - heights[0]:.2f}, and $\\ell$ ends another "
        f"{heights[1] - tops[0]:.2f} above it"
    )
    peak = minimize(lambda mean: -climb.loglik(mean)[0], climb.means[-1]).x[0]
    lesson.claim("The top of each bound falls short of the peak", climb.means < peak)


def test_the_derivation(lesson, rng):
    rows = np.asarray(lesson.run("faithful"))
    tau = rng.dirichlet([1, 1], len(rows))
    counts = tau.sum(axis=0)
    means = tau.T @ rows / counts[:, None]
    scatters = np.array([np.cov(rows.T, aweights=t, ddof=0) for t in tau.T])

    def bound(*theta):
        return (tau * (oracles.log_joint(rows, *theta) - np.log(tau))).sum()

    top = counts / len(rows), means, scatters
    gap = lesson.exercises.gap.reference(tau, softmax(oracles.log_joint(rows, *top), axis=1))
    height = oracles.loglik(rows, cm.Mixture(*top))
    lesson.claim("The gap is never negative", gap > 0, np.isclose(bound(*top) + gap, height))
    nearby = [
        bound(top[0] + [a, -a], means + b, scatters * (1 + c))
        for a, b, c in 1e-3 * np.r_[np.eye(3), -np.eye(3)]
    ]
    lesson.claim("the M-step is a set of weighted averages", np.less(nearby, bound(*top)))


def test_the_gains(lesson):
    (gains,) = np.array(lesson.rows("np.diff(run.logliks)"))
    dip = np.flatnonzero(np.diff(gains[1:]) > 0)[-1]
    lowest = gains[: dip + 2].min()
    lesson.claim("None is negative", gains >= 0)
    lesson.claim(f"a gain of {lowest:.2f} is followed by larger ones")


def test_three_components(lesson):
    table = lesson.run("cm.local_maxima(faithful, 3, ratio=100, scale=True, starts=300).table")
    commonest = table.loc[table["hits"].idxmax()]
    higher = table[table["loglik"] > commonest["loglik"]].sort_values("hits").iloc[-1]
    lesson.claim(
        "Different starts end at different heights, and the commonest end is not the highest",
        commonest.name > 0,
    )
    lesson.claim(f"Most starts end at {commonest['loglik']:.2f}", commonest["hits"] > 150)
    lesson.claim(
        f"Far fewer reach {higher['loglik']:.2f}, which is higher",
        higher["hits"] < commonest["hits"] / 3,
    )


def test_a_plateau(lesson):
    faithful = lesson.run("faithful")
    explorer = cm.EMExplorer(faithful, 3, seed=1, frame=10**6)
    last, said = explorer.result[-1], explorer.sentence
    explorer.close()
    top = cm.trace(faithful, 3, ratio=100, scale=True, init=last.mixture, tol=1e-9, max_iter=3000)
    lesson.claim(
        f"the run that stops at {last.loglik:.2f} would creep on to {top.logliks[-1]:.2f}",
        "this is a plateau" in said,
    )
