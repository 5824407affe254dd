"""What docs/published-results.md says of the papers' own figures."""

from itertools import permutations

import numpy as np
import pytest

import cmix_widgets as cm
from benchmarks import printed
from cmix_widgets.core.constraints import ExactRatio


@pytest.mark.parametrize("name", printed.BIC)
def test_brownes_bic_without_the_constant(name):
    data = cm.datasets.load(name).standardised()
    fits = cm.select(data, [1, 2], structures=["II", "GI", "EI"], bounds="data", starts=4).fits
    for (structure, count), fit in fits.items():
        theirs = printed.BIC[name][structure][count - 1]
        assert printed.bic_without_constant(fit) == pytest.approx(theirs, abs=0.051)


def test_brownes_fit_for_the_wine_is_the_maximum_that_k_means_leads_to():
    wine = cm.datasets.load("wine").standardised()
    spheres = cm.fit(wine, 3, structure="II", ratio=1, starts=10)
    fit = cm.fit(wine, 3, structure="VE", bounds="data", init=spheres.labels)
    assert round(printed.bic_without_constant(fit), 1) == printed.BIC["wine"]["VE"][2]
    assert round(cm.adjusted_rand_index(wine.classes, fit.labels), 2) == 0.96


def test_yaos_step_misses_the_best_variances_in_the_pages_example():
    wanted, shares, ratio = np.array([1.0, 2, 3]), np.array([0.1, 0.45, 0.45]), 100

    def cost(variances):
        return shares @ (np.log(variances) + wanted / variances)

    def yao(i, j):  # equation 10, kept within the limits of step 1
        floor = (shares[i] * wanted[i] + shares[j] * wanted[j] / ratio) / (shares[i] + shares[j])
        variances = wanted.copy()
        variances[[i, j]] = np.clip(floor, wanted.max() / ratio, wanted.min()) * np.array(
            [1, ratio]
        )
        return variances

    theirs = min((yao(*pair) for pair in permutations(range(3), 2)), key=cost)
    ours = ExactRatio(ratio).apply(wanted[None, :, None], shares[None])[0, :, 0]
    assert theirs.tolist() == [100, 1, 3]
    assert ours.round(2).tolist() == [163.82, 1.64, 3]
    assert cost(ours) < cost(theirs)
