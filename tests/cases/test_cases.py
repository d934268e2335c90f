"""Synthetic files in layouts that people bring, each against the values that it was made from."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases.measuring import advice, cautions, measured
from flows import said

import vfkm_geo

FILES = Path(__file__).parent / "files"
APRIL, AIR, STORM, ZERO = "2021-04-15 08:00", "2019-03-13 12:00", "2021-08-15", "1970-01-01"
# The file, its options, tracks, fixes, first time and speed. Half go east, half north.
TRACKS = [
    ("t_is_temperature.csv", {}, 6, 60, APRIL, 8),
    ("t_is_temperature_with_date.csv", {}, 6, 60, APRIL, 8),
    ("buoy_ts_is_temperature.csv", {}, 6, 60, "2021-04-15", 0.2),
    ("year_doy.csv", {}, 6, 60, "2021-04-15", 0.2),
    ("year_doy.csv", {"time": ["Year", "DOY"]}, 6, 60, "2021-04-15", 0.2),
    ("ordinal_dates.csv", {}, 6, 60, "2020-12-27", 0.1),
    ("trackmate_spots.csv", {}, 6, 60, ZERO, 0.5),
    ("trackmate_one_header.csv", {}, 6, 60, ZERO, 0.5),
    ("frame_shuffled.csv", {}, 6, 60, ZERO, 4),
    ("back_age_only.csv", {}, 6, 78, "1969-12-31 12:00", 8),
    ("back_age_only.csv", {"time": "hour_along"}, 6, 78, "1969-12-31 12:00", 8),
    ("back_two_digit_year.csv", {}, 6, 78, AIR, 8),
    ("back_start_and_age.csv", {}, 6, 78, AIR, 8),
    ("back_start_and_age.csv", {"time": ["date", "hour.inc"]}, 6, 78, AIR, 8),
    ("openair.csv", {}, 6, 78, AIR, 8),
    ("openair_na_pressure.csv", {"track_id": "date"}, 6, 78, AIR, 8),
    ("openair_two_receptors.csv", {}, 12, 156, AIR, 8),
    ("splitr.csv", {}, 6, 78, AIR, 8),
    ("hysplit_tdump", {}, 6, 78, AIR, 8),
    ("hysplit_tdump/tdump_*", {}, 6, 78, AIR, 8),
    ("uid_two_users.csv", {}, 2, 60, APRIL, 5),
    ("uid_tid.csv", {}, 6, 60, APRIL, 5),
    ("dst_no_zone.csv", {"timezone": "Europe/Vienna"}, 6, 120, "2021-10-30 23:30", 5),
    ("trackintel_triplegs.csv", {"crs": 4326}, 6, 60, APRIL, 5),
    ("r_na_column_crash.csv", {}, 6, 60, APRIL, 8),
    ("r_na_column_datetime.csv", {}, 6, 60, APRIL, 5),
    ("r_na_column_date.csv", {}, 6, 60, "2021-04-15", 0.5),
    ("r_na_then_text.csv", {}, 6, 216, APRIL, 5),
    ("cf_shared_time.nc", {}, 6, 60, APRIL, 5),
    ("cf_padded.nc", {}, 6, 57, APRIL, 5),
    ("cf_padded_classic.nc", {}, 6, 57, APRIL, 5),
    ("cf_ragged.nc", {}, 6, 60, APRIL, 5),
    ("cf_parcels.zarr", {}, 6, 57, APRIL, 5),
    ("tdrive", {"columns": "id,time,lon,lat"}, 6, 60, APRIL, 10),
    ("cabspotting", {"columns": "lat,lon,fare,time"}, 6, 60, APRIL, 10),
    ("eth_ucy.txt", {"columns": "frame,id,x,y", "crs": "planar"}, 6, 60, ZERO, 0.05),
    ("mot_gt.txt", {"columns": "frame,id,left,top,w,h"}, 6, 60, "1970-01-01 00:00:01", 4),
    ("postgis_ewkb.csv", {}, 6, 60, APRIL, 5),
    ("postgis_ewkb.csv", {"geometry": "geom"}, 6, 60, APRIL, 5),
    ("fr24_position.csv", {}, 6, 60, APRIL, 5),
    ("fr24_position.csv", {"geometry": "Position"}, 6, 60, APRIL, 5),
    ("rides.tcx", {}, 6, 60, APRIL, 5),
    ("gx_track_times.kml", {}, 6, 60, APRIL, 2),
    ("gfw_ssvid.jsonl", {}, 6, 60, APRIL, 5),
    ("id_named_instrument.csv", {}, 6, 60, APRIL, 5),
    ("argos_cls.csv", {}, 6, 60, APRIL, 5),
    ("ind_tracks.csv", {}, 6, 60, ZERO, 4),
    ("highd_tracks.csv", {}, 6, 60, "1970-01-01 00:00:01", 4),
    ("ngsim.csv", {}, 6, 60, "2005-06-05 19:33:20", 40),
    ("movebank_visible.csv", {}, 6, 54, APRIL, 5),
    ("ais_not_available.csv", {}, 6, 48, APRIL, 5),
]


@pytest.mark.parametrize(("name", "options", "tracks", "fixes", "first", "speed"), TRACKS, ids=str)
def test_tracks_that_go_east_and_north(name, options, tracks, fixes, first, speed):
    found = measured(lines := vfkm_geo.prepare(FILES / name, **options))
    assert (found.tracks, found.fixes, found.first) == (tracks, fixes, pd.Timestamp(first))
    assert found.speed == pytest.approx(speed, rel=0.01)
    assert (
        set(found.headings) == {"E", "N"} and 0.45 < found.headings.count("E") / fixes * 1.15 < 0.6
    )
    assert not cautions(lines) or name == "fr24_position.csv"


@pytest.mark.parametrize("name", ["storm_names_reused.csv", "atcf", "jma_bst.txt", "cma_bst.txt"])
def test_storms_that_go_west_and_north(name):
    found = measured(vfkm_geo.read(FILES / name))
    assert (found.tracks, found.fixes, found.first) == (6, 60, pd.Timestamp(STORM))
    assert (found.x[0], found.y[0], found.speed) == (135, 14, pytest.approx(5, abs=0.1))
    assert found.headings == ["N"] * 27 + ["W"] * 27


def test_a_season_gives_the_century():
    found = measured(vfkm_geo.read(FILES / "two_digit_years.csv"))
    assert (str(found.first), str(found.last)) == ("1955-08-15 00:00:00", "1985-08-17 06:00:00")
    assert (found.tracks, found.speed) == (6, pytest.approx(5, rel=0.01))


def test_a_kml_track_keeps_each_fixs_time():
    kml, table = (
        measured(vfkm_geo.read(FILES / name))
        for name in ("gx_track_times.kml", "gx_track_times_same_as.csv")
    )
    assert np.array_equal([kml.x, kml.y, kml.time], [table.x, table.y, table.time])


def test_a_nested_list_of_fixes_outranks_the_airports():
    found = measured(vfkm_geo.read(FILES / "fr24_nested_track.json"))
    assert (found.tracks, found.fixes, found.x[0], found.y[0]) == (1, 10, 10, 50)
    assert (found.first, found.speed) == (pd.Timestamp(APRIL), pytest.approx(5, rel=0.01))


def test_a_track_a_file_with_no_time():
    found = measured(vfkm_geo.read(FILES / "two_columns", columns="lat,lon"))
    assert (found.tracks, found.fixes, found.first) == (6, 60, None)
    assert (found.x[0] - 360, found.y[0]) == (-110, 50)


@pytest.mark.parametrize(
    ("name", "options", "tracks", "speed"),
    [
        ("tdrive", {}, 6, 10),
        ("cabspotting", {}, 6, 10),
        ("eth_ucy.txt", {"crs": "planar"}, 6, 0.05),
        ("mot_gt.txt", {}, 6, 4),
        ("openair_two_receptors.csv", {"track_id": "date"}, 12, 8),
        ("uid_tid.csv", {"track_id": "uid"}, 6, 5),
        ("back_start_and_age.csv", {"time": "date"}, 6, 8),
        ("t_is_temperature.csv", {"time": "T"}, 6, 8),
        ("buoy_ts_is_temperature.csv", {"time": "Ts"}, 6, 0.2),
    ],
    ids=str,
)
def test_the_advice_works_when_pasted(name, options, tracks, speed):
    with pytest.raises(vfkm_geo.VfkmError) as refusal:
        vfkm_geo.read(FILES / name, **options)
    found = measured(vfkm_geo.read(FILES / name, **options | advice(refusal.value)))
    assert (found.tracks, found.speed) == (tracks, pytest.approx(speed, rel=0.01))


def test_a_repeated_hour_points_to_the_zone():
    assert said(cautions(vfkm_geo.read(FILES / "dst_no_zone.csv")), "summer time", "`timezone`")


@pytest.mark.parametrize(
    "name",
    [
        "lagranto_tra",
        "stitchnodes.txt",
        "track_tr_trs_pos",
        "nmea",
        "sumo_fcd.xml",
        "trackmate_model.xml",
        "mobilitydb.csv",
        "readsb_trace.json",
    ],
)
def test_a_format_that_is_not_read_is_refused_truthfully(name):
    with pytest.raises(
        vfkm_geo.VfkmError, match="a format that is not read.*a table with|A table"
    ) as refusal:
        vfkm_geo.read(FILES / name)
    assert "not read" in str(refusal.value)
    assert not re.search("damaged|whole|cut short|mend", str(refusal.value))


TYPED = [
    *("hemisphere_columns.csv", "hemisphere_columns_long.csv", "degrees_minutes_columns.csv"),
    *("ampm_column.csv", "ampm_spanish.csv", "yymmddhhmmss.csv", "two_digit_year_first.csv"),
    *("nul_in_text.csv", "thousands_points.csv", "value_spaces.json", "total_row.csv"),
    *("header_german.csv", "header_spanish.csv", "header_chinese.csv", "date_chinese.csv"),
]


@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        *((name, {}, "2021-04-13 09:05:30") for name in TYPED),
        ("month_german.csv", {}, "2021-05-13 09:05:30"),
        ("zone_cest.csv", {"input_timezone": "Europe/Berlin"}, "2021-04-13 07:05:30"),
        ("yymmddhhmmss.csv", {"time_format": "%y%m%d%H%M%S"}, "2021-04-13 09:05:30"),
        ("shift_jis.json", {"encoding": "shift_jis"}, "2021-04-13 09:05:30"),
    ],
    ids=str,
)
def test_as_people_type_and_save_them(name, options, first):
    found = measured(lines := vfkm_geo.read(FILES / name, **options))
    hours = (24 * np.arange(3)[:, None] + 2 * np.arange(4)).ravel()
    assert found.time.tolist() == (pd.Timestamp(first).timestamp() + 3600 * hours).tolist()
    assert (found.tracks, found.x[0], found.y[0]) == pytest.approx((3, -9.1234, 38.7123), abs=1e-9)
    if "weight" in lines and "jis" not in name:
        assert (lines["name"][0], lines["weight"][0]) == ("Sea Star", 1234.5)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("total_row.csv", ["totals", ": 1."]),
        ("movebank_visible.csv", ["'visible'", ": 6."]),
        (
            "ais_not_available.csv",
            ["181", f": {(FILES / 'ais_not_available.csv').read_text().count(',91,181')}."],
        ),
        ("nul_in_text.csv", ["NUL"]),
    ],
)
def test_what_is_left_out_is_noted(name, words):
    assert said(vfkm_geo.read(FILES / name).attrs["notes"], *words)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("zone_cest.csv", "'CEST'.*`input_timezone`"),
        ("no_year.csv", "'Apr 13 09:05:30', which is not a time.*`time_format`"),
        ("shift_jis.json", "`encoding`"),
    ],
)
def test_the_message_names_the_remedy(name, message):
    with pytest.raises(vfkm_geo.VfkmError, match=message):
        vfkm_geo.read(FILES / name)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("mf_crs_feature.json", 32632),
        ("mf_crs_feature_small.json", 3857),
        ("mf_crs_geom.json", 3857),
    ],
)
def test_moving_features_name_their_crs_at_any_level(name, code):
    assert vfkm_geo.read(FILES / name).crs.to_epsg() == code


def test_moving_features_count_milliseconds():
    assert measured(vfkm_geo.read(FILES / "mf_ms_1970.json")).time.tolist() == [0, 60, 120]


@pytest.mark.parametrize("layer", ["tracks", "track_points"])
def test_gpx_times_are_utc(layer):
    lines = vfkm_geo.read(FILES / "gnoz.gpx", layer=layer, timezone="Asia/Tokyo")
    assert measured(lines).first == pd.Timestamp("2020-07-01 12:00")
