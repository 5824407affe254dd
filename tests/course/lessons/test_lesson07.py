import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import softmax

import cmix_widgets as cm
from cmix_widgets.methods.strengths import TRIAL_STEPS
from tests import oracles
from tests.course.claims import WORDS

LOG = "cm.PruningExplorer(nested, 10, step=1000)"


def leaving(pruning, count):
    return pruning.table.query(f"n_components == {count}")["strength"]


def test_how_components_go(lesson):
    lesson.claim(
        "Ten went in, and two came out", "Mixture of 2" in lesson.shown("cm.prune(faithful")
    )
    run = lesson.run('cm.PruningExplorer(triangle, 10, view="strength")').result.trace
    lives = [run.weights[:end, g] for g, end in enumerate(run.removed_at) if end]
    falls = [-np.diff(np.log(weights)) for weights in lives]
    lesson.claim(
        "A larger one: every doomed weight ends in a plunge",
        [fall[-1] == fall.max() and all(np.diff(fall[-3:]) > 0) for fall in falls],
    )
    lesson.claim(
        f"{WORDS[len(lives)].title()} components go in this way, and "
        f"{WORDS[run.fit.n_components]} remain"
    )


def test_the_toll(lesson):
    shares, strength, size = np.array([0.5, 0.3, 0.2]), 0.01, 6

    def loss(point):
        weights = softmax(point)
        return strength * size * np.log1p(weights / 1e-6).sum() - shares @ np.log(weights)

    update = lesson.exercises.update
    best = softmax(minimize(loss, np.zeros(3), tol=1e-10).x)
    lesson.claim(
        "So the toll is", np.isclose(update.reference(shares, strength, size), best, atol=1e-4)
    )
    shares = np.array([0.6, 0.37, 0.03])
    theirs = np.maximum(0, (shares - 0.06) / (1 - 3 * 0.06))
    lesson.claim(
        "gives the same responsibilities whenever that divisor is positive",
        np.isclose(theirs / theirs.sum(), update.reference(shares, strength, size)),
    )


def test_a_needless_component(lesson):
    rows = lesson.run("one_cloud")
    found = lesson.run("cm.WeightExplorer(one_cloud, weight=0.4)").result
    gains = (found.table["loglik"] - found.single).to_numpy()[[10, 5, 0]]
    weights, last = found.table["weight"].to_numpy()[[10, 5, 0]], found.mixtures[0]
    radii = np.linalg.norm(rows, axis=1)
    lesson.claim(
        "It goes to the edge, and keeps much of its gain while its weight shrinks a hundredfold",
        np.linalg.norm(last.means[1]) > np.quantile(radii, 0.99),
        gains[2] > 0.4 * gains[0],
    )
    lesson.claim(
        f"At weights of {weights[0]:g}, {weights[1]:g} and {weights[2]:g} it gains "
        f"{gains[0]:.2f}, {gains[1]:.2f} and {gains[2]:.2f}"
    )
    lesson.claim("It ends on one outlying row", (last.labels(rows) == 1).sum() == 1)

    def gain(weight):
        return oracles.loglik(rows, cm.Mixture([1 - weight, weight], last.means, last.covariances))

    tiny = [gain(weight) - gain(1e-16) for weight in (1e-8, 1e-9)]
    lesson.claim(
        "shrinks in proportion to the weight", np.isclose(tiny[0], 10 * tiny[1], rtol=0.01)
    )
    r = np.exp(np.diff(last.log_joint(rows) - np.log(last.weights))).max()
    for b in (10, 1000):
        best = minimize_scalar(lambda t, b=b: b * np.exp(t) - gain(np.exp(t)), bounds=(-12, -3))
        stall = 1 / (len(rows) + b) - 1 / r
        lesson.claim("weight to $1/(n + b) - 1/r$", np.isclose(np.exp(best.x), stall, rtol=0.02))


def test_the_log_penalty_on_the_harder_sample(lesson):
    truth, pruning = lesson.run("nested").truth, lesson.run(LOG).result
    lesson.claim(
        "Two of its four components have the same mean, and one has only a tenth",
        len(np.unique(truth.means, axis=0)) == 3,
        truth.weights.min() == 0.1,
    )
    four, table = leaving(pruning, 4), pruning.table
    lesson.claim("Four survive over more than a factor of five", four.max() > 5 * four.min())
    lesson.claim(
        f"the stretch runs from {four.min():.4f} to {four.max():.4f}", np.diff(four.index) == 1
    )
    lesson.claim(
        "A stronger toll removes real components",
        table["n_components"][table["strength"] > four.max()] < 4,
    )
    weaker = table[table["strength"] < four.min()]
    lesson.claim(
        f"stop after {TRIAL_STEPS} steps, still have spare ones",
        weaker["n_components"] > 4,
        weaker["status"] == "max_iter",
    )
    finished = [s for s in weaker["strength"] if lesson.run(LOG, strength=s).fit.n_components == 4]
    lesson.run(LOG, strength=None)
    lesson.claim(f"four survive down to {min(finished):.5f}")
    lesson.claim("BIC picks the weak end of the stretch", pruning.strength == four.min())
    fit, smallest = pruning.fit, pruning.fit.mixture.weights.argmin()
    lesson.claim(
        "pushes the smaller of their weights down",
        fit.mixture.weights[smallest] < fit.responsibilities[:, smallest].mean() - 1e-3,
    )
    heavy = cm.prune(fit.data, 4, strength=0.12 / 6, ratio=100, init=truth).fit
    lesson.claim("a real group's share is below the toll", heavy.n_components < 4)


def test_scad(lesson):
    code = 'cm.PruningExplorer(nested, 10, penalty="scad", step=1000)'
    pruning, log = lesson.run(code).result, leaving(lesson.run(LOG).result, 4)
    (only,), table = leaving(pruning, 4), pruning.table
    weaker = table["strength"][table["strength"] < only]
    stronger = table["strength"][table["strength"] > only].min()
    lesson.claim("It is far narrower with SCAD", stronger / weaker.max() < 1.2, len(log) > 3)
    lesson.claim(f"Four survive at only one of the strengths tried, {only:.3g}")
    weights = pruning.fit.mixture.weights
    free = weights > 3.7 * only
    shares = pruning.fit.responsibilities.mean(axis=0)
    lesson.claim("a weight above that pays no toll", weights[free] > shares[free] - 1e-4)

    def nearest_true(fit):
        classes = np.asarray(lesson.run("nested").classes)
        return [np.bincount(classes[fit.labels == g]).argmax() for g in range(fit.n_components)]

    split, lost = (lesson.run(code, strength=s).fit for s in (weaker.min(), stronger))
    lesson.claim(
        f"At {weaker.min():.2g}, one cluster stays split in two, and both halves are large enough",
        np.bincount(nearest_true(split)).tolist().count(2) == 1,
        split.n_components == 5,
        split.mixture.weights > 3.7 * weaker.min(),
    )
    lesson.claim(
        f"At {stronger:.3g} the small true component is lost: $3.7\\lambda$ has reached its weight",
        sorted(nearest_true(lost)) == [0, 1, 2],
        3.7 * stronger > weights.min(),
    )


def test_the_strongest_toll(lesson):
    pruning = lesson.run('cm.PruningExplorer(faithful, 10, view="strength", step=1000)').result
    two = leaving(pruning, 2)
    lesson.claim("over about a tenfold range", 8.5 < two.max() / two.min() < 11.5)
    assert lesson.exercises.strongest_for_the_geyser.check(float(f"{two.max():.3g}"))
    verdicts = [lesson.exercises.strongest.check(s) for s in (0.0143, 0.0147, 0.017, 0.02)]
    assert [bool(verdict) for verdict in verdicts] == [True, False, False, False]
    assert "leaves only 2" in verdicts[1].message
