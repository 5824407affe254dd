import numpy as np
import pytest
from numpy.testing import assert_allclose

import cmix_widgets as cm
from cmix_widgets.canvases.panel import ASPECT
from cmix_widgets.data.table import as_table
from cmix_widgets.shell.picture import Picture


def outlines(picture):
    """The drawn outlines, as shares of the plot's width and height."""
    mark = picture.canvas._shapes.widget
    x, y = mark.scales["x"], mark.scales["y"]
    return (np.stack([mark.x, mark.y], axis=-1) - [x.min, y.min]) / [x.max - x.min, y.max - y.min]


def test_an_ellipse_lies_two_standard_deviations_from_its_mean(faithful):
    picture, mixture = Picture(2), cm.fit(faithful, 2, scale=True).mixture
    picture.set_data(as_table(faithful), True, (0, 1))
    picture.show(mixture)
    x, y = picture.canvas.x, picture.canvas.y
    points = [x.start, y.start] + outlines(picture) * [x.end - x.start, y.end - y.start]
    gaps = points - mixture.means[:, None]
    assert_allclose(np.einsum("gki,gij,gkj->gk", gaps, np.linalg.inv(mixture.covariances), gaps), 4)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("axes", [(0, 3), ("PC1", "PC2")])
def test_a_sphere_in_the_constraints_units_is_drawn_round(virginica, scale, axes):
    picture = Picture(4)
    picture.set_data(as_table(virginica), scale, axes)
    picture.show(cm.fit(virginica, 2, ratio=1, scale=scale).mixture)
    points = outlines(picture) * [ASPECT, 1]
    radii = np.linalg.norm(points - points.mean(axis=1, keepdims=True), axis=-1)
    assert_allclose(radii, radii[0, 0])


def test_a_curve_has_its_components_weight_as_its_area(acidity):
    picture, mixture = Picture(1), cm.fit(acidity, 2).mixture
    picture.set_data(as_table(acidity), False, (0,))
    picture.show(mixture)
    x, y, points = picture.canvas.x, picture.canvas.y, outlines(picture)
    heights = y.start + points[..., 1] * (y.end - y.start)
    assert_allclose(
        np.trapezoid(heights, points[..., 0] * (x.end - x.start)), mixture.weights, atol=1e-4
    )


@pytest.mark.parametrize("scale", [False, True])
def test_a_sphere_is_round_in_the_discriminant_plane_where_shape_is_the_subject(virginica, scale):
    picture, parting = Picture(4, shapes="always"), cm.fit(virginica, 2).mixture
    picture.set_data(as_table(virginica), scale, ("DC1", "DC2"), parting=parting)
    picture.show(cm.fit(virginica, 2, ratio=1, scale=scale).mixture)
    points = outlines(picture) * [ASPECT, 1]
    radii = np.linalg.norm(points - points.mean(axis=1, keepdims=True), axis=-1)
    assert_allclose(radii, radii[0, 0])
    fisher = np.linalg.solve(
        np.average(parting.covariances, 0, parting.weights), np.diff(parting.means, axis=0)[0]
    )
    assert np.ptp(picture.projection.basis[:, 0] / fisher) < 1e-9
