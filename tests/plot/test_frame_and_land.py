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
from vfkm_geo.cli import main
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


def test_tracks_round_the_world_leave_the_bulk_in_the_middle(tmp_path):
    """The only gap is beside the bulk, as Africa lies beside the Atlantic."""
    starts = np.append(np.linspace(-80, -30, 100), np.arange(40, 260, 20))
    lon = starts[:, None] + np.linspace(0, 30, 8)
    coords = np.dstack([(lon + 180) % 360 - 180, np.broadcast_to(lon[:, :1] % 40, lon.shape)])
    result = vfkm_geo.cluster(as_lines(coords, EPOCH + 86400.0 * np.arange(8)), 1)
    middle = np.mean(result.plot_overview(tmp_path / "map.svg").axes[0].get_xlim())
    assert abs((middle / 40.075e6 * 360 + 40 + 180) % 360 - 180) < 30


@pytest.fixture
def no_extra(monkeypatch):
    folder = land._folder
    monkeypatch.setattr(land, "_folder", lambda name: None if name == land.FINE else folder(name))


@pytest.mark.skipif(not land._folder(land.FINE), reason="the extra coast is not installed")
@pytest.mark.parametrize(
    ("view", "dry", "wet"),
    [
        (view_at(-74.03, 40.68, 10), [(-74.016, 40.6885), (-73.99, 40.67)], [(-74.04, 40.67)]),
        (view_at(180, -16.8, 60), [(179.97, -16.9), (-179.93, -16.78)], [(-179.85, -17.02)]),
        (view_at(166.6, -77.8, 80), [(167.5, -77.55)], [(165.7, -77.65)]),
    ],
    ids=["Governors Island", "Taveuni", "Ross Island"],
)
def test_the_extra_gives_a_harbour_its_shore(view, dry, wet):
    assert is_land(drawn(view), view, dry + wet) == [True] * len(dry) + [False] * len(wet)
    assert not background_of(True, view, view).hint


def test_without_the_extra_a_strait_has_coarse_land_and_a_harbour_none(no_extra):
    strait, harbour = view_at(1.5, 51, 50), view_at(-74.03, 40.68, 10)
    assert is_land(drawn(strait), strait, [(1.25, 51.17), (1.5, 51)]) == [True, False]
    assert not background_of(True, harbour, harbour).rings


@pytest.mark.parametrize(
    ("place", "wanted"),
    [
        ((-74.03, 40.68, 10), True),
        ((1.5, 51, 50), True),
        ((180, -16.8, 20), True),
        ((1.5, 51, 500), False),  # fine as it is
        ((-74.017, 40.7, 0.5), False),  # too small even for the extra
        ((7, 24, 20), False),
        ((-40, 30, 20), False),
        ((180, 67.5, 20), False),  # inland, where the world is cut
        ((0, -90, 20), False),
        ((0, 90, 20), False),
    ],
)
def test_the_extra_is_named_only_where_it_would_give_a_shore(no_extra, place, wanted):
    view = view_at(*place)
    assert (land.FINE in background_of(True, view, view).hint) == wanted
    own = read_background(gpd.GeoSeries([shapely.Point(place[:2])], crs=4326), view.plane)
    assert not (background_of(own, view, view).hint or background_of(False, view, view).hint)


def test_the_key_and_the_command_say_how_to_get_a_shore(no_extra, tmp_path, capsys):
    coords, time, _ = steady((-74.03, 40.68), [45, 200], spread=2e3, count=40, step=30)
    (lines := as_lines(coords, time)).force_2d().to_file(path := tmp_path / "harbour.gpkg")
    figure = vfkm_geo.cluster(lines, 2).plot(tmp_path / "map.svg")
    assert land.FINE in "".join(text.get_text() for text in figure.texts)
    assert main(["cluster", str(path), "-k", "2", "--plot", str(tmp_path / "map.png")]) == 0
    assert capsys.readouterr().err.count(land.HINT) == 1
