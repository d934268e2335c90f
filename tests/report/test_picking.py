"""Finding and picking clusters, also among many, and after edits."""

from functools import cache

import numpy as np
import pytest
from harbour import many_routes
from lanes import lane, timed_lines
from places import page_data, result_at
from test_controls import box_of, clusters_in

import vfkm_geo


@cache
def ferries():
    """Dover to Calais (0) and back (2), and two routes with no reverse; as the edit leaves them."""
    dover, calais = (1.33, 51.12), (1.85, 50.97)
    there = lane(dover, calais, 16)
    layer = timed_lines(
        there,
        lane((2.4, 51.1), (2.9, 51.3), 14, seed=1),
        there[:10, ::-1] + 0.001,
        lane((0.6, 50.8), (0.2, 50.6), 8, seed=2),
    )
    result = vfkm_geo.cluster(layer, min_cluster_size=3)
    assert result.summary["count"].tolist() == [16, 14, 10, 8, 0]
    return result.edit(rename={1: "Île Ørsted", 3: "Straße west"})


def test_a_route_is_listed_with_its_reverse_and_named_on_the_map_among_towns(show):
    report = show(ferries(), size=(1200, 700))
    assert report.text("#lists .badge") == ["0", "2", "1", "3"]
    assert report.text("#lists .pair .badge") == ["0", "2"]
    assert {"Île Ørsted", "Straße west", "Dover → Calais"} <= set(report.text("#labels span"))
    assert "GeoNames" in report.text("#credits")[0]
    wide = set(report.text("#towns span"))
    assert {"Dover", "Calais"} <= wide
    report.click('[data-clusters="0"]')
    assert len(set(report.text("#towns span")) - wide) >= 2
    # Dover's dot lies where the tracks start, at their north-west corner.
    dots = report.page.locator("#towns span:text-is('Dover') + i").bounding_box()
    apart = box_of(report.ink("tracks"))[:2] + report.corner - [dots["x"], dots["y"]]
    assert np.abs(apart).max() < 40


def test_corridors_show_until_switched_off(show):
    report = show(ferries(), background=False)
    tracks = report.ink("tracks")
    report.only("corridors")
    assert (report.canvas("paths")[tracks, 3] > 0).mean() > 0.8 and not report.text("#towns span")
    report.only()
    assert not report.canvas("paths").any()


def test_several_are_picked_by_mouse_touch_and_keyboard_and_the_rest_stay_faint(show):
    report = show(ferries())
    page = report.page
    page.click('[data-clusters="0"]')
    assert report.picked() == [0] and np.ptp(box_of(report.ink("tracks"))[::2]) > 350
    assert report.ink("faint").any() and clusters_in(report, "tracks", 3) == {0}
    page.tap('[data-clusters="1"] + input')
    assert report.picked() == [0, 1] and clusters_in(report, "tracks", 3) == {0, 1}
    page.click('[data-clusters="0"]', modifiers=["Shift"])
    assert report.picked() == [1]
    for key in "Tab", "End", "Space":
        page.keyboard.press(key)
    assert report.picked() == [1, 3]
    page.keyboard.press("Escape")
    assert report.picked() == [] and clusters_in(report, "tracks", 3) == {0, 1, 2}


def test_search_ignores_case_and_accents_and_finds_tracks(show):
    report = show(ferries())
    for query, found in (
        ("ORSTED ile", ["1"]),
        ("strasse", ["3"]),
        ("(", []),
        ("calaís", ["0", "2"]),
    ):
        report.search(query)
        assert report.text("#lists .row:visible .badge") == found
    report.page.keyboard.press("Enter")
    assert report.picked() == [0, 2]
    report.search("4")
    assert report.text("#found span:not(.badge)")[:2] == ["4", "14"]
    report.search("47")
    report.page.keyboard.press("Enter")
    assert report.text("#card h3") == ["47"] and report.picked() == [3]
    report.search("")
    assert len(report.text("#lists .row:visible")) == 4 and not report.text("#found li")


def test_a_drawn_track_is_also_found_by_the_whole_of_an_attribute(show):
    report = show(result_at("plane"))
    report.search("3800")
    assert report.text("#found span:not(.badge)") == ["ship 38 (tons: 3800)"]


def test_gaps_and_merged_clusters_are_listed_and_filtered_whole(show, tmp_path):
    edited = ferries().edit(merge=[[1, 3]], drop=[2])
    report, summary = show(edited), edited.summary.set_index("cluster")
    assert report.text("#lists .badge") == ["1", "0", "4"]
    assert "22 tracks" in report.text('[data-clusters="1"]')[0]
    report.click('[data-clusters="1"]')
    ink = report.ink("tracks")
    assert all(half.any() for half in np.array_split(ink, 2, axis=1))
    assert not ink[:, ink.shape[1] // 2].any()
    (found,) = page_data(edited, tmp_path)["filters"]
    counts = np.bincount(np.cumsum(found["steps"]) // found["width"], found["counts"])
    assert counts[summary.index].tolist() == summary["count"].tolist()


def test_of_many_routes_all_are_listed_and_the_busiest_in_view_are_bold(show):
    report = show(many_routes(60), size=(1400, 900))
    assert len(report.text("#lists .badge")) == 61
    assert sorted(map(int, report.text("#labels .badge"))) == list(range(12))
    assert "12 busiest" in report.text("aside footer")[0] and report.ink("faint").any()
    assert len(report.text(".spread")) == 49 and "12 more routes" in report.text("article")[0]
    report.click("#zoom-in")
    report.click("#zoom-in")
    assert max(map(int, report.text("#labels .badge"))) >= 12


@pytest.mark.parametrize("name", ["ships.gpkg", ""])
def test_the_page_names_its_input_and_leads_with_the_verdict(show, tmp_path, name):
    result = result_at("city")
    if name:
        result.lines[["geometry"]].to_file(tmp_path / name)
        result = vfkm_geo.cluster(tmp_path / name, 2, n_init=2)
    report = show(result)
    assert report.text("#input") == [name] * bool(name)
    assert report.page.title() == f"{name}: 2 movement patterns in 41 tracks".lstrip(": ")
    assert report.text("#verdict")[0].startswith("Clear The pattern is clear: ")
