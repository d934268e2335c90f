"""On the Arrow of QGIS for Windows, everything gives what it gives on any other."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pytest
from without_regex import remove_regex

import vfkm_geo
from vfkm_geo.columns.parsing.patterns import matcher

pytestmark = pytest.mark.filterwarnings("ignore")
FILES = Path(__file__).parents[1] / "cases/files"
CASES = [
    *("atcf", "jma_bst.txt", "hysplit_tdump", "gnoz.gpx", "gx_track_times.kml", "rides.tcx"),
    *("gfw_ssvid.jsonl", "postgis_ewkb.csv", "fr24_position.csv", "ampm_spanish.csv"),
    *("date_chinese.csv", "month_german.csv", "ordinal_dates.csv", "hemisphere_columns.csv"),
    *("thousands_points.csv", "total_row.csv", "two_digit_year_first.csv", "trackmate_spots.csv"),
]


@pytest.fixture
def remove(monkeypatch):
    return lambda: remove_regex(monkeypatch.setattr, monkeypatch.delattr)


@pytest.mark.parametrize("dtype", ["str", "string[pyarrow]", pd.ArrowDtype(pyarrow.string())])
def test_matches_and_nulls_are_the_same(remove, dtype):
    text = pd.Series(["a1", None, "b"], dtype=dtype)
    expected = text.str.contains(r"\d").tolist()
    remove()
    assert matcher(text).contains(r"\d").tolist() == expected


def test_text_leaves_arrow_only_where_it_must(remove):
    text = pd.Series(["a1"], dtype="string[pyarrow]")
    assert matcher(text).replace("[0-9]", "", regex=True).dtype.storage == "pyarrow"
    remove()
    with pytest.raises(AttributeError, match="regex"):
        text.str.contains("[0-9]")
    assert matcher(text).replace("[0-9]", "", regex=True).tolist() == ["a"]


@pytest.mark.parametrize("name", CASES)
def test_a_file_reads_the_same(remove, name):
    expected = vfkm_geo.read(FILES / name)
    remove()
    found = vfkm_geo.read(FILES / name)
    pd.testing.assert_frame_equal(found.to_wkb().astype(object), expected.to_wkb().astype(object))
    assert list(map(str, found.dtypes)) == list(map(str, expected.dtypes))
    assert found.attrs["notes"] == expected.attrs["notes"]


def test_from_a_log_to_an_edited_result_and_its_report(remove, samples, tmp_path):
    options = pd.options.mode.string_storage, pd.options.future.infer_string
    remove()
    result = vfkm_geo.discover(samples / "harbour.csv")
    edited = result.edit(merge=[1, 2], rename={0: "Ferry"})
    for ending in ".gpkg", ".parquet", ".geojson":
        edited.to_file(tmp_path / f"result{ending}")
    for ending in ".shp", ".fgb":
        vfkm_geo.write(edited.lines, tmp_path / f"lines{ending}")
    opened = vfkm_geo.load_result(tmp_path / "result.gpkg")
    assert np.array_equal(opened.lines["cluster"], edited.lines["cluster"])
    opened.profile("ship_type").plot(tmp_path / "profile.png")
    opened.plot_overview(tmp_path / "groups.png", by="ship_type", background=False)
    opened.to_html(tmp_path / "report.html")
    assert "Ferry" in (tmp_path / "report.html").read_text("utf-8")
    assert options == (pd.options.mode.string_storage, pd.options.future.infer_string)
