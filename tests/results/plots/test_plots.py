from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import cmix_widgets as cm
from cmix_widgets.canvases.style import PALETTE
from cmix_widgets.data.projection import discriminant_projection
from cmix_widgets.results.plots import curves
from tests import oracles

KINDS = ("groups", "pairs", "uncertainty", "density", "bic")


@pytest.mark.parametrize("n_dims", [1, 2, 13])
def test_every_kind_draws_with_named_axes(n_dims):
    rows = oracles.with_gaps(oracles.clusters(0, n_dims, 2, n=80), 0.05)
    answer = cm.cluster(rows, [1, 2], structures=["II", "VI"])
    for kind in KINDS:
        figure = answer.plot(kind)
        assert figure.axes[0].get_ylabel() and figure.axes[-1].get_xlabel()
        if kind != "pairs":
            figure.savefig(BytesIO(), format="png", dpi=30)


def test_each_row_is_drawn_in_its_components_colour_and_names_stay_text(blobs):
    fit = cm.fit(pd.DataFrame(blobs, columns=["$\\nonsense$", "b"]), 2, starts=5)
    ax = (figure := Figure()).add_subplot()
    assert fit.plot(ax=ax) is figure
    figure.savefig(BytesIO(), format="svg")
    drawn = [points for points in ax.collections if len(points.get_offsets())]
    for g, points in enumerate(drawn):
        assert to_hex(points.get_facecolor()[0]) == PALETTE[g]
        assert_allclose(np.sort(points.get_offsets(), axis=0), np.sort(blobs[fit.labels == g], 0))
    assert len(drawn) == 2


def test_the_curves_of_one_column_are_its_marginal_density(blobs):
    fit = cm.fit(blobs, 2, starts=5)
    x, y = fit.plot("density", columns=0).axes[0].lines[0].get_data()
    assert trapezoid(y, x) == pytest.approx(1, abs=0.01)
    assert trapezoid(x * y, x) == pytest.approx(blobs[:, 0].mean(), abs=0.02)


def test_the_plane_of_a_wide_table_is_fishers():
    wine = cm.datasets.load("wine")
    start = cm.trace(wine, 3, structure="EE", ratio=1e12, init=wine.classes, max_iter=1)
    ours = discriminant_projection(start.fit.data, start[0].mixture).points(wine.frame.to_numpy())
    theirs = LinearDiscriminantAnalysis().fit_transform(wine.frame, wine.classes)
    assert_allclose(np.abs(np.corrcoef(ours.T, theirs.T)[:2, 2:]), np.eye(2), atol=1e-6)


@pytest.mark.parametrize(
    ("make", "highest"),
    [
        (lambda x: cm.trace(x, 2), lambda r: r.logliks.max()),
        (lambda x: cm.local_maxima(x, 2, starts=20), lambda r: r.table["loglik"].max()),
        (lambda x: cm.monitor(x, 2, ratios=[1, 10], starts=5), lambda r: r.table["loglik"].max()),
        (lambda x: cm.profile(x, 2, grid=10, starts=5), lambda r: r.modes[0].loglik),
        (lambda x: cm.weight_profile(x), lambda r: r.table["loglik"].max()),
        (lambda x: cm.select(x, [1, 2], structures="VV"), lambda r: r.table["bic"].max()),
        (lambda x: cm.prune(x, 4, strength=0.02), lambda r: r.trace.weights.max()),
    ],
)
def test_every_other_result_draws_its_own_figures(acidity, make, highest):
    result, ax = make(acidity), Figure().add_subplot()
    assert result.plot(ax=ax) is ax.figure
    assert ax.get_xlabel() and ax.get_ylabel()
    assert ax.dataLim.y1 == pytest.approx(highest(result), abs=0.01)


def test_a_wrong_request_says_what_is_allowed(blobs):
    fit = cm.fit(blobs, 2, starts=2)
    with pytest.raises(ValueError, match="pairs"):
        fit.plot("pie")
    with pytest.raises(ValueError, match="several panels"):
        fit.plot("pairs", ax=Figure().add_subplot())


def test_show_hands_the_figure_to_pyplot_in_a_script(faithful, monkeypatch):
    figure, shown = cm.fit(faithful, 2).plot(), []
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append((pyplot.gcf(), *pyplot.get_fignums())))
    figure.show()
    figure.show()
    pyplot.close(figure)
    figure.show()
    pyplot.close(figure)
    assert shown == [(figure, 1)] * 3


def test_show_displays_the_figure_in_a_notebook(faithful, monkeypatch):
    figure, shown = cm.fit(faithful, 2).plot(), []
    monkeypatch.setattr("IPython.core.getipython.get_ipython", lambda: SimpleNamespace(kernel=1))
    monkeypatch.setattr("IPython.display.display", shown.append)
    figure.show()
    assert (shown, pyplot.get_fignums()) == ([figure], [])


def test_an_unfinished_model_is_not_drawn_as_unsound():
    table = pd.DataFrame(
        [("VV", 1, 30, "", "sound"), ("VV", 2, 20, "Few rows.", "unsound"),
         ("VV", 3, 40, "Dropped.", "unfinished")],
        columns=["structure", "n_components", "bic", "reason", "status"],
    )  # fmt: skip
    lines = curves.bic(table, (1, 30), None).axes[0].lines
    hollow = [line for line in lines if line.get_markerfacecolor() == "white"]
    assert [count for line in hollow for count in line.get_xdata()] == [2]
    assert {"VVV", "unsound", "unfinished"} <= {line.get_label() for line in lines}


@pytest.mark.parametrize("n_used", [1, 2, 3])
def test_noise_rows_set_aside_and_ignored_columns_are_drawn_as_what_they_are(rng, n_used):
    rows = rng.normal(size=(80, n_used)) + 8 * (np.arange(80) % 2)[:, None]
    rows[:2], rows[2], rows[3] = -999, -12, 20
    data = pd.DataFrame(rows, columns=[*"abc"[:n_used]]).assign(batch=np.arange(80) % 3)
    fit = cm.cluster(data, 2, structures="EE", noise=True).fit
    for kind in ("groups", "pairs", "uncertainty", "density"):
        texts = [text.get_text() for text in fit.plot(kind).findobj(Text)]
        assert "2 rows set aside, and not drawn" in texts
        assert "trimmed" not in texts and "batch" not in texts
        assert "noise" in texts or kind in ("uncertainty", "density")
