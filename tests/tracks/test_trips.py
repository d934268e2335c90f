"""Logs are cut into the journeys within them, at any scale."""

import numpy as np
import pandas as pd
import pytest
import shapely
from flows import EPOCH, as_lines, as_points, said

import vfkm_geo
from vfkm_geo.discovery.decisions import Decisions
from vfkm_geo.discovery.steps import decide_on_preparing
from vfkm_geo.messages.notes import Notes
from vfkm_geo.messages.progress import reporting
from vfkm_geo.readers.loading import load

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


def sampled(ways, interval, jitter=2.0):
    """Tracks through rows of seconds and metres, as a table with a fix every ``interval``."""
    rng, tables = np.random.default_rng(0), []
    for number, way in enumerate(ways):
        when, *places = np.transpose(way)
        times = np.arange(0, when[-1], interval)
        coords = np.column_stack([np.interp(times, when, axis) for axis in places])
        coords += rng.normal(0, jitter, coords.shape)
        tables.append(as_points(coords[None] / 111_200, EPOCH + times).assign(id=number))
    return pd.concat(tables, ignore_index=True)


def travelled(stops, speed):
    """The way through rows of metres east, metres north and seconds of halt."""
    stops = np.array(stops, dtype=float)
    legs = np.append(0, np.hypot(*np.diff(stops[:, :2], axis=0).T)) / speed
    times = np.column_stack([legs, stops[:, 2]]).cumsum()
    return np.column_stack([times, stops[:, :2].repeat(2, axis=0)])


def options_chosen(data, **given):
    decisions = Decisions(given, Notes())
    with reporting(False) as progress:
        layer = load(data, decisions.settings(), Notes(), progress)
    decide_on_preparing(layer, decisions)
    return decisions.options


def circling_flights(count=12):
    """A long wait, laps of an oval 2.5 km long, and 10 km home."""
    rng, ways = np.random.default_rng(0), []
    for _ in range(count):
        angles = np.arange(0, 2 * np.pi * rng.integers(2, 5), 0.1)
        oval = np.column_stack([250 * np.sin(angles), 1250 * (1 - np.cos(angles)), 0 * angles])
        ways.append(travelled([(0, 0, 3000), *oval, (10_000, rng.normal(0, 500), 0)], speed=17))
    return sampled(ways, interval=5)


@pytest.mark.parametrize("timed", [True, False])
def test_a_flight_that_circles_is_one_trip_and_no_log(timed):
    flights = circling_flights()
    if not timed:
        flights = flights.drop(columns="time")
    assert vfkm_geo.prepare(flights, trips=True)["id"].tolist() == list(range(12))
    assert options_chosen(flights)["trips"] is False


@pytest.mark.parametrize(
    ("stops", "is_log"),
    [
        ([(0, 0, 0), (20e3, 0, 3e4), (40e3, 5e3, 0)], False),
        ([(0, 0, 0), (15e3, 0, 1500), (30e3, 5e3, 1500), (45e3, 0, 0)], False),
        ([(0, 0, 0), (15e3, 0, 3e4), (30e3, 5e3, 3e4), (45e3, 0, 0)], True),
        ([(0, 0, 0), (20e3, 0, 1500), (0, 500, 0)], True),
    ],
    ids=["one long call", "short calls", "stages between long rests", "there and back"],
)
def test_a_log_doubles_back_or_mostly_rests(stops, is_log):
    assert options_chosen(sampled([travelled(stops, speed=7)] * 5, 60))["trips"] is is_log


def among_voyages(way, interval=30, jitter=2.0):
    """Track 0 takes ``way``; five ships sail 300 km."""
    voyages = [travelled([(0, 9e3 * n, 0), (300e3, 9e3 * n, 0)], speed=7) for n in range(1, 6)]
    return sampled([way, *voyages], interval, jitter)


@pytest.mark.parametrize("halt", [0, 180])
@pytest.mark.parametrize("from_depot", [False, True])
def test_each_crossing_of_a_short_ferry_among_long_voyages_is_a_trip(halt, from_depot):
    stops = [(800 * (n % 2), 0, halt) for n in range(41)]
    depot = [(4000, 3000, 0)] if from_depot else []
    trips = vfkm_geo.prepare(among_voyages(travelled(depot + stops, speed=5)), trips=True)
    crossings = trips[trips["id"] == 0].geometry.iloc[len(depot) :]
    ends = np.array([[line.coords[0][0], line.coords[-1][0]] for line in crossings]) * 111_200
    assert ends == pytest.approx(np.array([(0, 800), (800, 0)] * 20), abs=160)  # one step
    assert (trips["id"] > 0).sum() == 5


def test_a_given_stay_holds_for_small_tracks_too():
    table = among_voyages(travelled([(800 * n, 0, 300) for n in [0, 1, 2, 1] * 5 + [0]], speed=5))
    for options, count in ({}, 20), ({"stay_duration": "10min"}, 10), ({"stay_radius": 2000}, 0):
        assert (vfkm_geo.prepare(table, trips=True, **options)["id"] == 0).sum() == count


def test_a_ship_that_swings_at_anchor_has_no_scale_of_its_own():
    swing = [(200 * np.cos(angle), 200 * np.sin(angle), 0) for angle in np.arange(0, 30, 0.2)]
    trips = vfkm_geo.prepare(among_voyages(travelled(swing, speed=0.2)), trips=True)
    assert trips["id"].tolist() == [1, 2, 3, 4, 5]


def test_hours_of_jitter_do_not_make_a_short_halt_a_stay():
    drive = travelled([(0, 0, 20_000), (5000, 0, 90), (10_000, 0, 0)], speed=10)
    assert len(vfkm_geo.prepare(sampled([drive], interval=1, jitter=4), trips=True)) == 1


def test_shards_do_not_change_the_scales_of_small_tracks(monkeypatch):
    table = among_voyages(travelled([(800 * (n % 2), 0, 180) for n in range(41)], speed=5))
    table["id"] = (table["id"] + 3) % 6
    whole = vfkm_geo.prepare(table, trips=True)
    monkeypatch.setattr("vfkm_geo.tracks.preparing.shard_count", lambda _: 4)
    assert vfkm_geo.prepare(table, trips=True).equals(whole)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "name", ["pigeons", "sailing_ships", "renfe_trains", "forum", "kingston_buses"]
)
def test_files_of_one_journey_a_track_are_left_whole(shared, name, timed):
    fixes = pd.read_parquet(shared / f"labelled/{name}.parquet")
    given = {"track_id": "track", "crs": "planar" if name == "forum" else None}
    options = options_chosen(fixes if timed else fixes.drop(columns="time"), **given)
    assert options["trips"] is False and "drop_stationary" not in options


@pytest.mark.parametrize(
    "file",
    ["ais_new_york.csv", "geolife_plt", "hikes.gpx", "movebank_geese.csv", "storks.csv.gz"],
)
def test_real_logs_are_cut(shared, file):
    assert options_chosen(shared / "real" / file)["trips"] is True


@pytest.mark.parametrize(
    ("berths", "crossings"),
    [
        ([(-74.0130, 40.7005), (-74.0720, 40.6440)], 220),
        ([(-74.0175, 40.7150), (-74.0320, 40.7137)], 550),
    ],
    ids=["Staten Island", "Paulus Hook"],
)
def test_new_yorks_ferries_cross_from_berth_to_berth(shared, berths, crossings):
    trips = vfkm_geo.prepare(shared / "real/ais_new_york_week.traj.gz", trips=True)
    lines = shapely.force_2d(trips.geometry.to_numpy())
    one, other = shapely.buffer(shapely.points(berths), 0.003)
    ferries = lines[shapely.intersects(lines, one) & shapely.intersects(lines, other)]
    start, end = shapely.get_point(ferries, 0), shapely.get_point(ferries, -1)
    direct = (one.contains(start) & other.contains(end)) | (
        other.contains(start) & one.contains(end)
    )
    direct &= shapely.length(ferries) < 2 * shapely.distance(start, end)
    # The rest are boats of other lines, which pass both berths.
    assert direct.sum() >= crossings and direct.mean() >= 0.85
