"""A damaged file is refused by name, and a bug in a reader is not blamed on the file."""

import json
import random
import re
import shutil
from pathlib import Path

import pyarrow as arrow
import pytest
from pyarrow import parquet

import vfkm_geo
from vfkm_geo.readers import delimited, hysplit, moving_features

FILES = Path(__file__).parents[1] / "cases" / "files"
# One of each format.
SAMPLES = [
    *("atcf", "cf_padded_classic.nc", "cma_bst.txt", "fr24_nested_track.json", "gfw_ssvid.jsonl"),
    *("gnoz.gpx", "gx_track_times.kml", "hysplit_tdump", "jma_bst.txt", "mf_crs_geom.json"),
    *("rides.tcx", "row_per_track.traj", "uid_tid.csv"),
]


def first_file(name):
    return min((FILES / name).iterdir()) if (FILES / name).is_dir() else FILES / name


@pytest.mark.parametrize("bug", [TypeError, KeyError, IndexError, ValueError, AttributeError])
@pytest.mark.parametrize(
    ("reader", "step", "name"),
    [
        (delimited, "tidy_table", "uid_tid.csv"),
        (hysplit, "calendar_seconds", "hysplit_tdump"),
        (moving_features, "_as_text", "mf_crs_geom.json"),
    ],
)
def test_a_bug_in_a_reader_stays_a_bug(monkeypatch, bug, reader, step, name):
    def slip(*_, **__):
        raise bug("a slip")

    monkeypatch.setattr(reader, step, slip)
    with pytest.raises(bug, match="a slip") as caught:
        vfkm_geo.read(FILES / name)
    assert type(caught.value) is bug


def damaged_copies(raw, chance):
    """Cut short, with a byte changed, with a stretch lost, and with a word of another type."""
    words = list(re.finditer(rb'"[^"\n]*"|[\w.+-]+', raw))
    for reach in (300, 3000, len(raw)):
        at, word = chance.randrange(min(reach, len(raw))), chance.choice(words[: reach // 10])
        yield raw[:at]
        yield raw[:at] + chance.randbytes(1) + raw[at + 1 :]
        yield raw[:at] + raw[at + chance.randrange(1, 40) :]
        yield raw[: word.start()] + chance.choice([b"", b"null", b"[]", b"99"]) + raw[word.end() :]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    original = first_file(name)
    path = tmp_path / original.name
    for raw in damaged_copies(original.read_bytes(), random.Random(name)):
        path.write_bytes(raw)
        try:
            vfkm_geo.read(path)
        except vfkm_geo.VfkmError as error:
            assert error._sources == (str(path),) and str(error).startswith(str(path))


@pytest.mark.parametrize("name", ["a.parquet", "a.xlsx", "a.zip", "a.csv.gz", "a.gpkg", "a.nc"])
def test_what_a_librarys_parser_refuses_is_damage(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x01\x02\x00 not what its name says")
    with pytest.raises(vfkm_geo.VfkmError, match="Check that the file is whole"):
        vfkm_geo.read(tmp_path / name)


def test_a_damaged_chunk_shows_only_as_it_is_loaded(tmp_path):
    store = shutil.copytree(FILES / "cf_parcels.zarr", tmp_path / "drift.zarr")
    for chunk in (store / "lon").rglob("[0-9]*"):
        if chunk.is_file():
            chunk.write_bytes(b"abc")
    with pytest.raises(vfkm_geo.VfkmError, match="Check that the file is whole"):
        vfkm_geo.read(store)


@pytest.mark.parametrize(
    "geo", [[1], {"columns": {}}, {"primary_column": "g", "columns": {"g": {"encoding": "WKB"}}}]
)
def test_geoparquet_metadata_is_checked(tmp_path, geo):
    table = arrow.table({"a": [1]}, metadata={"geo": json.dumps(geo)})
    parquet.write_table(table, tmp_path / "a.parquet")
    with pytest.raises(vfkm_geo.VfkmError, match="GeoParquet metadata"):
        vfkm_geo.read(tmp_path / "a.parquet")
