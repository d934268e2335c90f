"""Pictures of routes, each at its own scale, and of the tracks that follow none."""

import numpy as np
import pytest
import shapely
from harbour import (
    DOG_LEG,
    FERRY,
    OCEAN,
    OTHER,
    copies,
    harbour,
    harbour_tracks,
    layer_of,
    many_routes,
    no_routes,
    round_the_world,
)
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.quiver import Quiver

import vfkm_geo
from vfkm_geo.plot.sample import MOST_TRACKS, choose_tracks
from vfkm_geo.results.palette import NO_CLUSTER, colour


@pytest.fixture
def path(tmp_path):
    return tmp_path / "map.svg"


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def tracks_of(axes):
    (tracks,) = [lines for lines in axes.findobj(LineCollection) if lines.zorder == 1]
    return tracks


def corridors_of(axes):
    return [patch for patch in axes.patches if patch.get_gid() == "corridor"]


def test_in_the_overview_other_is_grey_underneath_and_counted(path):
    figure = harbour().plot_overview(path)
    axes, close_up = figure.axes
    shades = [to_hex(shade) for shade in tracks_of(axes).get_colors()]
    assert shades[:6] == [NO_CLUSTER] * 6 and set(shades[6:]) == {colour(OCEAN), colour(FERRY)}
    for panel, cluster in (axes, OCEAN), (close_up, FERRY):
        assert {line.get_gid() for line in panel.lines} - {None, "scale", "place"} == {
            f"path {cluster}"
        }
    assert "other: 6 tracks" in words(figure)
    (badge,) = [text for text in figure.texts if text.get_text() == str(OTHER)]
    assert to_hex(badge.get_bbox_patch().get_fc()) == NO_CLUSTER


def test_a_stray_track_does_not_shrink_the_routes(path):
    tracks = np.vstack([copies(DOG_LEG, 20, np.random.default_rng(0)), DOG_LEG + 3e5])
    figure = vfkm_geo.cluster(layer_of(tracks), min_cluster_size=3).plot_overview(path)
    assert np.ptp(figure.axes[0].get_xlim()) < 3000
    assert "1 track on no route · off the map" in words(figure)


@pytest.mark.parametrize("directed", [True, False])
def test_a_ferry_beside_an_ocean_route_has_its_own_frame_arrows_and_corridor(path, directed):
    ocean, ferry, other = harbour(directed=directed).plot(path).axes
    assert np.ptp(ferry.get_xlim()) < 3000 and np.ptp(ocean.get_xlim()) > 4e6
    (arrows,) = ferry.findobj(Quiver)
    place, way = arrows.XY @ [1, 1j] - DOG_LEG[0], arrows.U + 1j * arrows.V
    for leg, heading in ((place.imag < 1500, 1j), (place.real > 500, 1)):
        assert leg.sum() > 10
        assert np.abs(np.angle((way[leg] / heading) ** (1 if directed else 2))).max() < 0.2
    drawn = shapely.points(np.vstack(tracks_of(ferry).get_segments()))
    assert (
        shapely.distance(drawn, shapely.LineString(DOG_LEG.view(float).reshape(-1, 2))).max() < 70
    )
    assert len(corridors_of(ferry)) == 1
    assert not other.findobj(Quiver) and not corridors_of(other)
    assert {to_hex(shade) for shade in tracks_of(other).get_colors()} == {NO_CLUSTER}


def test_a_slow_route_has_arrows_as_long_as_a_fast_ones(path):
    for axes in harbour(use_speed=True).plot(path).axes[:OTHER]:
        (arrows,) = axes.findobj(Quiver)
        length = np.median(np.hypot(arrows.U, arrows.V)) / arrows.scale
        assert 0.02 < length / np.ptp(axes.get_xlim()) < 0.06


def test_a_route_across_the_edge_of_a_world_map_is_whole_in_its_panel(path):
    panels = round_the_world().plot(path, background=False).axes
    assert len(panels) == 8
    for axes in panels:
        (arrows,) = axes.findobj(Quiver)
        assert np.ptp(axes.get_xlim()) < 9e6 and np.ptp(arrows.X) > 6e6
        assert (5 * np.abs(arrows.V) < arrows.U).all()
        assert corridors_of(axes)[0].get_path().get_extents().overlaps(axes.viewLim)


def test_an_empty_other_takes_no_room(path):
    result = harbour(strays=0)
    assert "other" not in words(result.plot_overview(path))
    assert len(result.plot(path, overwrite=True).axes) == 2
    assert len(result.plot_tree(path, overwrite=True).axes) == 2
    assert len(result.profile("tons").plot(path, overwrite=True).axes[0].get_yticks()) == 2


def test_with_no_routes_there_are_tracks_and_no_arrows(path):
    result = no_routes()
    for draw in (result.plot_overview, result.plot, result.plot_tree):
        figure = draw(path, overwrite=True)
        (axes,) = figure.axes
        assert tracks_of(axes).get_segments() and not axes.findobj(Quiver)
        assert "Arrows" not in words(figure)


def test_each_level_and_step_has_arrows_where_it_has_tracks(path):
    tracks = harbour_tracks()
    heights = 100.0 * (np.arange(len(tracks))[:, None] % 2) + np.zeros(tracks.shape)
    for options in ({"time_steps": 2}, {"z_levels": 2}):
        result = vfkm_geo.cluster(layer_of(tracks, heights=heights), min_cluster_size=3, **options)
        *routes, _, _ = result.plot(path, overwrite=True).axes
        assert len(routes) == 4
        for axes in routes:
            assert bool(axes.findobj(Quiver)) == bool(tracks_of(axes).get_segments())


def test_of_many_routes_the_busiest_are_shown_and_the_rest_counted(path):
    result = many_routes(60)
    overview = result.plot_overview(path)
    listed = [int(text.get_text()) for text in overview.texts if text.get_bbox_patch()]
    assert listed == [*range(12), 60] and "48 more routes, with 288 tracks" in words(overview)
    (thin,) = [lines for lines in overview.axes[0].findobj(LineCollection) if lines.zorder == 2]
    assert len(thin.get_segments()) == 48
    panels = result.plot(path, overwrite=True)
    assert len(panels.axes) == 24 and titles(panels)[-1].endswith("other")
    assert "Not shown: 37 more routes, with 222 tracks." in words(panels)
    profile = result.profile("tons").plot(path, overwrite=True)
    labels = [label.get_text().split()[0] for label in profile.axes[0].get_yticklabels()]
    assert labels == [*map(str, range(48)), "other"] and "12 more routes" in words(profile)
    assert to_hex(profile.axes[0].patches[-1].get_fc()) == NO_CLUSTER


def test_the_tree_leads_with_a_route_that_was_split_and_its_parts_share_its_frame(path):
    figure = many_routes(60).refine(2, clusters=40).plot_tree(path)
    family = [axes for axes in figure.axes if "path 40" in axes.get_title("left")]
    assert len(family) == 3 and len({axes.get_xlim() for axes in family}) == 1
    assert family[0].get_position().y0 == max(axes.get_position().y0 for axes in figure.axes)
    assert len(figure.axes) == 11 and "52 more routes" in words(figure)


def test_the_sample_keeps_a_track_of_each_of_thousands_of_routes():
    label = np.repeat(np.arange(2001), [3] * 2000 + [100_000])
    chosen = choose_tracks(label)
    assert chosen.sum() <= MOST_TRACKS and len(np.unique(label[chosen])) == 2001
