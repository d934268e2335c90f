"""The frame, the land and the scale of every map."""

import os

import geopandas as gpd
import numpy as np
import pytest
import shapely
from flows import EPOCH, GEOD, as_lines, steady
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import vfkm_geo
from vfkm_geo.geo.projection import Plane
from vfkm_geo.plot import land
from vfkm_geo.plot.background import background_of, read_background
from vfkm_geo.plot.ground import LAND, draw_ground, draw_scale
from vfkm_geo.plot.view import View

QGIS_WORLD = "/usr/share/qgis/resources/data/world_map.gpkg"


def view_at(lon, lat, kilometres):
    plane = Plane(f"+proj=stere +lon_0={lon} +lat_0={lat} +datum=WGS84 +type=crs")
    return View(plane, *np.array([-500, -500, 500, 500]) * kilometres)


WORLD = View(Plane("+proj=eqc +datum=WGS84 +type=crs", wraps=True), 2e6, -9e6, 4e7, 9e6)


def drawn(view, layer=None):
    axes = Figure(figsize=(5, 5)).add_axes((0, 0, 1, 1))
    draw_ground(axes, view, background_of(read_background(layer, view.plane), view, view))
    return axes


def is_land(axes, view, places):
    (canvas := FigureCanvasAgg(axes.figure)).draw()
    x, y = axes.transData.transform(view.project(*np.transpose(places))).astype(int).T
    shades = np.asarray(canvas.buffer_rgba())[::-1][y, x, :3] / 255
    return (np.abs(shades - to_rgb(LAND)).max(axis=1) < 0.03).tolist()


@pytest.mark.parametrize(
    ("view", "dry", "wet"),
    [
        (view_at(8, 47, 400), [(8.2, 46.6)], [(6.55, 46.45)]),  # Lake Geneva
        (view_at(180, 66, 2500), [(174, 67), (-177, 67), (-158, 66.3)], [(-177, 59), (-171, 71)]),
        (view_at(0, 90, 7000), [(-41, 74), (101, 68)], [(11, 87), (2, 68)]),
        (view_at(0, -90, 7000), [(10, -86), (170, -87)], [(-170, -66)]),
        # This reaches so far that a box round it in degrees holds its antipode, in Australia.
        (view_at(-50, 28, 30_000), [(18, 27), (-55, -8)], [(-40, 25), (-130, 10)]),
        (WORLD, [(134, -25), (260, 38)], [(200, 10), (80, -25)]),
    ],
)
def test_land_is_where_it_is(view, dry, wet):
    assert is_land(drawn(view), view, dry + wet) == [True] * len(dry) + [False] * len(wet)


@pytest.mark.parametrize("view", [view_at(180, 67, 600), view_at(0, -90, 7000)])
def test_no_outline_is_drawn_where_the_world_was_cut(view):
    lines = [line for drawing in drawn(view).collections[:2] for line in drawing.get_segments()]
    outlines = shapely.MultiLineString([line for line in lines if len(line) > 1])
    assert shapely.Point(0, 0).distance(outlines) > 40e3 and outlines.length > 500e3


@pytest.mark.parametrize(
    ("view", "layer"),
    [(view_at(-74.04, 40.6, 1), None), (view_at(-40, 30, 500), None), (view_at(8, 47, 400), False)],
    ids=["too coarse", "open sea", "turned off"],
)
def test_land_is_left_out_where_it_does_not_help(view, layer):
    background = background_of(read_background(layer, view.plane), view, view)
    assert not (background.rings or background.lines or background.credit)


def test_a_background_replaces_the_land_and_keeps_its_holes():
    view = view_at(8, 47, 400)
    # The hole runs the same way round as the shell.
    ring = shapely.Polygon(
        shapely.box(7, 46, 9, 48).exterior, [shapely.box(7.6, 46.6, 8.4, 47.4).exterior]
    )
    axes = drawn(view, gpd.GeoSeries([ring, None], crs=4326).to_crs(2056))
    assert is_land(axes, view, [(7.3, 46.8), (8.1, 46.8), (9.6, 46.8)]) == [True, False, False]


def test_without_the_package_land_comes_from_qgis_or_is_left_out(monkeypatch):
    view = view_at(10, 42, 1500)
    monkeypatch.setattr(land, "_folder", lambda package: None)
    monkeypatch.setenv(land.WORLD_MAP, "no such file")
    assert not background_of(True, view, view).rings
    if not os.path.exists(QGIS_WORLD):
        pytest.skip("QGIS is not installed")
    monkeypatch.setenv(land.WORLD_MAP, QGIS_WORLD)
    assert is_land(drawn(view), view, [(9.1, 40.3), (12, 39.6)]) == [True, False]


@pytest.mark.parametrize(
    "view", [view_at(5, 70, 0.8), view_at(5, 70, 900), View(Plane("EPSG:3857"), 0, 9e6, 1e5, 9.1e6)]
)
def test_the_scale_bar_is_true_on_the_ground(view):
    draw_scale(axes := drawn(view, False), view, np.empty((0, 2)))
    ends = view.west + view.size[0] * axes.lines[-1].get_xdata()[[0, -1]]
    lon, lat = view.to_lonlat(ends, np.full(2, view.centre[1]))
    number, unit = axes.texts[0].get_text().split()
    metres = float(number) * {"m": 1, "km": 1000}[unit]
    assert GEOD.line_length(lon, lat) == pytest.approx(metres, rel=0.01)


def test_every_map_frames_the_bulk_and_shows_a_scale(tmp_path):
    coords, time, _ = steady((10, 50), [45, 200], spread=5e3, count=300, step=30)
    coords[:2] += [3, 0]
    result = vfkm_geo.cluster(as_lines(coords, time), 2, n_init=2)
    for draw in (result.plot, result.plot_overview, result.plot_tree):
        for axes in draw(tmp_path / "map.svg", overwrite=True).axes:
            assert 10e3 < np.ptp(axes.get_xlim()) < 25e3
            assert any(text.get_text().endswith(" km") for text in axes.texts)


def test_a_map_of_the_world_is_cut_open_where_there_are_no_tracks(tmp_path):
    lon = np.arange(60, 290, 5)[:, None] + np.linspace(0, 30, 8)
    coords = np.dstack([(lon + 180) % 360 - 180, np.broadcast_to(lon[:, :1] % 40, lon.shape)])
    result = vfkm_geo.cluster(as_lines(coords, EPOCH + 86400.0 * np.arange(8)), 1)
    (axes,) = result.plot_overview(tmp_path / "map.svg").axes
    assert np.ptp(axes.get_xlim()) < 300 / 360 * 40e6
    assert "180°" in [label.get_text() for label in axes.get_xticklabels()[1:-1]]
    steps = np.concatenate([np.diff(line[:, 0]) for line in axes.collections[-1].get_segments()])
    assert steps.sum() == pytest.approx(len(lon) * 30 / 360 * 40.075e6, rel=0.01)
