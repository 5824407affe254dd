"""`ratio="auto"`, the warning that leads to it, and many groups."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cmix_widgets as cm
from cmix_widgets.sklearn import ConstrainedGaussianMixture
from tests import oracles
from tests.oracles import kinds

load = cm.datasets.load
AUTOMATIC = {
    "fit": lambda data: cm.fit(data, 2, ratio="auto", starts=20),
    "select": lambda data: cm.select(data, [1, 2, 3], ratio="auto", starts=4).best,
    "prune": lambda data: cm.prune(data, 5, ratio="auto").fit,
    "estimator": lambda data: (
        ConstrainedGaussianMixture(2, ratio="auto", n_init=20, random_state=0).fit(data).fit_
    ),
}


@pytest.fixture
def one_shape(rng):
    """Two groups that differ across a strong correlation."""
    x = rng.normal(size=(600, 1)) + rng.normal(0, 0.15, (600, 6))
    return x + np.outer(np.arange(600) % 2, [0.9, -0.9, 0, 0, 0, 0])


@pytest.mark.parametrize("method", AUTOMATIC.values(), ids=AUTOMATIC)
def test_it_is_sound_and_ignores_units(faithful, method):
    plain, moved = method(faithful.frame), method(faithful.frame * [1e-3, 1e5] + 17)
    assert plain.sound
    assert plain.loglik == pytest.approx(oracles.loglik(faithful, plain.mixture))
    assert plain.loglik > -1130.28  # the unconstrained maximum for two components, less a penalty
    assert_array_equal(moved.labels, plain.labels)


def test_it_passes_over_a_higher_maximum_that_sits_on_tied_values():
    petals = load("iris").frame.iloc[:, 2:]
    start = np.where(petals["Petal.Width"] == 0.2, 3, load("iris").classes.factorize()[0])
    with pytest.warns(cm.FitWarning):
        tied = cm.fit(petals, 4, ratio="auto", init=start)
    sound = cm.fit(petals, 4, ratio="auto", starts=50)
    assert kinds(tied.findings) == {"tied_values", "guard"}
    assert (sound.sound, tied.sound) == (True, False)
    assert sound.loglik < tied.loglik


def test_select_ranks_sound_fits_first_and_takes_the_six(blobs):
    rows = np.r_[blobs, [[30, 30], [30.1, 30.2], [29.9, 30.1]]]
    selection = cm.select(rows, [2, 3], structures=["EE", "VEV"], starts=2)
    assert selection.best.sound
    assert all(fit.automatic for fit in selection.fits.values())
    assert selection.table["reason"].tolist() == [
        "" if fit.sound else next(f for f in fit.faults).message for fit in selection.fits.values()
    ]


def test_a_shared_shape_makes_the_default_bound_warn_once(one_shape):
    with pytest.warns(cm.FitWarning, match=r'ratio="auto".*cm\.cluster') as caught:
        selection = cm.select(one_shape, structures="EE", starts=4)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert str(caught[0].message) in repr(selection)
    advised = cm.select(one_shape, structures="EE", starts=4, ratio="auto").best
    for fit in (cm.cluster(one_shape).fit, advised):
        assert (fit.n_components, fit.bic) == (2, pytest.approx(924.59, abs=0.01))


@pytest.mark.parametrize(("name", "count"), [("wine", 3), ("crabs", 4)])
def test_units_make_it_warn_and_leave_the_figures_alone(name, count):
    with pytest.warns(cm.FitWarning, match="default ratio") as caught:
        default = cm.fit(load(name), count, starts=10)
    assert len(caught) == 1
    assert default.loglik == cm.fit(load(name), count, starts=10, ratio=100).loglik  # and quietly


@pytest.mark.parametrize(("name", "count"), [("faithful", 2), ("virginica", 2), ("iris", 4)])
def test_a_default_bound_that_does_no_such_harm_is_quiet(name, count):
    fit = cm.fit(load(name), count)
    assert fit.enforced
    assert "default_bound" not in kinds(fit.findings)


@pytest.mark.parametrize("seed", range(3))
def test_twenty_five_groups_are_neither_merged_nor_split(lattice, seed):
    fit = cm.fit(lattice[0], 25, starts=4, seed=seed)
    assert fit.loglik == pytest.approx(-4454.37, abs=0.005)


def test_select_counts_twenty_five_groups_and_says_when_its_range_is_short(lattice):
    selection = cm.select(lattice[0], range(24, 28), structures="II", starts=4)
    assert (selection.best.n_components, round(selection.best.bic, 2)) == (25, 9493.61)
    assert "end of the range" not in repr(selection)
    assert "n_components=range(" in repr(cm.select(lattice[0], [24, 25], structures="II", starts=2))


@oracles.spurious_fits_expected
@pytest.mark.parametrize("ratio", [None, "auto"])
@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_never_falls_as_a_component_is_added(seed, ratio):
    answers = np.random.default_rng(seed).integers(1, 6, size=(150, 8))
    table = cm.select(answers, [1, 2, 3, 4, 6], structures="VI", starts=1, ratio=ratio).table
    assert np.diff(table.query("reason == ''")["loglik"]).min() > -1e-3
