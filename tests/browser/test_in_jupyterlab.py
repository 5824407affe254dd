"""The explorers under a real mouse, in real JupyterLab, in a window of 1280 × 720."""

import re
from contextlib import contextmanager

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import cmix_widgets as cm
from tools.lab import KERNEL, Notebook, open_app

ELLIPSES = "g.curve path.line[d$='Z']"


@contextmanager
def showing(notebook, call):
    """Loading JupyterLab is slow, so the tests share one notebook, and rewrite its last cell."""
    notebook.page.set_viewport_size({"width": 1280, "height": 720})
    notebook.errors.clear()
    notebook.rerun_last(f"e = {call}\ne")
    view = notebook.output()
    expect(
        view.get_by_text("Upload a file" if "explore(" in call else "Show code").first
    ).to_be_visible()
    if "explore()" not in call:
        expect(view.locator(".bqplot.figure path.dot").first).to_be_attached()
    notebook.page.wait_for_timeout(500)
    yield view
    assert notebook.evaluate("e.error") == ""
    assert notebook.errors == []


def panel(view, number):
    return view.locator(".bqplot.figure").nth(number)


def pixel(notebook, view, number, canvas, place_x, place_y):
    """Where on the screen a panel draws a position. The last three are code for the kernel."""
    across, up = (
        notebook.evaluate(f"float(np.interp({place}, {canvas}.{side}.span, [0, 1]))")
        for side, place in (("x", place_x), ("y", place_y))
    )
    area = panel(view, number).locator(".plotarea_events")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def click_at(notebook, view, number, canvas, x, y):
    places = f"{canvas}.x.place({x})", f"{canvas}.y.place({y})"
    notebook.page.mouse.click(*pixel(notebook, view, number, canvas, *places))


def drag_dot(notebook, view, number, canvas, dots, dx, dy=0):
    notebook.page.wait_for_timeout(500)  # let it finish gliding
    places = (f"{canvas}.{dots}.widget.{side}[0]" for side in "xy")
    notebook.drag(*pixel(notebook, view, number, canvas, *places), dx, dy)


def expect_past_step(view, step):
    """Play skips frames on a slow machine, so no one step is sure to be seen."""
    later = re.compile(rf"[Ss]tep ([{step + 1}-9]|\d\d)|converged")
    expect(view.get_by_role("status")).to_contain_text(later)


def assert_fits_the_window(view, tallest=600):
    first, *others = (
        panel.bounding_box() for panel in view.locator(".bqplot.figure:visible").all()
    )
    for other in others:
        assert other["x"] >= first["x"] + first["width"] - 1
        assert other["width"] * other["height"] <= (first["width"] + 1) * first["height"]
    assert first["height"] > 300
    assert view.bounding_box()["height"] < tallest
    assert view.locator(".cmix").first.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_em_is_played_dragged_and_clicked(notebook):
    with showing(notebook, "cm.EMExplorer(load('faithful'), 2)") as view:
        assert_fits_the_window(view)
        ellipse = panel(view, 0).locator(ELLIPSES).first
        start = ellipse.get_attribute("d")
        notebook.play(view)
        expect_past_step(view, 1)
        expect(ellipse).not_to_have_attribute("d", start)
        notebook.play(view)

        before = notebook.evaluate("e.result[0].mixture.means[0].tolist()")
        drag_dot(notebook, view, 0, "e._picture.canvas", "_handles", -120, 100)
        notebook.until(f"e.result[0].mixture.means[0, 0] < {before[0] - 1}")
        assert notebook.evaluate("e.result[0].mixture.means[0, 1]") < before[1] - 10
        click_at(notebook, view, 0, "e._picture.canvas", 1.5, 95)
        notebook.until("e.added")
        assert notebook.evaluate("e.added") == [pytest.approx([1.5, 95], rel=0.03)]

        view.get_by_text("Show code").click()
        expect(view.locator("pre")).to_contain_text("cm.trace(")
        notebook.page.set_viewport_size({"width": 820, "height": 720})
        notebook.page.wait_for_timeout(1000)
        assert panel(view, 1).bounding_box()["y"] > panel(view, 0).bounding_box()["y"] + 190


def test_the_slider_pulls_the_ellipses_into_equal_circles(notebook):
    with showing(notebook, "cm.ConstraintExplorer(load('faithful'), 2, ratio=25)") as view:
        assert_fits_the_window(view)

        def sizes():
            notebook.page.wait_for_timeout(600)
            boxes = "paths => paths.map(p => [p.getBBox().width, p.getBBox().height])"
            return np.array(panel(view, 0).locator(ELLIPSES).evaluate_all(boxes))

        assert np.ptp(sizes()) > 20
        assert notebook.evaluate("e.ratio") == 25
        view.locator(".cmix-slider input").first.fill("3.3")
        notebook.page.keyboard.press("Enter")
        expect(view.get_by_role("status")).to_contain_text("c = 3.3 is binding")
        notebook.slide(view, "bound c", -400)
        expect(view.get_by_role("status")).to_contain_text("c = 1 is binding")
        assert sizes().shape == (2, 2)
        assert np.ptp(sizes()) < 0.5
        notebook.play(view)
        expect(view.get_by_role("status")).to_contain_text("c = 100 is not binding")


def test_the_spike_shrinks_until_the_bound_stops_it(notebook):
    with showing(notebook, "cm.SpikeExplorer(load('acidity'))") as view:
        notebook.slide(view, "spike's σ", -400)
        expect(view.get_by_role("status")).to_contain_text("above the best sensible fit")
        view.get_by_text("bound the ratio").click()
        expect(view.get_by_role("status")).to_contain_text("The bound is binding")
        assert_fits_the_window(view)


def test_a_maximum_is_clicked_and_replayed_and_the_line_is_dragged(notebook):
    with showing(notebook, "cm.MaximaExplorer(load('virginica'), 2, starts=300)") as view:
        drag_dot(notebook, view, 1, "e._scatter", "cut._handle", 100)
        notebook.until("e.wait().ratio > 1e4")
        top = notebook.evaluate("e.result.table.iloc[0][['ratio', 'loglik']].tolist()")
        click_at(notebook, view, 1, "e._scatter", *top)
        expect(view.get_by_role("status")).to_contain_text("Maximum 1 of")
        assert_fits_the_window(view)
        notebook.play(view)
        expect(view.get_by_role("status")).to_contain_text("on the way to this maximum")
        view.get_by_title("Zoom in").click()
        notebook.until("e.zoom == 2")
        view.get_by_text("More starts").click()
        notebook.until("e.result.starts == 1300")
        view.get_by_text("Short list", exact=True).click()
        expect(view.get_by_role("status")).to_contain_text("A: c = 1")


def test_the_profile_is_followed_and_cut(notebook):
    with showing(notebook, "cm.ProfileExplorer(load('acidity'))") as view:
        assert_fits_the_window(view)
        curve = panel(view, 0).locator(ELLIPSES).last
        before = curve.get_attribute("d")
        click_at(notebook, view, 1, "e._curve", 0.31, -190)
        expect(view.get_by_role("status")).to_contain_text("At k = 0.307")
        expect(curve).not_to_have_attribute("d", before)
        drag_dot(notebook, view, 1, "e._curve", "_now", -80)
        notebook.until("e.wait().k < 0.1")
        drag_dot(notebook, view, 1, "e._curve", "cut._handle", 170)
        expect(view.get_by_role("status")).to_contain_text("on the boundary")


def test_ten_ellipses_are_pruned_to_three(notebook):
    with showing(notebook, "cm.PruningExplorer(simulate('huang_1'), 10)") as view:
        assert_fits_the_window(view)
        expect(panel(view, 0).locator(ELLIPSES)).to_have_count(10)
        notebook.play(view)
        expect(view.get_by_role("status")).to_contain_text("3 of 10 components survive")
        expect(panel(view, 0).locator(ELLIPSES)).to_have_count(3)
        view.get_by_text("BIC against λ").click()
        expect(view).to_contain_text("Click to pick")
        notebook.page.wait_for_timeout(500)
        click_at(notebook, view, 1, "e._strengths", 0.05, 4100)
        expect(panel(view, 0).locator(ELLIPSES)).to_have_count(1)


def test_a_structure_is_picked_bounded_and_raced(notebook):
    call = "cm.StructureExplorer(load('iris'), [2, 3], structures=['EE', 'VV'], zoom=False)"
    with showing(notebook, call) as view:
        click_at(notebook, view, 1, "e._chart", 2, notebook.evaluate("e.result.fits['EE', 2].bic"))
        expect(view.get_by_role("status")).to_contain_text("share size, shape and orientation")
        assert notebook.evaluate("e.bounds") == "data"
        view.get_by_text("Eigenvalues", exact=True).click()
        notebook.slide(view, "bounds", 80)
        notebook.until("e.bounds != 'data' and e.fit.eigenvalues.min() > 0.1")
        view.get_by_text("Race", exact=True).click()
        expect(view.locator(".bqplot.figure")).to_have_count(3)
        notebook.play(view)
        expect_past_step(view, 2)
        assert_fits_the_window(view)


def test_the_invariant_likelihood_levels_off_and_monte_carlo_plays(notebook):
    with showing(notebook, "cm.InvarianceExplorer(simulate('model_1', n=20))") as view:
        assert_fits_the_window(view)
        before = notebook.evaluate("e.result")
        notebook.slide(view, "spike's σ", -400)
        notebook.until("e.sd < 1e-6")
        assert notebook.evaluate("e.result") == pytest.approx(before, abs=0.1)
        view.get_by_text("Monte Carlo EM").click()
        expect(view.get_by_role("status")).to_contain_text("Step 0")
        notebook.play(view)
        expect_past_step(view, 2)


def test_a_windows_file_is_uploaded_after_one_that_was_too_large(notebook, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "Länge $x$"]
    frame = cm.datasets.load("faithful").frame.set_axis(names, axis=1)
    frame.to_csv(
        tmp_path / "mine.csv",
        sep=";",
        decimal=",",
        encoding="cp1252",
        index=False,
        lineterminator="\r\n",
    )
    (tmp_path / "large.csv").write_bytes(b"1.5\n" * 3_000_000)
    with showing(notebook, "cm.explore()") as view:
        expect(view).to_contain_text("up to 10 MB")
        expect(view.get_by_text("Upload stuck?")).to_be_hidden()
        notebook.upload(view, tmp_path / "large.csv")
        notebook.page.wait_for_timeout(4000)
        view.get_by_text("Upload stuck?").click()
        expect(view.get_by_role("alert")).to_contain_text("over 10 MB")

        notebook.upload(view, tmp_path / "mine.csv")
        expect(view.get_by_role("status")).to_contain_text("3 groups")
        expect(view.get_by_text("Upload stuck?")).to_be_hidden()
        assert notebook.evaluate("e.result.fit.data.values.tolist()") == frame.to_numpy().tolist()
        for name in names:
            expect(panel(view, 0).locator(".axislabel", has_text=name)).to_be_visible()
        expect(view.get_by_text("272 rows of")).to_contain_text(", ".join(names))
        view.get_by_text("Columns: 2 of 2").click()
        view.get_by_text("Groups", exact=True).click()
        expect(view.locator(".cmix-table")).to_contain_text(names[1])
        expect(view.locator("img, mjx-container")).to_have_count(0)


def from_gaps_to_a_download(notebook, view, folder, tallest=600):
    """Upload a file with gaps, read a row, click a rival and a cell, and download the export."""
    frame = cm.datasets.load("faithful").frame.assign(id=range(272))
    frame.loc[3:12, "waiting"] = np.nan
    frame.to_csv(folder / "gaps.csv", index=False)
    answer, sentence = cm.cluster(frame.drop(columns="id")), view.get_by_role("status")
    notebook.upload(view, folder / "gaps.csv")
    expect(view).to_contain_text("10 rows with gaps are kept. Ignored: 'id'")
    expect(sentence).to_contain_text(f"{answer.fit.n_components} groups, of")
    notebook.page.wait_for_timeout(500)
    assert_fits_the_window(view, tallest)

    lowest = int(frame["waiting"].idxmin())
    panel(view, 0).locator("path.dot").all()[lowest - len(frame)].hover()  # the topmost layer
    expect(notebook.page.locator(".cmix-tip")).to_contain_text(f"id {lowest}: group 0, over 99%")

    box = panel(view, 1).locator(".plotarea_events").bounding_box()
    notebook.page.mouse.click(box["x"] + box["width"] * 1.5 / 9, box["y"] + box["height"] / 28)
    expect(sentence).to_contain_text("EII with 2 groups")
    view.locator("button", has_text="Rival:").first.click()
    rival = answer.rivals[0]
    expect(sentence).to_contain_text(f"{rival.structure_name} with {rival.n_components} groups")
    expect(panel(view, 0).locator(ELLIPSES)).to_have_count(rival.n_components)

    view.get_by_text("Export CSV").click()
    files = []
    for part in ("the labelled table", "the model"):
        with notebook.page.expect_download() as download:
            view.get_by_role("link", name=part).click()
        files.append(download.value.path())
    assert pd.read_csv(files[0])["label"].tolist() == rival.labels.tolist()
    assert cm.load(files[1]).statistics["bic"] == pytest.approx(rival.bic)
    return files[0].read_bytes()


def test_a_file_with_gaps_goes_from_upload_to_download(notebook, tmp_path):
    with showing(notebook, "cm.explore()") as view:
        table = from_gaps_to_a_download(notebook, view, tmp_path)
        assert table == (notebook.folder / "labelled.csv").read_bytes()
        view.get_by_text("Explain this fit").click()
        notebook.until("e.tab != 'Answer' and e.wait()")
        expect(view).to_contain_text("only the Answer tab fits through gaps")


def test_the_app_does_so_too_on_the_loopback_address_behind_a_token(notebook, tmp_path):
    cm.datasets.load("crabs").frame.to_csv(file := tmp_path / "it's <b>.csv", index=False)
    with open_app(tmp_path, str(file)) as (address, process):
        listening = [c for c in psutil.Process(process).net_connections() if c.status == "LISTEN"]
        assert {c.laddr.ip for c in listening} == {"127.0.0.1"}
        page = notebook.page.context.browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda request: request.abort())
        assert page.request.get(address.partition("?")[0], max_redirects=0).status in (302, 403)
        page.goto(address)
        view = page.locator(".cmix-app")
        expect(view).to_contain_text("it's <b>.csv: 200 rows")
        expect(panel(view, 0).locator(ELLIPSES)).to_have_count(4)
        from_gaps_to_a_download(Notebook(page, tmp_path), view, tmp_path, tallest=720)
        page.close()
    assert not list(tmp_path.glob("labelled*"))


def test_a_hundred_thousand_rows_can_be_cancelled(notebook):
    with showing(notebook, "cm.explore(simulate('huang_2', n=100_000), tab='Ratio bound')") as view:
        expect(view).to_contain_text("1,000 of 100,000 rows")
        view.locator(".lm-TabBar-tab", has_text="Maxima").click()
        notebook.until("e.tab == 'Maxima' and e.explorer.busy")  # the kernel answers while it works
        view.locator("button:visible", has_text="Cancel").click()
        notebook.until("not e.explorer.busy and e.explorer._worker._thread is None")
        assert notebook.evaluate("e.explorer._outcome is None or e.explorer.starts < 1000")


def test_running_a_cell_again_frees_its_earlier_explorer(notebook):
    counts = "[len(ipywidgets.widgets.widget._instances), threading.active_count()]"
    with showing(notebook, "cm.EMExplorer(load('faithful'), 2)") as view:
        runs, before = notebook.evaluate(f"[len(Out), {counts}]")
        for _ in range(5):
            notebook.command("notebook:run-cell")
        assert notebook.evaluate(f"[len(Out), *{counts}]") == [runs + 5, *before]
        expect(view.locator(".bqplot.figure")).to_have_count(2)


@pytest.mark.parametrize("width", [1280, 1920])
def test_the_boxes_have_room_for_their_numbers(notebook, width):
    with showing(notebook, "cm.ProfileExplorer(load('acidity'))") as view:
        notebook.page.set_viewport_size({"width": width, "height": 1080})
        view.locator("input:visible").first.fill("0.000882")  # as long as a shown value gets
        notebook.page.wait_for_timeout(500)
        hidden = "boxes => boxes.map(box => box.scrollWidth - box.clientWidth)"
        assert view.locator("input:visible").evaluate_all(hidden) == [0, 0, 0]


def test_a_saved_explorer_reopens_live_with_its_kernel_and_as_a_picture_without(notebook):
    reopen = """async stopped => {
        const {shell, commands} = window.jupyterapp, {context} = shell.currentWidget;
        await context.save();
        if (stopped) await context.sessionContext.shutdown();
        const path = context.path;
        shell.currentWidget.dispose();
        await commands.execute('docmanager:open', {path});
    }"""
    with showing(notebook, "cm.EMExplorer(load('faithful'), 2)") as view:
        notebook.page.evaluate(reopen, False)
        expect(view.locator(".bqplot.figure")).to_have_count(2)
    notebook.page.evaluate(reopen, True)
    expect(view.locator("img[src^='data:image/png']")).to_be_visible()
    expect(view).not_to_contain_text("model not found")
    notebook.page.wait_for_function(f"{KERNEL}?.status === 'idle'")
    notebook.command("notebook:run-all-cells")
    expect(view.locator(".bqplot.figure")).to_have_count(2)
