"""Logs are cut into the journeys within them, at any scale."""

import numpy as np
import pandas as pd
import pytest
from flows import EPOCH, as_lines, as_points, said

import vfkm_geo

# Minutes and kilometres: out, a stay, on, straight back with no pause, a gap, and home.
DAY = [
    (0, 0, 0),
    (30, 10, 0),
    (90, 10, 0),
    (120, 10, 10),
    (150, 10.1, 0),
    (400, 30, 0),
    (430, 20, 0),
]
TRIPS = [(0, 30), (90, 120), (120, 150), (400, 430)]


def logs(metres, seconds, count=4, jitter=0.004):
    """The day, with a kilometre and a minute stretched to these."""
    minutes = np.r_[0:151, 400:431]
    when, *places = np.transpose(DAY)
    coords = np.column_stack([np.interp(minutes, when, axis) for axis in places])
    coords = coords + np.random.default_rng(0).normal(0, jitter, (count, *coords.shape))
    return as_points(coords * metres / 111_200, EPOCH + minutes * seconds)


def spans(lines, seconds):
    ends = lines[["start_time", "end_time"]] - pd.Timestamp(EPOCH, unit="s", tz="UTC")
    return (ends / pd.Timedelta(seconds=seconds)).to_numpy()


@pytest.mark.parametrize(
    ("metres", "seconds"), [(100, 25), (1000, 60), (200_000, 4500)], ids=["walker", "bus", "goose"]
)
def test_cuts_at_stays_turns_and_gaps_whatever_the_scale(metres, seconds):
    lines = vfkm_geo.prepare(logs(metres, seconds), trips=True)
    assert spans(lines, seconds) == pytest.approx(np.array(TRIPS * 4), abs=1.5)
    for words in ("gaps: 4.",), ("turns back: 4.",), ("Stays left out: 4.",), ("standing still",):
        assert said(lines.attrs["notes"], *words)


def test_the_users_scales_win():
    table = logs(1000, 60, count=1)
    patient = vfkm_geo.prepare(table, trips=True, stay_duration="70min")
    assert spans(patient, 60)[0] == pytest.approx([0, 120], abs=1)
    wide = vfkm_geo.prepare(table, trips=True, stay_radius=1200)
    assert spans(wide, 60)[0, 1] == pytest.approx(27, abs=1)
    with pytest.raises(vfkm_geo.VfkmError, match="`stay_radius` does nothing alone"):
        vfkm_geo.prepare(table, stay_radius=50)


def test_a_track_that_only_jitters_is_left_out_and_counted():
    table = logs(1000, 60)
    table.loc[table["id"] == 0, ["lon", "lat"]] = np.random.default_rng(0).normal(1, 1e-4, (182, 2))
    assert set(vfkm_geo.prepare(table, trips=True)["id"]) == {1, 2, 3}


@pytest.mark.parametrize("timed", [True, False])
def test_arcs_and_laps_of_a_circle_come_through_whole(timed):
    angles = np.linspace(0.5, 14, 30)[:, None] * np.linspace(0, 1, 60)
    coords = 5000 * np.dstack([np.cos(angles), np.sin(angles)])
    layer = as_lines(coords, EPOCH + 600 * angles if timed else None, None)
    assert vfkm_geo.prepare(layer, trips=True).count_coordinates().tolist() == [60] * 30


@pytest.mark.parametrize(
    "file", ["real/atlantic_hurricanes.gpkg", "labelled/austin_buses.csv.gz", "paper/synthetic.txt"]
)
def test_tracks_that_are_trips_already_are_seldom_cut(shared, file):
    lines = vfkm_geo.read(shared / file)
    pieces = vfkm_geo.prepare(lines, trips=True)["source_row"].value_counts()
    assert (pieces == 1).sum() >= 0.95 * len(lines)


def test_shards_do_not_change_the_trips(monkeypatch):
    table = logs(1000, 60, count=9)
    whole = vfkm_geo.prepare(table, trips=True)
    monkeypatch.setattr("vfkm_geo.tracks.preparing.shard_count", lambda _: 4)
    assert vfkm_geo.prepare(table, trips=True).equals(whole)
