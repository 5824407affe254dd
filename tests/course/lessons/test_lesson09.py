import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.mixture import GaussianMixture

import cmix_widgets as cm
from tests import oracles
from tests.workbench.using import press


@pytest.fixture(scope="module")
def explorer(lesson):
    lesson.run("gappy").to_csv(lesson.run("folder") / "flowers.csv", index_label="flower")
    return lesson.run("cm.ClusterExplorer(table)")


def test_scikit_learns_five(lesson):
    petals, models, settings = map(lesson.run, ("petals", "models", "settings"))

    def chosen(fits):
        return min(fits, key=lambda model: model.bic(petals))

    def on_ties(model):
        return "tied_values" in [finding.kind for finding in cm.diagnose(petals, model)]

    lesson.claim("BIC says five", chosen(models.values()).n_components == 5)
    lesson.claim("scikit-learn's choice has a component of this kind", on_ties(models[5]))
    picks = [
        chosen(GaussianMixture(G, **settings | {"random_state": seed}).fit(petals) for G in models)
        for seed in range(10)
    ]
    lesson.claim(f"for {sum(map(on_ties, picks))} of the first ten seeds")


def test_the_petals(lesson):
    petals, explorer = lesson.run("petals"), lesson.run("cm.ClusterExplorer(petals)")
    answer = explorer.result
    rejected = answer.rejected[0]
    tied = [petals.iloc[list(f.rows)] for f in rejected.findings if f.kind == "tied_values"]
    largest = max(tied, key=len)
    lesson.claim(
        "The best rejected fit has flattened onto small petals of exactly equal width",
        rejected.bic < answer.fit.bic - 100,
        largest["Petal.Width"].nunique() == 1,
        largest["Petal.Length"] < petals["Petal.Length"].median(),
    )
    lesson.claim(f"holds the {len(largest)} whose width is {largest.iloc[0, 0]}", len(tied) == 1)
    lesson.claim("The explorer calls this choice uncertain", "is uncertain" in explorer.sentence)
    explorer.selected = ("rejected", 0)
    lesson.claim("the explorer quotes none", "BIC means nothing" in explorer.wait().sentence)
    table = cm.cross_table(lesson.run("iris").classes, answer.labels)
    own, shared = table.loc["setosa"].idxmax(), table.loc["versicolor"].idxmax()
    lesson.claim("three groups", table.shape == (3, 3))
    lesson.claim("keeps setosa apart", table[own].tolist() == [50, 0, 0])
    lesson.claim(f"puts {table.loc['virginica', shared]} of the 50 virginica with the versicolor")
    tried = answer.table
    lesson.claim(
        "one to nine components in fourteen structures",
        {*tried["n_components"]} == {*range(1, 10)},
        tried["structure"].nunique() == 14,
    )


def test_the_formulas_for_gaps(lesson, explorer, rng):
    table, fit = lesson.run("table"), explorer.result.fit
    lesson.claim(f"would have lost {table.isna().any(axis=1).sum()} of the 150 flowers")
    mixture, total = fit.mixture, 0
    for row in table.to_numpy():
        o = ~np.isnan(row)
        parts = zip(mixture.weights, mixture.means, mixture.covariances, strict=True)
        total += np.log(
            sum(w * multivariate_normal.pdf(row[o], m[o], c[np.ix_(o, o)]) for w, m, c in parts)
        )
    lesson.claim("its term of $\\ell$", np.isclose(total, fit.loglik))

    mean, c = mixture.means[1], mixture.covariances[1]
    drawn = rng.multivariate_normal(mean, c, 200_000)
    slope = c[2:, :2] @ np.linalg.inv(c[:2, :2])
    rest = drawn[:, 2:] - drawn[:, :2] @ slope.T
    lesson.claim("is uncorrelated with", abs(np.corrcoef(rest.T, drawn[:, :2].T)[:2, 2:]) < 0.01)
    lesson.claim(
        "adds that covariance to the scatter",
        np.allclose(np.cov(rest.T), c[2:, 2:] - slope @ c[:2, 2:], rtol=0.02),
    )
    filled = np.cov((drawn[:, :2] @ slope.T).T)
    lesson.claim("look thinner than it is", np.linalg.eigvalsh(c[2:, 2:] - filled) > 0)


def test_rivals_and_stability(lesson, explorer):
    answer, iris = explorer.result, lesson.run("iris")
    rival, stability = answer.rivals[0], answer.stability()["jaccard"]
    setosa = np.asarray(iris.classes) == "setosa"
    lesson.claim(
        "Both are near nine tenths, and yet the closest rival merges them",
        stability > 0.8,
        rival.n_components == 2,
        cm.adjusted_rand_index(setosa, rival.labels) == 1,
        (answer.labels == stability.idxmax()) == setosa,
    )
    top, *others = stability
    lesson.claim(f"of {top:.2f}, where the others have {others[0]:.2f} and {others[1]:.2f}")
    right = cm.cross_table(iris.classes, answer.labels).max(axis=1).sum()
    lesson.claim(f"{150 - right} flowers are misplaced")
    lesson.claim(f"only {rival.bic - answer.fit.bic:.1f} behind")
    lesson.claim(
        "Here the reason is a *rival*", len(answer.doubts) == 1, "behind" in answer.doubts[0]
    )
    lesson.claim("The verdict did", answer.verdict == "uncertain")
    gaps = [np.random.default_rng(seed).random(iris.frame.shape) < 0.1 for seed in range(10)]
    counts = [cm.cluster(iris.frame.mask(mask)).fit.n_components for mask in gaps]
    lesson.claim(f"{counts.count(3)} give three groups and {counts.count(2)} give two")


def test_the_new_rows(lesson, explorer, tmp_path):
    answer, new = explorer.result, lesson.run("new")
    answer.save(tmp_path / "model.json")
    model = cm.load(tmp_path / "model.json")
    stray = model.predict(new).iloc[2]
    lesson.claim("the third flower gets a confident label", stray["uncertainty"] < 0.01)
    lesson.claim(
        "far below that of any flower in the file",
        stray["logpdf"] < model.predict(lesson.run("table"))["logpdf"] - 100,
    )
    lesson.claim("by their names", model.predict(new.iloc[:, ::-1]) == model.predict(new))
    expected = model.mixture.conditional(new.iloc[1].dropna().to_dict())
    lesson.claim(
        "fills the gap with its expected value",
        np.isclose(model.impute(new).loc[1, "Sepal.Width"], expected.weights @ expected.means),
    )


@oracles.spurious_fits_expected
def test_the_verdicts(lesson, blobs):
    unsound, few = cm.cluster(np.repeat([1.0, 2, 3, 4], 10), 3), cm.cluster(blobs[::20], 1)
    lesson.claim(
        "It is *unreliable* if no fit is sound, or if there are very few rows",
        [not unsound.fit.sound, few.fit.sound, unsound.verdict == few.verdict == "unreliable"],
    )


def test_logarithms_as_a_remedy(lesson):
    bench = lesson.run('cm.explore(cm.datasets.load("penguins"))')
    species, first = cm.datasets.load("penguins").classes, bench.result
    lesson.claim(
        "of three species, and the answer has four groups",
        cm.cross_table(species, first.labels).shape == (3, 4),
    )
    gentoo = cm.cross_table(species, first.labels).loc["Gentoo"]
    lesson.claim("had split the Gentoo penguins in two", (gentoo > 0).sum() == 2)
    press(bench, "Take logarithms")
    logged = bench.result
    table = cm.cross_table(species, logged.labels)
    lesson.claim("In logarithms there are three groups", table.shape == (3, 3))
    lesson.claim(f"only {len(species) - table.max(axis=1).sum()} of the {len(species)} penguins")
    lesson.claim(
        "still uncertain, because a rival with four groups is close",
        [logged.verdict == "uncertain", "with 4 groups" in logged.doubts[0]],
    )
    press(bench, "Undo")
    assert bench.result.fit.bic == first.fit.bic

    plain = cm.cluster(crabs := cm.datasets.load("crabs"))
    cured = cm.cluster(crabs, **next(f.remedy for f in plain.findings if f.kind == "skew"))
    lesson.claim(
        "also lower BIC, but they give six groups where there are four kinds of crab",
        cured.fit.bic < plain.fit.bic,
        cm.cross_table(crabs.classes, cured.labels).shape == (4, 6),
    )


def test_the_geysers_least_stable_group(lesson):
    answer = cm.cluster(cm.datasets.load("faithful"))
    long = answer.fit.mixture.means[:, 0] > 3
    lesson.claim(
        "The long eruptions are split in two",
        long.sum() == 2,
        long[answer.stability()["jaccard"].idxmin()],
    )
