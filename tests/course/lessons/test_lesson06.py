import numpy as np
import pytest

import cmix_widgets as cm
from benchmarks import printed
from cmix_widgets.core.structures import STRUCTURES


@pytest.fixture(scope="module")
def best(lesson):
    """The winner alone, which the stored sentence names."""
    fit = cm.select(lesson.run("crabs"), 4, structures=["EE", "EV"], bounds="data").best
    said = lesson.shown("explorer = cm.StructureExplorer")
    assert f"{fit.structure_name} with G = 4" in said
    assert f"BIC is {fit.bic:.2f}, the lowest" in said
    return fit


def test_both_names_of_each_structure(lesson):
    for structure in STRUCTURES.values():
        lesson.claim(f"| {structure.name} ({structure.mclust_name}) |")


def test_the_crabs(lesson, best):
    crabs = lesson.run("crabs")
    table = cm.cross_table(crabs.classes, best.labels)
    colours = table.groupby([kind[0] for kind in table.index]).sum()
    lesson.claim("It confuses only the sexes, and never the colours", (colours > 0).sum() == 1)
    lesson.claim(
        "BIC picks EV (EEV) with four", best.structure == "EV", best.structure_name == "EEV"
    )
    strays = table.sum() - table.max()
    lesson.claim(f"it puts {strays.sum()} of the {table.to_numpy().sum()} crabs with the other sex")
    lesson.claim("the same table of mistakes", sorted(strays) == [0, 0, 5, 12])
    lesson.claim(f"without it, ours is their {printed.bic_without_constant(best):.1f}")


def test_seven_components(lesson, best):
    seven = cm.fit(lesson.run("crabs"), 7, structure="EE", bounds="data")
    lesson.claim(f"EE scores about {best.bic - seven.bic:.0f} lower still")
    lesson.claim("is a lower maximum than ours", printed.bic_without_constant(seven) < -1923.7)


def test_spheres(lesson):
    rows = np.asarray(lesson.run("crabs"))
    variances, axes = np.linalg.eigh(np.cov(rows.T))
    lesson.claim("the first is plain size", np.ptp(axes[:, -1]) < 0.05)
    lesson.claim(f"{variances[-1] / variances.sum():.0%} of the variance lies along the first")
    fit = lesson.run('cm.StructureExplorer(crabs, [4], structures="II", axes=("PC1", "PC2"))').fit
    by_size = fit.labels[np.argsort(rows @ axes[:, -1])]
    lesson.claim("They cut the crabs into slices by size", np.count_nonzero(np.diff(by_size)) < 10)


def test_the_price_of_freedom(lesson):
    ee, ev, vv = np.array(lesson.rows('table.loc[["EE", "EV", "VV"]'))
    extra = vv[1] - ev[1]
    lesson.claim(f"VV's extra {extra:.0f} eigenvalues raise $\\ell$ by {vv[0] - ev[0]:.1f}")
    lesson.claim(
        f"which comes to {extra / 2 * np.log(200):.1f} in all, so they are not worth it",
        vv[2] > ev[2],
    )
    lesson.claim("its best log-likelihood $\\ell$ is at least theirs", vv[0] > ev[0] > ee[0])
    counts = 3 + 4 * 5 + np.array([5 + 10, 5 + 4 * 10, 4 * 5 + 4 * 10])
    spheres = [cm.fit(lesson.run("crabs"), 4, structure=s, starts=1) for s in ("II", "GI")]
    lesson.claim("just one for a sphere", [f.n_parameters - 23 for f in spheres] == [1, 4])
    lesson.claim("pays once for what is shared", counts == [ee[1], ev[1], vv[1]])


def test_pooling(lesson, best):
    rows = best.data.values
    for structure in ("EE", "EV"):
        fit = cm.fit(rows, 4, structure=structure, ratio=np.inf, init=best)
        tau, given = fit.responsibilities, fit.mixture.covariances
        scatters = np.array([np.cov(rows.T, aweights=t, ddof=0) for t in tau.T])
        if structure == "EE":
            pooled = lesson.exercises.shared_covariance.reference(scatters, tau.sum(axis=0))
            lesson.claim("Sharing means pooling", np.isclose(given, pooled, atol=1e-4))
        else:
            pooled = tau.mean(axis=0) @ np.linalg.eigvalsh(scatters)
            lesson.claim(
                "the smallest are pooled with the smallest",
                np.isclose(np.linalg.eigvalsh(given), pooled, rtol=1e-3),
            )


def test_the_wines(lesson):
    fits = lesson.run('cm.StructureExplorer(wine, [3], bounds="data")').result
    assert lesson.exercises.price_of_sharing.check(fits.fits["EE", 3].bic - fits.best.bic)
    lesson.claim("enough to pay for eigenvalues of their own", fits.best.structure == "VE")


def test_stray_rows(lesson):
    noisy = lesson.run("noisy")
    strays = np.asarray(noisy.classes) < 0
    lesson.claim("and ten stray rows", strays.sum() == 10)
    fit = lesson.run(
        'cm.StructureExplorer(noisy, range(1, 5), structures="VV", bounds="data", '
        'selected=("VV", 2))'
    ).result.best
    lesson.claim("BIC prefers three", fit.n_components == 3)
    third = fit.mixture.weights.argmin()
    lesson.claim(
        "The third component spreads widely, to cover stray rows",
        fit.eigenvalues.max(axis=1).argmax() == third,
    )
    lesson.claim(
        "It is the widest of the three, it has less than a tenth of the weight, and most of its "
        "rows are strays",
        fit.eigenvalues.prod(axis=1).argmax() == third,
        fit.mixture.weights[third] < 0.1,
        strays[fit.labels == third].mean() > 0.5,
    )
    lesson.claim(
        "With a twentieth of the rows trimmed, BIC picks two",
        lesson.rows("for trim in")[1] == [0.05, 2],
    )
