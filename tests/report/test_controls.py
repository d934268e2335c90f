"""Each control of the report's map does its job."""

import re

import numpy as np
import pytest
from flows import EPOCH, as_lines, steady
from places import result_at, tracks_at

import vfkm_geo
from vfkm_geo.results.palette import colour


def box_of(ink):
    """Left, top, right and bottom."""
    places = np.argwhere(ink)[:, ::-1]
    return np.append(places.min(axis=0), places.max(axis=0))


def clusters_in(report, canvas, count=2):
    pixels = report.canvas(canvas)
    shades = pixels[pixels[..., 3] > 60, :3]
    apart = [np.abs(shades - [*bytes.fromhex(colour(n)[1:])]).max(axis=1) for n in range(count)]
    return {cluster for cluster in range(count) if np.sum(apart[cluster] < 12) > 20}


def test_layers_switch_on_and_off(show):
    report = show(result_at("plane"))
    canvases = {"paths": "paths", "arrows": "paths", "tracks": "tracks", "particles": "particles"}
    for layer, canvas in canvases.items():
        report.only(layer)
        assert {name for name in set(canvases.values()) if report.ink(name).any()} == {canvas}
        assert clusters_in(report, canvas) == {0, 1}
        assert bool(report.text("#labels .badge")) == (layer == "paths")


def test_a_cluster_shows_alone_with_its_tracks(show):
    result = result_at("city")
    report = show(result)
    for row, text in zip(result.summary.itertuples(), report.text("#lists button"), strict=True):
        assert all(fact in text for fact in (row.name, f"{row.share:.0%}", "10 m/s"))
    assert f"{result.explained:.0%}" in report.text("#verdict")[0]
    report.only("paths", "particles")
    report.click('[data-clusters="1"]')
    assert [clusters_in(report, name) for name in ("tracks", "paths", "particles")] == [{1}] * 3
    report.click("#show-all")
    assert clusters_in(report, "tracks") == {0, 1}
    label = report.page.locator('#labels [data-cluster="0"]').first.bounding_box()
    report.page.mouse.click(label["x"] + 5, label["y"] + 5)
    assert clusters_in(report, "tracks") == {0}
    report.page.keyboard.press("Escape")
    assert clusters_in(report, "tracks") == {0, 1}


def test_the_map_pans_and_zooms_and_its_scale_holds(show):
    report = show(result_at("plane"))
    report.only("tracks")
    page, across = report.page, np.ptp(tracks_at("plane")[0][..., 0])

    def seen():
        report.wait()
        box = box_of(report.ink("tracks"))
        pixels = page.locator("#scale").bounding_box()["width"]
        units = float(re.match(r"\d+", page.inner_text("#scale"))[0])
        assert (box[2] - box[0]) / pixels * units == pytest.approx(across, rel=0.03)
        return box

    first, middle = seen(), np.tile(report.ink("tracks").shape[::-1], 2) / 2
    report.click("#zoom-out")
    assert (small := seen()) == pytest.approx(middle + (first - middle) / 2, abs=2)
    report.point([200, 200])
    page.mouse.down()
    report.point([250, 170])
    page.mouse.up()
    assert seen() == pytest.approx(small + [50, -30, 50, -30], abs=1)
    page.keyboard.press("ArrowRight")
    assert (small := seen()) == pytest.approx(middle + (first - middle) / 2 - 30, abs=2)
    page.mouse.wheel(0, -50)
    page.wait_for_function("document.getElementById('stage').style.transform")
    pointer = np.tile([250, 170], 2)
    assert seen() == pytest.approx(pointer + (small - pointer) * 2**0.2, abs=2)
    report.click("#home")
    report.click("#zoom-out")
    report.click("#zoom-in")
    assert seen() == pytest.approx(first, abs=1)


def test_pointing_at_a_track_names_it(show):
    report = show(result_at("plane"))
    ink, coords = report.ink("tracks"), tracks_at("plane")[0]
    for pixel, track in (
        (np.argwhere(ink)[0, ::-1], coords[..., 1].max(axis=1).argmax()),
        (np.argwhere(ink.T)[-1], coords[..., 0].max(axis=1).argmax()),
    ):
        report.point(pixel)
        assert re.search(rf"ship {track}\s+.*\s+tons\s+{track * 100}\b", report.text("#card")[0])
        assert report.ink("picked")[pixel[1], pixel[0]]
    report.point([5, 200])
    assert not report.page.is_visible("#card")


def test_the_oddest_track_is_listed_first_and_can_be_jumped_to(show):
    coords, time, _ = steady((10, 50), [90], spread=5e3, count=120, step=30)
    coords += np.random.default_rng(0).normal(0, 1e-4, coords.shape)
    coords[7] = coords[7, ::-1] + [0.4, 0]  # the wrong way, and far beyond the first view
    report = show(result := vfkm_geo.cluster(as_lines(coords, time), 1))
    assert not report.ink("tracks")[:, -3:].any()
    report.page.click("#oddest summary")
    assert "Row 7\n" in report.text("[data-track]")[0]
    reason = result.lines["anomaly_reason"][7]
    assert report.text("[data-track] small")[0] == f"unusual {reason}"
    report.click("[data-track]")
    assert report.text("#card dd")[-1] == reason
    picked = report.ink("picked")
    assert "Row 7" in report.text("#card")[0] and np.ptp(box_of(picked)[::2]) > 200
    assert box_of(picked).reshape(2, 2).mean(axis=0) == pytest.approx(
        np.array(picked.shape[::-1]) / 2, abs=5
    )


def test_sliders_move_through_heights_and_times(show):
    # Four groups, each in its own quarter of the map: low to the south, and early to the west.
    rng, group = np.random.default_rng(0), np.arange(80) % 4
    high, late = group // 2, group % 2
    start = np.column_stack([1000 * late, 1000 * high, 3000 * high]) + 300 * rng.random((80, 3))
    coords = start[:, None] + np.arange(6)[:, None] * [20, 10, 0]
    time = EPOCH + 30 * 86400 * late[:, None] + 60.0 * np.arange(6)
    layer = as_lines(coords + [5e5, 5e6, 0], time, crs=32632)
    report = show(vfkm_geo.cluster(layer, 1, z_levels=2, time_steps=2, resolution=4))

    def quarters(canvas):
        halves = np.array_split(report.ink(canvas)[::-1], 2)
        return [bool(part.any()) for half in halves for part in np.array_split(half, 2, axis=1)]

    assert all(quarters("tracks")) and report.text(".slider output") == ["All", "All"]
    for name, stop, expected in (
        ("Height", 2, [0, 0, 1, 1]),
        ("Time", 1, [0, 0, 1, 0]),
        ("Height", 1, [1, 0, 0, 0]),
    ):
        report.page.fill(f"input[name={name}]", str(stop))
        report.wait()
        assert quarters("tracks") == quarters("particles") == expected
    low, early = report.text(".slider output")
    assert float(low.removesuffix(" m")) < 300 and early == "2023-11-14"


def test_a_refined_result_shows_its_tree(show, storms):
    result = storms.refine(2, 0)
    parts = result.summary.query("path in ['0.0', '0.1']")["cluster"].tolist()
    report = show(result)
    nested = report.text("#lists ul ul button")
    assert len(nested) == 2 and "path 0.0" in nested[0] and len(report.text("#lists button")) == 5
    report.click("#lists li:has(ul) > .row button")
    assert clusters_in(report, "tracks", 4) == set(parts)


def test_it_fits_a_phone_and_zooms_by_pinching(show):
    report = show(result_at("city"), (360, 700))
    page = report.page
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#map").bounding_box()["height"] > 400 and report.corner[1] < 200
    before = box_of(report.ink("tracks"))
    touch = page.context.new_cdp_session(page)
    for kind, spread in (("touchStart", 100), ("touchMove", 50), ("touchEnd", None)):
        points = [{"x": 180 + side * spread, "y": 400} for side in (-1, 1) if spread]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    report.wait()
    assert np.ptp(box_of(report.ink("tracks"))[::2]) == pytest.approx(
        np.ptp(before[::2]) / 2, abs=3
    )
