import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import EPOCH, as_lines, as_points, random_walks, said, steady

import vfkm_geo


def pieces(x, t, crs="planar", **options):
    """Each piece of one track along y = 0, as (x, t) pairs."""
    table = pd.DataFrame({"id": "007", "x": x, "y": 0.0, "time": EPOCH + np.array(t)})
    lines = vfkm_geo.prepare(table, crs=crs, **options)
    assert (lines["id"] == "007").all() and lines["piece"].tolist() == list(range(len(lines)))
    found = [shapely.get_coordinates(line, include_m=True) for line in lines.geometry]
    return [list(map(tuple, (fixes[:, [0, 2]] - [0, EPOCH]).round(4).tolist())) for fixes in found]


@pytest.mark.parametrize("gap", ["25s", "auto", pd.Timedelta(seconds=30), 59])
def test_split_at_gaps(gap):
    found = pieces([0, 1, 2, 3, 4, 5], [0, 10, 20, 80, 90, 115], split_gap=gap)
    assert found == [[(0, 0), (1, 10), (2, 20)], [(3, 80), (4, 90), (5, 115)]]


def test_cut_into_pieces_of_a_duration():
    found = pieces([0, 6, 21], [0, 60, 210], piece_duration="1min")
    assert found == [
        [(0, 0), (6, 60)],
        [(6, 60), (12, 120)],
        [(12, 120), (18, 180)],
        [(18, 180), (21, 210)],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_thinning_equals_the_obvious_loop(seed):
    times = np.random.default_rng(seed).integers(1, 40, 200).cumsum()
    kept = [times[0]]
    for time in times:
        if time - kept[-1] >= 60:
            kept.append(time)
    assert [t for _, t in pieces(times, times, min_interval="1min")[0]] == kept


def test_crop_cuts_at_the_border_and_starts_a_piece_on_return():
    found = pieces([0, 10, 0], [0, 100, 200], crop=(2, -1, 5, 1))
    assert found == [[(2, 20), (5, 50)], [(5, 150), (2, 180)]]


def test_crop_across_180():
    found = pieces([176, -176], [0, 80_000], crs=4326, crop=(178, -1, -179, 1))
    assert found == [[(178, 20_000), (-179, 50_000)]]


@pytest.mark.parametrize("seed", range(3))
def test_crop_to_a_polygon_keeps_what_shapely_keeps(seed, tmp_path):
    coords, time = random_walks(seed, count=80)
    layer = as_lines(coords * 1e4, EPOCH + time * 1000, 32631)
    ring = shapely.Point(5e3, 5e3).buffer(5e3) - shapely.Point(5e3, 5e3).buffer(2e3)
    gpd.GeoSeries([ring], crs=32631).to_crs(4326).to_file(tmp_path / "ring.gpkg")
    for crop in ring, ring.wkt, str(tmp_path / "ring.gpkg"):
        lines = vfkm_geo.prepare(layer, crop=crop)
        kept = lines.length.groupby(lines["source_row"]).sum().reindex(layer.index, fill_value=0)
        assert kept.to_numpy() == pytest.approx(
            as_lines(coords * 1e4).intersection(ring).set_crs(None, allow_override=True).length,
            abs=1,
        )


@pytest.mark.parametrize("seed", range(3))
def test_cutting_loses_no_length_and_no_time(seed):
    coords, time = random_walks(seed)
    layer = as_lines(coords * 1e4, EPOCH + time * 1000, 32631)
    lines = vfkm_geo.prepare(layer, piece_duration=700)
    seconds = (lines["end_time"] - lines["start_time"]).dt.total_seconds()
    assert lines.length.sum() == pytest.approx(layer.length.sum())
    assert (
        seconds.sum() == pytest.approx(np.ptp(time, axis=1).sum() * 1000)
        and seconds.max() < 700.001
    )


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"drop_stationary": True}, [1, 2, 3]),
        ({"min_length": 20_000}, [2, 3]),
        ({"min_duration": "15min"}, [0, 2, 3]),
        ({"min_fixes": 4}, [0, 3]),
    ],
)
def test_short_and_still_pieces_are_dropped_and_counted(options, left):
    coords, time, _ = steady((10, 50), [90], count=4, step=700)
    coords[0] = coords[0, 0] + np.random.default_rng(0).normal(0, 1e-4, (8, 2))
    time[2] = time[2, 0] + np.arange(8) * 700
    coords[2, 2] = coords[2, 5]
    table = as_points(coords, time).drop([*range(10, 16), *range(19, 24)])
    lines = vfkm_geo.prepare(table, **options)
    assert lines["id"].tolist() == left and said(
        lines.attrs["notes"], "dropped", f": {4 - len(left)}."
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet", ".geojson"])
@pytest.mark.parametrize("start", [EPOCH, 0, -3e9], ids=["2023", "1970", "1874"])
def test_prepared_lines_read_back_with_their_times(tmp_path, suffix, start):
    coords, time, _ = steady((10, 50), [45, 200])
    lines = vfkm_geo.prepare(as_points(coords, time - EPOCH + start + 0.25), piece_duration="25min")
    vfkm_geo.write(lines, tmp_path / f"out{suffix}")
    back = vfkm_geo.read(tmp_path / f"out{suffix}")
    assert np.allclose(
        *(frame.get_coordinates(include_m=True) for frame in (lines, back)), rtol=0, atol=1e-5
    )
    assert vfkm_geo.cluster(tmp_path / f"out{suffix}", 1).summary["speed"][0] == pytest.approx(
        10, rel=1e-3
    )


def test_cluster_takes_the_same_options(samples):
    options = {"drop_stationary": True, "piece_duration": "10min", "min_interval": "2min"}
    direct = vfkm_geo.cluster(samples / "harbour.csv", 4, **options).lines
    staged = vfkm_geo.cluster(vfkm_geo.prepare(samples / "harbour.csv", **options), 4).lines
    assert len(direct) > 160 and direct["cluster"].equals(staged["cluster"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"split_gap": "10 parsecs"}, "a duration such as"),
        ({"min_length": 1e9}, "left no track"),
        ({"crop": (0, 0, 1, 1)}, "left no track"),
        ({"crop": "nowhere.gpkg"}, "no polygon"),
        ({"piece_duration": "1ms"}, "limit"),
    ],
)
def test_mistakes_get_a_clear_message(samples, options, message):
    with pytest.raises(vfkm_geo.VfkmError, match=message):
        vfkm_geo.prepare(samples / "harbour.csv", **options)


def test_a_gps_jump_does_not_make_a_moored_ship_move():
    coords, time, _ = steady((10, 50), [90], count=20)
    coords[0] = coords[0, 0]
    coords[0, 4] = 0
    lines = vfkm_geo.prepare(as_points(coords, time), drop_stationary=True)
    assert lines["id"].tolist() == list(range(1, 20)) and said(lines.attrs["notes"], "GPS jumps")
