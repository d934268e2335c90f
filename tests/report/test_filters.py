"""A filter changes the map and the shares, and the shares are true of all tracks."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from flows import EPOCH, as_lines
from places import page_data

import vfkm_geo
from vfkm_geo.report import filters
from vfkm_geo.results.palette import colour


@cache
def fleet():
    """4,500 tracks go east and 500 north, above them: more than are drawn. Most tugs go north."""
    rng, north = np.random.default_rng(0), np.arange(5000) >= 4500
    start = 1000 + 100 * rng.random((5000, 1, 2)) + 300 * north[:, None, None] * [0, 1]
    way = np.where(north[:, None, None], [0, 100], [100, 0]) * np.arange(3)[:, None]
    layer = as_lines(
        start + way,
        EPOCH + 3600.0 * rng.integers(0, 24 * 90, (5000, 1)) + 60 * np.arange(3),
        crs=None,
        ship_id=[f"Å-{number}" for number in range(5000)],
        kind=np.where(rng.random(5000) < np.where(north, 0.8, 0.02), "tug", "ferry"),
        draught=np.where(rng.random(5000) < 0.1, np.nan, rng.lognormal(1 + north, 0.5)),
    )
    result = vfkm_geo.cluster(layer, 2, n_init=2, resolution=3)
    assert result.summary["count"].tolist() == [4500, 500]
    return result


def choose(report, name):
    report.page.select_option("#filter", label=name)
    report.wait()


def assert_true_of(report, lines):
    for cluster, count in lines["cluster"].value_counts().items():
        (row,) = report.text(f'[data-clusters="{cluster}"]')
        assert f"\n{count / len(lines):.0%}\n{count:,} of its" in row
    assert f"{len(lines):,} of 5,000 tracks" in report.text("#passing")[0]


def path_widths(report):
    """Of the path that goes east, and of the one that goes north."""
    pixels = report.canvas("paths")
    east, north = ((pixels == [*bytes.fromhex(colour(n)[1:]), 255]).all(axis=2) for n in (0, 1))
    return [np.median(across[across > 0]) for across in (east.sum(axis=0), north.sum(axis=1))]


def test_shares_order_and_widths_follow_a_category_a_range_and_time(show):
    report, lines = show(fleet(), motion="reduce"), fleet().lines
    report.only("paths")
    whole, (east, north) = report.text("#lists button"), path_widths(report)
    assert east > 2 * north

    choose(report, "kind")
    report.page.get_by_label("tug").check()
    report.wait()
    assert_true_of(report, lines[lines["kind"] == "tug"])
    east, north = path_widths(report)
    assert north > 2 * east and report.text("#lists .badge") == ["1", "0"]

    choose(report, "draught")
    assert report.text("#lists button") == whole
    for end, stop in ("From", "20"), ("To", "60"):
        report.page.locator(".range label", has_text=end).locator("input").fill(stop)
    low, high = (float(text.removeprefix("under ")) for text in report.text(".range output"))
    assert_true_of(report, lines[lines["draught"].between(low, high, inclusive="left")])
    assert f"{lines['draught'].isna().sum()} tracks with no value" in report.text("#values")[0]


def test_only_the_tracks_that_pass_are_drawn(show):
    start = 1000 + 100 * np.arange(20)[:, None, None] * [1, 0]
    time = EPOCH + 86400.0 * np.arange(20)[:, None] + 60 * np.arange(4)
    layer = as_lines(start + np.arange(4)[:, None] * [10, 100], time, crs=None)
    report = show(vfkm_geo.cluster(layer, 1))
    before = np.flatnonzero(report.ink("tracks").any(axis=0))
    choose(report, "Start time (UTC)")
    report.page.locator(".range input").first.fill("10")
    report.wait()
    after = np.flatnonzero(report.ink("tracks").any(axis=0))
    assert report.text(".range output")[0].startswith("2023-11-24")
    assert after[-1] == before[-1] and np.ptp(after) == pytest.approx(np.ptp(before) / 2, rel=0.1)


def sizes_of(found):
    """Tracks in each bin of a filter."""
    return np.bincount(np.cumsum(found["steps"]) % found["width"], found["counts"]).astype(int)


def test_filters_are_made_of_every_kind_of_column_and_follow_the_local_clock(tmp_path):
    rng, count = np.random.default_rng(1), 1000
    starts = pd.Timestamp("2021-01-01", tz="UTC") + pd.to_timedelta(
        rng.integers(0, 9e7, count), "s"
    )
    layer = as_lines(
        1000 + rng.random((count, 1, 2)) * 50 + np.arange(3)[:, None] * 10,
        np.array([start.timestamp() for start in starts])[:, None] + np.arange(3),
        crs=None,
        tons=pd.array([None, *rng.integers(-5000, 90000, count - 1)], dtype="Int64"),
        laden=rng.random(count) < 0.3,
        port=[f"port {number % 100}" for number in range(count)],
        tags=[["a"], None] * (count // 2),
        remark=list(map(str, rng.random(count))),
        same=1,
        blob=[b"\xff", ""] * (count // 2),
    )
    result = vfkm_geo.cluster(layer, 1, timezone="Asia/Tokyo", resolution=3)
    result.lines["half"] = np.arange(count) % 2
    made = {found["name"]: found for found in page_data(result, tmp_path)["filters"]}
    assert list(made)[4:] == ["tons", "laden", "port", "tags", "blob", "half"]
    local, tons = starts.tz_convert("Asia/Tokyo"), made["tons"]
    assert sizes_of(made["Hour of start (Asia/Tokyo)"]).tolist() == np.bincount(local.hour).tolist()
    months = made["Start time (Asia/Tokyo)"]
    expected = local.strftime("%Y-%m").value_counts().to_dict()
    assert dict(zip(months["names"], sizes_of(months), strict=True)) == expected
    ranges = zip(tons["names"], tons["ends"], strict=True)
    between = [layer["tons"].between(float(low), float(high)).sum() for low, high in ranges]
    assert sizes_of(tons).tolist() == [*between, 1]
    assert made["port"]["names"][-1] == "40 rarer values" and sizes_of(made["port"])[-1] == 400
    assert made["tags"]["names"] == ["['a']", "no value"]


def test_with_little_room_bins_are_coarser_and_then_filters_are_named_as_left_out(
    tmp_path, monkeypatch
):
    def with_room(room):
        monkeypatch.setattr(filters, "MOST_FILTER_BYTES", room)
        return page_data(fleet(), tmp_path)

    def size(data):
        return len(json.dumps(data["filters"], separators=(",", ":")))

    fine = with_room(900_000)
    coarse, none = with_room(size(fine) - 500), with_room(100)
    assert len(coarse["filters"]) == len(fine["filters"]) and size(coarse) < size(fine) - 490
    assert none["unfiltered"] == [found["name"] for found in fine["filters"]]


def test_a_track_that_is_not_drawn_is_found_and_leads_to_its_cluster(show, tmp_path):
    drawn = {track["id"] for track in page_data(fleet(), tmp_path)["tracks"]}
    name = next(name for name in fleet().lines["ship_id"][1000:] if name not in drawn)
    report = show(tmp_path / "data.html", motion="reduce")
    report.search(name.replace("Å", "a"))
    (row,) = report.text("#found li")
    assert name in row and "Not in the drawn sample" in row
    report.click("#found button")
    assert report.picked() == [0] and not report.page.is_visible("#card")
    report.search("å-")
    assert "5,000 tracks. The first 20" in report.text("#matches")[0]


def test_ids_fill_the_room_that_is_left_and_the_rest_are_counted(show, tmp_path, monkeypatch):
    packed = page_data(fleet(), tmp_path)["directory"]["packed"]
    page = (tmp_path / "data.html").read_bytes()
    body = page.index(b'<script type="module">') - page.index(b"<body>")
    monkeypatch.setattr("vfkm_geo.report.pages.MOST_PAGE_BYTES", body - len(packed) // 2)
    missing = page_data(fleet(), tmp_path)["directory"]["missing"]
    assert 300 < missing < 700
    report = show(tmp_path / "data.html", motion="reduce")
    report.search("å-")
    said = report.text("#matches")[0]
    assert f"{5000 - missing:,} tracks" in said and f"no room for the ids of {missing}" in said


def test_a_column_named_by_a_tuple_is_profiled(tmp_path):
    lines = fleet().lines[:60][["geometry"]].copy()
    lines[("hull", "metres")] = np.linspace(20.5, 90, 60)
    vfkm_geo.cluster(lines, 2, n_init=1).to_html(tmp_path / "a.html")
    assert "metres&#x27;)</h3>" in (tmp_path / "a.html").read_text("utf-8")
