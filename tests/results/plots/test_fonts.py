from io import BytesIO

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import cmix_widgets as cm
from cmix_widgets.results.plots import fonts


def forget():
    fonts._covering.cache_clear()
    fonts._learn_new_fonts.cache_clear()
    font_manager.fontManager._findfont_cached.cache_clear()


@pytest.fixture(autouse=True)
def one_new_font(monkeypatch, tmp_path):
    """A machine whose only font has 身 and 高, and is newer than matplotlib's list."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((400, 700)), pen.lineTo((800, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "peak"], pen.glyph())
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, "身高"), "peak"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Peaks", "styleName": "Regular", "psName": "Peaks"})
    builder.setupOS2(), builder.setupPost()
    builder.save(tmp_path / "peaks.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    own = [f for f in font_manager.fontManager.ttflist if matplotlib.get_data_path() in f.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: map(str, tmp_path.glob("*.ttf")))
    forget()
    yield
    forget()


def figure_with(name):
    figure = Figure(figsize=(2, 2))
    axes = figure.subplots()
    axes.bar([name, "b"], [1, 2], label=name)
    axes.set_ylabel(f"{name} in cm")
    axes.legend()
    return figure


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_a_font_is_found_for_labels_ticks_and_legends(kind):
    fonts.choose_fonts(figure := figure_with("身高"))
    figure.savefig(BytesIO(), format=kind)  # a missing sign warns, which fails the test
    assert figure.axes[0].yaxis.label.get_fontfamily() == ["sans-serif", "Peaks"]
    assert figure.axes[0].get_ylabel() == "身高 in cm"


def test_signs_that_no_font_has_get_one_warning():
    figure = figure_with("身高体重")
    with pytest.warns(UserWarning, match="No installed font has the signs '体重'") as caught:
        fonts.choose_fonts(figure)
        figure.savefig(BytesIO())
    assert len(caught) == 1


def test_save_figure_warns_and_a_notebooks_still_does_not(closing, faithful, tmp_path):
    explorer = closing(cm.EMExplorer(faithful.frame.set_axis(["身高", "体重"], axis=1)))
    assert "image/png" in explorer.still_bundle()
    with pytest.warns(UserWarning, match="signs '体重'") as caught:
        explorer.save_figure(tmp_path / "f.png")
    assert len(caught) == 1
