"""What holds for any table and any file, on seeded random ones."""

import gzip
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases.measuring import measured

import vfkm_geo

FILES = Path(__file__).parents[1] / "cases" / "files"
TABLES = [
    *("t_is_temperature", "buoy_ts_is_temperature", "trackmate_one_header", "openair"),
    *("openair_two_receptors", "back_start_and_age", "splitr", "storm_names_reused", "uid_tid"),
    *("id_named_instrument", "highd_tracks", "ngsim", "ampm_column", "hemisphere_columns"),
    *("back_age_only", "ind_tracks"),
]


def unrelated(rng, size):
    """Four of these, some under names that pass for an id or a time."""
    columns = {
        "T": rng.normal(280, 5, size),
        "quality": rng.choice(list("ABC"), size),
        "satellites": rng.integers(3, 12, size),
        "sensor_id": rng.integers(0, 4, size),
        "checked": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 50, size), "D"),
        "index": rng.permutation(size),
        "comment": "NA",
        "project_id": 7,
        "wind_direction": rng.choice(["E", "W"], size),
        "tags": [[1, 2]] * size,
    }
    return {name: columns[name] for name in rng.choice(list(columns), 4, replace=False).tolist()}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(TABLES)))
def test_order_and_unrelated_columns_change_nothing(seed, name):
    rng, table = np.random.default_rng(seed), pd.read_csv(FILES / f"{name}.csv")
    expected = measured(vfkm_geo.read(table))
    for _ in range(2):
        other = table.assign(**unrelated(rng, len(table))).sample(frac=1, random_state=rng)
        found = measured(vfkm_geo.read(other[rng.permutation(other.columns)]))
        assert found.tracks == expected.tracks
        assert sorted(zip(found.time, found.x, found.y, strict=True)) == sorted(
            zip(expected.time, expected.x, expected.y, strict=True)
        )
        assert found.speed == pytest.approx(expected.speed)


def test_a_large_table_is_judged_alike_in_any_order():
    track, step = np.divmod(np.arange(60_000), 20)
    table = pd.DataFrame(
        {"uid": track // 3, "tid": track % 3, "frame": step, "x": 900 * track + step, "y": 500}
    )
    for rows in table, table.sample(frac=1, random_state=0):
        found = measured(vfkm_geo.read(rows))
        assert (found.tracks, found.speed) == (3000, 1)


VALID = {
    name: (FILES / name).read_bytes()
    for name in [
        *("openair.csv", "trackmate_spots.csv", "postgis_ewkb.csv", "fr24_position.csv"),
        *("ampm_spanish.csv", "trackintel_triplegs.csv", "value_spaces.json", "gfw_ssvid.jsonl"),
        *("mf_crs_feature.json", "gnoz.gpx", "gx_track_times.kml", "rides.tcx", "jma_bst.txt"),
        *("cma_bst.txt", "atcf/bwp012021.dat", "hysplit_tdump/tdump_19031400"),
        "cf_padded_classic.nc",
    ]
}
VALID["hurdat2.txt"] = b"AL011990, A, 3,\n" + b"".join(
    b"19900725, %02d00,  , TS, 1%d.0N,  6%d.5W,  40, 1000,\n" % (6 * n, n, n) for n in range(3)
)
VALID["a.plt"] = b"Geolife trajectory\nWGS 84\n\n\n\n0\n" + b"".join(
    b"39.98%d,116.31,0,492,39744.1,2008-10-23,02:53:0%d\n" % (n, n) for n in range(5)
)
VALID["paper.txt"] = b"0 900 0 900 0 9\n100 200 1\n200 300 2\n0 0 0\n500 200 1\n400 300 2\n0 0 0\n"
VALID["a.csv.gz"] = gzip.compress(VALID["openair.csv"], mtime=0)


def damaged(content, rng):
    """Cut, or with a stretch lost, doubled or overwritten, or with one word or number changed."""
    at, size = rng.integers(len(content)), rng.integers(1, 40)
    word = rng.choice(list(re.finditer(rb"[\w.]+", content)))
    odd = [b"", b"-1", b"1e999", b"nan", b"null", b"9" * 25, b'"', b"[]", b"\xff", b"0"]
    return [
        content[:at],
        content[:at] + content[at + size :],
        content[: at + size] + content[at:],
        content[:at] + rng.bytes(size // 8 + 1) + content[at + size // 8 + 1 :],
        content[: word.start()] + odd[rng.integers(len(odd))] + content[word.end() :],
    ]


@pytest.mark.parametrize("name", VALID)
def test_a_damaged_file_gives_a_result_or_a_message(tmp_path, name):
    path = tmp_path / Path(name).name
    options = {"crs": 4326} if "trackintel" in name else {}
    path.write_bytes(VALID[name])
    assert len(vfkm_geo.read(path, **options))
    rng = np.random.default_rng(len(VALID[name]))
    for content in damaged(VALID[name], rng):
        path.write_bytes(content)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                assert len(vfkm_geo.read(path, **options))
        except vfkm_geo.VfkmError as error:
            assert path.name in str(error)
