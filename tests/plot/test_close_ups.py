"""The overview's legend, its close-ups, and its maps for each group."""

import numpy as np
import pandas as pd
import pytest
from flows import as_lines
from lanes import FIXES, lane, timed_lines
from matplotlib.colors import to_hex

import vfkm_geo
from vfkm_geo import VfkmError

DOVER, CALAIS, PARIS, BERLIN = (1.31, 51.13), (1.86, 50.95), (2.35, 48.86), (13.4, 52.52)


def short(start, count=8, seed=0, way=(0.06, 0.02)):
    return lane(start, np.add(start, way), count, seed)


def routes(*groups):
    return vfkm_geo.cluster(timed_lines(*groups), min_cluster_size=3)


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def widths(axes):
    paths = (line for line in axes.lines if str(line.get_gid()).startswith("path"))
    return {int(line.get_gid().split()[1]): line.get_linewidth() for line in paths}


def labels(axes):
    return [text.get_text() for text in axes.texts if text.get_bbox_patch()]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "map.svg"


@pytest.fixture(scope="module")
def ferries():
    east = lane((1.31, 51.0), (2.0, 51.3), 5, seed=2)
    return routes(lane(DOVER, CALAIS, 12), lane(CALAIS, DOVER, 8, seed=1), east)


def test_a_route_and_its_reverse_share_a_row_a_label_and_a_colour(ferries, path):
    figure = ferries.plot_overview(path, top=1)
    (axes,) = figure.axes
    assert labels(axes) == ["Dover ↔ Calais"] and set(widths(axes)) == {0, 1}
    assert "0 1 80% Dover ↔ Calais 20% 1 more route, with 5 tracks" in words(figure)
    assert (
        len({to_hex(t.get_bbox_patch().get_fc()) for t in figure.texts if t.get_bbox_patch()}) == 1
    )
    assert {"Dover", "Calais"} <= {
        text.get_text() for text in axes.texts if text.get_gid() == "place"
    }


def test_names_are_never_read_as_mathematics(ferries, path):
    ferries.edit(rename={0: r"$\nope$ out", 2: "$5 or $6"}).plot_overview(path)
    assert "nope" in path.read_text("utf-8")


@pytest.mark.parametrize("top", [0, -1, 1.5, True, "all"])
def test_a_bad_top_is_refused(ferries, path, top):
    with pytest.raises(VfkmError, match="whole number"):
        ferries.plot_overview(path, top=top)


@pytest.mark.parametrize("options", [{"min_cluster_size": 3}, {"n_clusters": 1}])
def test_places_far_apart_get_a_panel_each_and_a_locator(path, options):
    layer = timed_lines(short(PARIS, 12), short(BERLIN, seed=1))
    locator, *panels = vfkm_geo.cluster(layer, **options).plot_overview(path).axes
    assert [axes.get_title("left") for axes in panels] == ["A  Paris", "B  Berlin"]
    assert labels(locator) == ["A", "B"] and not widths(locator)
    assert all(np.ptp(axes.get_xlim()) < 10e3 for axes in panels)


def test_a_busy_spot_gets_a_close_up_with_north_up(path):
    northward = np.linspace((40, 60), (40, 60.1), FIXES) + np.linspace(0, 1e-3, 20)[:, None, None]
    whole, close_up = routes(northward, lane((-20, 30), (35, 55), 15)).plot_overview(path).axes
    assert set(widths(whole)) == {1} and set(widths(close_up)) == {0}
    (line,) = [line for line in close_up.lines if line.get_gid() == "path 0"]
    across, up = (np.nanmax(v) - np.nanmin(v) for v in (line.get_xydata() * close_up.bbox.size).T)
    assert across < 0.02 * up


@pytest.fixture(scope="module")
def seasonal():
    """In January 9 go east and 3 north; in July 1 and 9."""
    coords = np.vstack([lane((10, 50), (12, 50), 10), lane((10, 51), (10.5, 53), 12, seed=1)])
    month = np.repeat([1, 7, 1, 7], [9, 1, 3, 9])
    start = pd.to_datetime([f"2024-{m:02}-15 23:30" for m in month]) - pd.Timestamp(0)
    time = start.total_seconds().to_numpy()[:, None] + 3600.0 * np.arange(FIXES)
    kind = np.where(month == 1, "a $b$", None)
    layer = as_lines(coords, time, kind=kind, tons=np.arange(22))
    return vfkm_geo.cluster(layer, min_cluster_size=3, timezone="Europe/Berlin")


@pytest.mark.parametrize(
    ("by", "titles"),
    [
        ("month", ["Jan: 12 tracks", "Jul: 10 tracks"]),
        ("season", ["Dec to Feb: 12 tracks", "Jun to Aug: 10 tracks"]),
        ("hour", ["00:00: 12 tracks", "01:00: 10 tracks"]),  # by Berlin's clock
        ("kind", [r"a \$b\$: 12 tracks", "no value: 10 tracks"]),
    ],
)
def test_each_group_has_a_map_with_widths_from_its_own_shares(seasonal, path, by, titles):
    panels = seasonal.plot_overview(path, by=by).axes
    assert [axes.get_title("left") for axes in panels] == titles
    winter, summer = map(widths, panels)
    shares = np.array([3 / 12, 9 / 12, 9 / 10, 1 / 10])
    assert np.corrcoef([winter[0], winter[1], summer[0], summer[1]], shares)[0, 1] > 0.999


def test_many_numbers_are_cut_into_quarters(path):
    layer = timed_lines(lane((10, 50), (12, 50), 40))
    panels = vfkm_geo.cluster(layer, 1).plot_overview(path, by="id").axes
    assert [axes.get_title("left") for axes in panels] == [
        f"{first} to {first + 9}: 10 tracks" for first in range(0, 40, 10)
    ]


def test_groups_that_cannot_be_made_are_refused(seasonal, path):
    with pytest.raises(VfkmError, match=r"'month'.*'kind'"):
        seasonal.plot_overview(path, by="nope")
    untimed = vfkm_geo.cluster(as_lines(lane((10, 50), (12, 50))), 1)
    with pytest.raises(VfkmError, match="no dates"):
        untimed.plot_overview(path, by="month")


def test_the_command_takes_both_and_refuses_a_wrong_column_before_writing(command, samples, path):
    given = "cluster", samples / "storms.gpkg", "-k", 2, "--plot-overview", path
    assert command(*given, "--plot-by", "nope")[0] == 1 and not path.exists()
    assert command(*given[:4], "--plot-by", "kind")[0] == 1
    assert command(*given, "--plot-by", "kind", "--plot-top", 1)[0] == 0
    assert all(text in path.read_text("utf-8") for text in ("recurving", "1 more flow"))
