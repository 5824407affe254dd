import numpy as np
import pytest

import cmix_widgets as cm
from cmix_widgets.course.lessons.lesson10 import _m_step as right
from cmix_widgets.course.lessons.lesson10 import _over_all_rows

FAITHFUL = cm.datasets.load("faithful")


@pytest.fixture
def explore():
    made = []

    def make(step, data=FAITHFUL, **state):
        made.append(cm.EMExplorer(data, 2, m_step=step, **state))
        return made[-1]

    yield make
    for explorer in made:
        explorer.close()


def altered(part, change):
    def step(rows, tau):
        parts = list(right(rows, tau))
        parts[part] = change(parts[part])
        return parts

    return step


@pytest.mark.parametrize("name", ["faithful", "acidity", "iris"])
def test_a_right_step_follows_the_library_and_the_shown_code_repeats_it(explore, name):
    explorer = explore(right, cm.datasets.load(name))
    assert explorer.sentence.startswith("E-step 1")
    explorer.frame = 10**6
    assert "converged" in explorer.sentence and "are the library's" in explorer.sentence
    names = {"_m_step": right}
    exec(explorer.to_code(), names)
    assert names["result"].logliks == pytest.approx(explorer.result.library.logliks)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (altered(1, np.ravel), "M-step 1: Your means have shape (4,)"),
        (altered(0, lambda weights: 272 * weights), "M-step 1: Your weights sum to 272"),
        (altered(2, np.triu), "M-step 1: Your covariance of component 0 is not symmetric"),
        (altered(2, np.negative), "not positive definite"),
        (altered(2, lambda covariances: 3 * covariances), "The log-likelihood fell by"),
        (altered(1, lambda means: means + 0.01), "In M-step 1 your means differed"),
        (lambda rows, tau: rows @ tau, "rows @ tau"),
        (lambda rows, tau: ..., "Write the step"),
    ],
)
def test_it_opens_on_a_mistake_and_names_it(explore, step, words):
    explorer = explore(step)
    assert words in explorer.sentence and not explorer.error
    explorer.frame = 0
    assert explorer.sentence.startswith("The start")


def test_the_librarys_run_is_drawn_behind_only_while_there_is_an_own_step(explore):
    explorer = explore(altered(2, lambda covariances: 1.2 * covariances))
    explorer.frame = 4
    marks = [explorer._picture.canvas._faint.widget, explorer._logliks._faint.widget]
    assert all(mark.visible for mark in marks)
    assert "In M-step 1 your covariances differed from the library's" in explorer.sentence
    explorer.m_step = None
    explorer.wait()
    assert not any(mark.visible for mark in marks)
    explorer.m_step = right
    assert explorer.result.fault is None


def test_a_collapse_is_not_excused_if_the_step_was_wrong(explore):
    widths = cm.datasets.load("virginica").frame[["Sepal.Width", "Petal.Width"]]
    explorer = explore(_over_all_rows, widths, seed=6)
    explorer.n_components = 3
    explorer.wait().frame = 10**6
    assert "collapses" in explorer.sentence and "differed" in explorer.sentence
    assert "no slip" not in explorer.sentence
    explorer.m_step, explorer.seed = right, 5
    assert "no slip" in explorer.result.fault.message


def test_a_step_that_was_called_is_refused():
    with pytest.raises(TypeError, match="without brackets"):
        cm.EMExplorer(FAITHFUL, 2, m_step=([1], [0], [1]))
