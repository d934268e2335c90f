"""A path is a way that some track travels, or is marked as pieced; and maps say which."""

import numpy as np
import pytest
import shapely
from flows import as_lines
from following import best_followed
from matplotlib.backends.backend_agg import FigureCanvasAgg

import vfkm_geo
from vfkm_geo.discovery.verdict import Verdict
from vfkm_geo.plot.scene import Scene

WINDING = [(0, 0), (900, 0), (900, 500), (200, 500), (200, 1000), (1500, 1000), (1500, 100)]


def stretches(corners, count, share=1.0, seed=0):
    """Noisy tracks, each along a random ``share`` of the way through the corners."""
    rng = np.random.default_rng(seed)
    along = rng.uniform(0, 1 - share, (count, 1)) + np.linspace(0, share, 40)
    points = shapely.line_interpolate_point(shapely.LineString(corners), along, normalized=True)
    return shapely.get_coordinates(points).reshape(count, 40, 2) + rng.normal(0, 8, (count, 1, 2))


def eddy(seed=0):
    """Arcs of a fifth of a turn, all over a disc."""
    rng = np.random.default_rng(seed)
    turns = rng.random((400, 1)) + np.linspace(0, 0.2, 10)
    points = rng.uniform(100, 1000, (400, 1)) * np.exp(2j * np.pi * turns)
    return vfkm_geo.cluster(as_lines(np.dstack([points.real, points.imag]), crs=None), 1)


def random_walks():
    rng = np.random.default_rng(0)
    coords = rng.uniform(0, 20e3, (120, 1, 2)) + rng.normal(0, 20, (120, 10, 2)).cumsum(axis=1)
    return vfkm_geo.cluster(as_lines(coords, crs=None), 3)


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def drawn_paths(figure):
    lines = [line for axes in figure.axes for line in axes.lines]
    return [line for line in lines if str(line.get_gid()).startswith("path")]


@pytest.mark.parametrize("options", [{}, {"directed": False}])
def test_two_journeys_that_meet_are_not_joined(options):
    legs = [(0, 0), (3000, 0)], [(3000, 0), (6000, 300)]
    coords = np.vstack([stretches(leg, 30) for leg in legs])
    result = vfkm_geo.cluster(as_lines(coords, crs=None), 1, **options)
    assert result.paths.length.tolist() == pytest.approx([3000, 3000], rel=0.03)
    assert not result.paths["pieced"].any()


def test_no_path_crosses_a_gap_that_no_track_does():
    parts = zip(*(stretches([(x, 0), (x + 1000, 0)], 20) for x in (0, 9000)), strict=True)
    layer = as_lines(stretches(WINDING, 20), crs=None)
    layer.geometry = [shapely.MultiLineString(list(pair)) for pair in parts]
    assert vfkm_geo.cluster(layer, 1).paths.length.max() < 1100


def test_short_tracks_far_apart_have_short_paths():
    result = random_walks()
    assert result.paths.length.max() < result.lines.length.max()
    assert best_followed(result).min() >= 0.6 and not result.paths["pieced"].any()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("share", "pieced"), [(1, False), (0.7, False), (0.25, True)])
def test_a_winding_way_is_followed_to_its_ends(share, pieced, seed):
    result = vfkm_geo.cluster(as_lines(stretches(WINDING, 100, share, seed), crs=None), 1)
    (path,), way = result.paths.geometry, shapely.LineString(WINDING)
    assert path.hausdorff_distance(way) < (0.02 if share == 1 else 0.07) * way.length
    assert result.paths["pieced"].tolist() == [pieced]
    assert (best_followed(result)[0] < 0.6) == pieced


def test_laps_make_one_loop_and_no_scribble():
    ring = shapely.Point(0, 0).buffer(900).exterior
    coords = np.tile(stretches(ring.coords, 12), (1, 25, 1))
    (path,) = vfkm_geo.cluster(as_lines(coords, crs=None), 1).paths.geometry
    assert path.hausdorff_distance(ring) < 80


@pytest.mark.parametrize("seed", range(5))
def test_an_eddy_of_short_arcs_is_one_pieced_loop(seed):
    result = eddy(seed)
    assert result.paths["pieced"].tolist() == [True]
    assert result.summary["name"][0] == "anticlockwise loop"


@pytest.mark.parametrize(
    ("file", "options", "crs"),
    [
        ("labelled/us_flights.csv.gz", {"n_clusters": 3, "track_id": "track"}, 5070),
        ("real/storks.csv.gz", {"n_clusters": 4, "trips": True}, "+proj=laea +lat_0=15 +lon_0=15"),
        ("labelled/austin_buses.csv.gz", {"min_cluster_size": 3, "track_id": "track"}, 32614),
    ],
)
def test_real_paths_are_really_travelled(shared, file, options, crs):
    result = vfkm_geo.cluster(shared / file, **options)
    assert best_followed(result, crs).min() >= 0.6 and not result.paths["pieced"].any()


@pytest.mark.parametrize("pieced", [True, False])
def test_a_pieced_path_is_dashed_and_explained_everywhere(pieced, tmp_path):
    result = eddy() if pieced else vfkm_geo.cluster(as_lines(stretches(WINDING, 40), crs=None), 1)
    figures = result.plot_overview(tmp_path / "a.png"), result.plot(tmp_path / "b.png")
    assert [line.is_dashed() for figure in figures for line in drawn_paths(figure)] == [pieced] * 2
    result.to_html(tmp_path / "a.html")
    page, style = (tmp_path / "a.html").read_text(encoding="utf-8"), result.style("paths")
    for text in (*map(words, figures), page, style):
        assert ("pieced together from shorter tracks" in text) == pieced
    assert ('"dashes":[]' not in page) == ("'dash'" in style) == pieced


def test_with_no_pattern_maps_draw_no_paths_and_say_why(tmp_path):
    result = random_walks()
    assert result.pattern == "none"
    for plot in result.plot_overview, result.plot, result.plot_tree:
        figure = plot(tmp_path / "a.png", overwrite=True)
        assert not drawn_paths(figure) and "No typical paths are drawn" in words(figure)
        assert result._findings.verdict.doubt in words(figure)
    result.to_html(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert '"paths":[]' in page and "No typical paths are drawn" in page
    assert 'name="tracks" checked' in page and 'name="particles" checked' not in page


def test_a_weak_pattern_is_drawn_and_called_weak(tmp_path, monkeypatch):
    monkeypatch.setattr(Verdict, "pattern", "weak")
    result = eddy()
    for plot in result.plot_overview, result.plot:
        figure = plot(tmp_path / "a.png", overwrite=True)
        assert drawn_paths(figure) and "The pattern is weak." in words(figure)
    result.to_html(tmp_path / "a.html")
    assert "The pattern is weak." in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_any_number_of_remarks_fits_under_a_map(tmp_path, monkeypatch):
    remarks = [f"Remark {number} is WIDE, WWWWWWWW, and then little." for number in range(30)]
    monkeypatch.setattr(Scene, "remarks", remarks)
    result = eddy()
    for plot in result.plot_overview, result.plot, result.plot_tree:
        figure = plot(tmp_path / "a.png", overwrite=True)
        FigureCanvasAgg(figure).draw()
        assert " ".join(remarks) in words(figure)
        for box in (text.get_window_extent() for text in figure.texts):
            assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
            assert not box.overlaps(figure.axes[0].bbox)
