import pytest
from matplotlib.axes import Axes

import cmix_widgets as cm


@pytest.mark.parametrize("make", [cm.EMExplorer, cm.explore])
def test_a_still_picture_that_fails_leaves_the_widget(
    closing, faithful, make, monkeypatch, caplog, tmp_path
):
    def legend(*args, **kwargs):
        raise TypeError("no legend today")

    shown = closing(make(faithful, n_components=2))
    assert "image/png" in shown._repr_mimebundle_()
    monkeypatch.setattr(Axes, "legend", legend)
    assert set(shown._repr_mimebundle_()) == {
        "application/vnd.jupyter.widget-view+json",
        "text/plain",
    }
    assert "no legend today" in caplog.text
    with pytest.raises(TypeError, match="no legend today"):  # this one was asked for
        shown.save_figure(tmp_path / "figure.png")
