"""One map of all clusters."""

from itertools import combinations

import numpy as np
import shapely
from flows import as_lines, steady
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import Polygon

import vfkm_geo
from vfkm_geo.results.palette import colour


def routes(ends, counts):
    """A result in which each straight route, from one place to another, is a cluster."""
    label = np.repeat(np.arange(len(counts)), counts)
    start, end = 1000 + np.array(ends, dtype=float)[label].transpose(1, 0, 2)[:, :, None]
    coords = start + np.linspace(0, 1, 12)[:, None] * (end - start)
    coords += np.random.default_rng(0).normal(0, 0.05, coords.shape)
    layer = as_lines(coords, crs=None)
    result = vfkm_geo.cluster(layer, len(counts), preset="routes", init=label, merge_split=0)
    assert sorted(result.summary["count"]) == sorted(counts)
    return result


def pixels_of(figure, cluster):
    (canvas := FigureCanvasAgg(figure)).draw()
    left, bottom, right, top = figure.axes[0].bbox.extents.astype(int)
    pixels = np.asarray(canvas.buffer_rgba())[::-1][bottom:top, left:right, :3] / 255
    return np.abs(pixels - to_rgb(colour(cluster))).max(axis=2) < 0.02


def test_arrows_point_the_way_and_are_wider_for_a_larger_share(tmp_path):
    coords, time, _ = steady((10, 50), [90, 90, 90, 0, 0, 225], count=120, spread=10e3)
    result = vfkm_geo.cluster(as_lines(coords, time), 3)
    figure = result.plot_overview(tmp_path / "map.png")
    (axes,) = figure.axes
    shafts = [line for line in axes.lines if str(line.get_gid()).startswith("path")]
    for cluster, bearing in enumerate([90, 0, 225]):
        heads = [head for head in axes.findobj(Polygon) if to_hex(head.get_fc()) == colour(cluster)]
        tip, _, neck = heads[0].get_xy()[:3] * axes.bbox.size
        assert abs((np.degrees(np.arctan2(*(tip - neck))) - bearing + 180) % 360 - 180) < 5
    paths = result.paths.sort_values("share", ascending=False, kind="stable")
    assert [line.get_gid() for line in shafts] == [
        f"path {cluster}" for cluster in paths["cluster"]
    ]
    widths = np.array([line.get_linewidth() for line in shafts])
    assert np.corrcoef(widths, paths["share"])[0, 1] > 0.999 and widths[0] > 1.5 * widths[-1]
    labels = {f"{path.cluster} · {path.share:.0%}" for path in paths.itertuples()}
    assert labels <= {text.get_text() for text in axes.texts}
    legend = " ".join(text.get_text() for text in figure.texts)
    assert all(f"{name} · 10 m/s" in legend for name in result.summary["name"])


def test_routes_along_one_road_are_all_seen_whichever_way_they_go(tmp_path):
    ends = [[(0, 0), (100, 0)], [(100, 0), (0, 0)], [(0, 0), (60, 0)], [(0, 50), (100, 50)]]
    figure = routes(ends, [13, 12, 11, 10]).plot_overview(tmp_path / "map.png")
    for shade, least in (0, 10), (1, 5):  # a route and its reverse have one colour
        ink = pixels_of(figure, shade)
        stretch = ink[:, int(0.2 * ink.shape[1]) : int(0.45 * ink.shape[1])]
        assert np.mean(stretch.sum(axis=0) >= least) > 0.97  # a label's leader may cross it
    heights = {line.get_gid(): np.nanmedian(line.get_ydata()) for line in figure.axes[0].lines}
    assert heights["path 1"] > heights["path 0"]  # each keeps to its right


def test_the_labels_of_23_two_way_routes_are_all_there_and_clear_of_each_other(tmp_path):
    turns = np.exp(2j * np.pi * np.arange(23) / 23)
    spokes = [[(10 * z.real, 10 * z.imag), (100 * z.real, 100 * z.imag)] for z in turns]
    result = routes(spokes + [ends[::-1] for ends in spokes], [4] * 46)
    figure = result.plot_overview(tmp_path / "map.png", top=23)
    FigureCanvasAgg(figure).draw()
    labels = [text for text in figure.axes[0].texts if text.get_bbox_patch()]
    assert len({to_hex(text.get_bbox_patch().get_fc()) for text in labels}) == len(labels) == 23
    for texts, frame in ((figure.axes[0].texts, figure.axes[0]), (figure.texts, figure)):
        boxes = [shapely.box(*(t.get_bbox_patch() or t).get_window_extent().extents) for t in texts]
        assert not any(first.intersects(second) for first, second in combinations(boxes, 2))
        assert shapely.contains(shapely.box(*frame.bbox.extents), boxes).all()


def test_a_fit_by_axis_alone_has_no_heads_and_still_lists_true_speeds(tmp_path):
    coords, time, _ = steady((10, 50), [90, 270, 0, 180])
    result = vfkm_geo.cluster(as_lines(coords, time), 2, directed=False, use_speed=False)
    figure = result.plot_overview(tmp_path / "map.pdf")
    (axes,) = figure.axes
    assert sum(text.get_text().endswith(" · 10 m/s") for text in figure.texts) == 2
    assert not axes.findobj(Polygon) and {"path 0", "path 1"} <= {
        line.get_gid() for line in axes.lines
    }


def test_the_picture_says_how_much_is_explained_and_warns_of_chance(storms, tmp_path):
    walks = 1000 + np.random.default_rng(0).normal(size=(100, 20, 2)).cumsum(axis=1)
    for result in (storms, vfkm_geo.cluster(as_lines(walks, crs=None), 2, n_init=2)):
        figure = result.plot_overview(tmp_path / "map.svg", overwrite=True)
        lines = sorted(figure.texts, key=lambda text: -text.get_position()[1])
        words = " ".join(text.get_text() for text in lines)
        assert (f"explain {result.explained:.0%}" in words) == (result is storms)
        assert "by chance, up to" in words
        assert ("better than chance" in words) == (result is not storms)


def test_the_command_draws_it_with_or_without_land(command, samples, tmp_path):
    for name, flags in (("land.svg", []), ("bare.svg", ["--no-background"])):
        given = [samples / "storms.gpkg", "-k", 2, "--plot-overview", tmp_path / name, *flags]
        assert command("cluster", *given)[0] == 0
        assert ("GSHHG" in (tmp_path / name).read_text("utf-8")) == (not flags)
