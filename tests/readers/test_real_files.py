"""Each real file clusters with one command. Track counts come from the files' raw text."""

import csv
import gzip
import json
import re
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely
from cases.measuring import measured
from flows import said

import vfkm_geo


def text(path):
    raw = path.read_bytes()
    return (gzip.decompress(raw) if path.suffix == ".gz" else raw).decode("utf-8", "replace")


def distinct(column):
    def count(path):
        return len({row[column].strip() for row in csv.DictReader(text(path).splitlines())} - {""})

    return count


def matches(pattern):
    return lambda path: len(re.findall(pattern, text(path)))


def files(path):
    return len(list(path.iterdir()))


def features(path):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        return database.execute("SELECT feature_count FROM gpkg_ogr_contents").fetchone()[0]


def storm_ids(path):
    with zipfile.ZipFile(path) as archive:
        table = archive.read("IBTrACS.ALL.list.v04r01.lines.dbf")
    return len(set(re.findall(rb"\d{7}[NS]\d{5}", table)))


def flights(path):
    return len({(fix["icao24"], fix["callsign"]) for fix in json.loads(text(path))})


# The file, what must be named, how to count its tracks, and its fastest cluster's speed in m/s.
REAL = [
    ("atlantic_hurricanes.gpkg", [], features, (4, 10)),
    ("hurdat2_pacific.txt", [], matches(r"(?m)^[A-Z]{2}\d{6},"), (3, 8)),
    ("ibtracs_lines.zip", [], storm_ids, (3, 8)),
    ("ibtracs_active.csv", [], distinct("SID"), (2, 8)),
    ("ais_new_york.csv", [], distinct("MMSI"), (2, 15)),
    ("flights_switzerland.json.gz", [], flights, (200, 260)),
    ("movebank_geese.csv", [], distinct("individual-local-identifier"), (0.1, 2)),
    ("movebank_oystercatchers.csv.gz", [], distinct("individual-local-identifier"), (0.01, 1)),
    ("porto_taxi.csv", ["--crs", "EPSG:4326"], distinct("TRIP_ID"), (0.99, 1.01)),
    ("beijing_taxi.csv", [], distinct("TaxiID"), (2, 8)),
    ("geolife_plt", [], files, (1, 8)),
    ("hikes.gpx", [], matches("<trk>"), (0.5, 4)),
    ("hikes_coordtimes.geojson", [], matches('"coordTimes"'), (0.5, 4)),
    ("typhoons_mfjson", [], files, (4, 12)),
    (
        "storms_xyzm_feature.shp",
        ["--crs", "EPSG:4326"],
        lambda p: (p.with_suffix(".shx").stat().st_size - 100) // 8,
        (0.99, 1.01),
    ),
]


@pytest.mark.parametrize(("name", "flags", "count", "speeds"), REAL, ids=[case[0] for case in REAL])
def test_a_real_file(command, shared, tmp_path, name, flags, count, speeds):
    path, output = shared / "real" / name, tmp_path / "out.gpkg"
    code, _, err = command("cluster", path, "-k", 2, "-o", output, *flags)
    assert code == 0, err
    lines = vfkm_geo.read(output).dropna(subset="fit_error" if "hikes" in name else [])
    tracks = lines.drop_duplicates("SID") if name == "ibtracs_lines.zip" else lines
    assert len(tracks) == count(path)
    assert tracks["cluster"].notna().mean() > 0.98
    with closing(sqlite3.connect(output)) as database:
        assert (
            speeds[0] < database.execute("SELECT max(speed) FROM summary").fetchone()[0] < speeds[1]
        )
    assert ("GPS jumps" in err) == (name == "beijing_taxi.csv")


@pytest.mark.parametrize(
    ("name", "tracks", "speed"),
    [
        ("hysplit_tdump", 3, 9.0),
        ("openair_back_trajectories.txt.gz", 146, 8.06),
        ("opendrift.nc", 999, 0.73),
        ("ibtracs_two_storms.nc", 2, 3.7),
        ("dplyr_storms.csv.gz", 693, 6.2),
    ],
)
def test_a_real_file_has_its_published_tracks_and_speed(shared, name, tracks, speed):
    found = measured(vfkm_geo.read(shared / "real" / name))
    assert (found.tracks, found.speed) == (tracks, pytest.approx(speed, rel=0.01))


def test_real_atcf_has_a_fix_for_each_time(shared):
    rows = [row for file in (shared / "real/atcf").iterdir() for row in text(file).splitlines()]
    lines = vfkm_geo.read(shared / "real/atcf")
    assert lines["name"].tolist() == ["BARRY", "BETA", "DORIAN"]
    assert measured(lines).fixes == len({tuple(row.split(",")[:4]) for row in rows})


def test_the_basin_na_is_text(shared):
    assert "NA" in set(vfkm_geo.read(shared / "real/ibtracs_lines.zip")["BASIN"])


def test_gpx_and_geojson_of_the_same_hikes_agree(shared):
    gpx, geojson = (
        vfkm_geo.prepare(shared / "real" / name)
        for name in ("hikes.gpx", "hikes_coordtimes.geojson")
    )
    assert gpx.count_geometries().sum() == 14
    assert gpx[["start_time", "end_time"]].equals(geojson[["start_time", "end_time"]])
    assert shapely.length(gpx.geometry.array) == pytest.approx(
        shapely.length(geojson.geometry.array)
    )


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("ais_new_york.csv", "drop_stationary"),
        ("beijing_taxi.csv", "split_gap"),
        ("movebank_geese.csv", "piece_duration"),
    ],
)
def test_data_that_needs_preparing_is_told_so(shared, name, advice):
    assert said(vfkm_geo.cluster(shared / "real" / name, 1).notes, advice)


@pytest.mark.parametrize(
    "name",
    [
        "hurdat2_pacific.txt",
        "hikes.gpx",
        "ibtracs_lines.zip",
        "porto_taxi.csv",
        "geolife_plt/20081024020959.plt",
        "../paper/atlantic.txt",
    ],
)
def test_a_truncated_real_file_is_named(shared, tmp_path, name):
    source = shared / "real" / name
    (tmp_path / source.name).write_bytes(source.read_bytes()[:10_010])
    with pytest.raises(vfkm_geo.VfkmError, match=source.name):
        vfkm_geo.read(tmp_path / source.name, crs=4326)
