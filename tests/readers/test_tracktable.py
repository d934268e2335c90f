"""Tracktable's .traj, as its TrajectoryWriter lays it out."""

import gzip
from pathlib import Path

import pandas as pd
import pytest
from cases.measuring import measured
from flows import said

import vfkm_geo

SAMPLE = Path(__file__).parents[1] / "cases" / "files" / "row_per_track.traj"
UUID = "00000000-0000-0000-0000-000000000007"
PLAIN = (
    f"*T*,{UUID},terrestrial,2,0,*P*,terrestrial,2,1,1,0,"
    "007,2024-03-04 00:00:00,10,50,007,2024-03-04 00:01:00,10.01,50\n"
)


def read(tmp_path, text, **options):
    (tmp_path / "tracks.traj").write_text(text)
    return vfkm_geo.read(tmp_path / "tracks.traj", **options)


@pytest.mark.parametrize("name", ["ships.traj", "ships.traj.gz", "ships.csv"])
def test_the_sample_under_any_name(tmp_path, name):
    raw = SAMPLE.read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(raw) if name.endswith(".gz") else raw)
    lines = vfkm_geo.read(tmp_path / name)
    assert lines["object_id"].tolist() == [f"S{number}" for number in range(12)]
    first = measured(lines[:1])
    assert (first.fixes, first.x[0], first.y[0]) == (14, 9.999672, 49.999639)
    assert first.first == pd.Timestamp("2024-03-04")
    assert first.speed == pytest.approx(10, rel=0.02)


def test_each_row_is_a_track_with_or_without_a_uuid(tmp_path):
    lines = read(tmp_path, "# one ship\n" + PLAIN + "\n" + PLAIN.replace(f"{UUID},", ""))
    assert lines["object_id"].tolist() == ["007", "007"]
    assert lines["uuid"].fillna("none").tolist() == [UUID, "none"]


def test_properties_keep_their_types_though_tracks_differ_in_them(tmp_path):
    rich = (
        r"*T*,terrestrial,2,4,name,2,Ann \"B\"\, Jr,tons,1,12.5,built,3,2001-02-03 04:05:06,flag,4,"
        ",*P*,terrestrial,2,1,1,3,altitude,1,call,2,time,2,"
        "a,2024-03-04 00:00:00,10,51,100,0012,late,a,2024-03-04 00:01:00,10.01,51,150,0012,late\n"
    )
    lines = read(tmp_path, rich + PLAIN + rich, z="altitude")
    assert lines["object_id"].tolist() == ["a", "007", "a"]
    first = lines.iloc[0]
    assert (first["name"], first["tons"], first["call"]) == ('Ann "B", Jr', 12.5, "0012")
    assert first["built"] == pd.Timestamp("2001-02-03 04:05:06", tz="UTC")
    assert first["time_2"] == "late"
    assert lines.iloc[1][["name", "tons", "built", "call"]].isna().all()
    assert lines[:1].get_coordinates(include_z=True)["z"].tolist() == [100, 150]


def test_cartesian_tracks_are_planar_and_any_delimiter_serves(tmp_path):
    row = "*T*,cartesian3d,2,0,*P*,cartesian3d,3,1,1,0,"
    row += "a,2024-03-04 00:00:00,0,0,7,a,2024-03-04 00:00:10,30,40,8\n"
    lines = read(tmp_path, row.replace(",", "\t"))
    assert measured(lines).speed == 5
    assert lines.get_coordinates(include_z=True)["z"].tolist() == [7, 8]
    with pytest.raises(vfkm_geo.VfkmError, match="differ in their domain"):
        read(tmp_path, row + PLAIN)


def test_a_track_with_no_fixes_is_skipped(tmp_path):
    lines = read(tmp_path, f"*T*,{UUID},terrestrial,0,0\n" + PLAIN)
    assert len(lines) == 1 and said(lines.attrs["notes"], "no fixes: 1")


@pytest.mark.parametrize(
    "row",
    [PLAIN[:20], PLAIN[:-4], PLAIN.replace("l,2,0", "l,1,0"), PLAIN.replace("l,2,0", "l,2,9")],
)
def test_a_broken_row_is_named(tmp_path, row):
    with pytest.raises(vfkm_geo.VfkmError, match="line 2 is no whole Tracktable"):
        read(tmp_path, PLAIN + row)


@pytest.mark.parametrize(("name", "tracks"), [("ais_new_york_week", 513), ("ais_us_coasts", 1395)])
def test_real_logs_have_the_fixes_that_they_declare(shared, name, tracks):
    path = shared / "real" / f"{name}.traj.gz"
    declared = sum(
        int(row.split(b",")[3]) for row in gzip.decompress(path.read_bytes()).splitlines()
    )
    found = measured(vfkm_geo.read(path))
    assert (found.tracks, found.fixes) == (tracks, declared)
