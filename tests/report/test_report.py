"""The page as a whole: its text, its size, and its place in a notebook."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from flows import as_lines, steady
from geopandas import GeoDataFrame, GeoSeries
from places import result_at

import vfkm_geo
from vfkm_geo.messages.notes import Caution
from vfkm_geo.plot.ground import LAND

HOSTILE = '</script><img src=x onerror="hit=1"> \'\\ &amp; $x <!-- 雨'


@pytest.fixture(scope="module")
def hostile():
    coords, time, _ = steady((10, 50), [45, 200])
    values = {
        HOSTILE: pd.Series([HOSTILE, "plain", HOSTILE] * 20),
        "<b>": time[:, 0],
        "<i>": time[:, -1],
    }
    layer = as_lines(coords, id=[f"<u>'\"{number}" for number in range(60)], **values)
    result = vfkm_geo.cluster(layer, 2, time=("<b>", "<i>"), n_init=2)
    result = result.edit(rename={0: HOSTILE})
    result._inputs = replace(result._inputs, name=HOSTILE)  # which no file system allows
    result.notes += [Caution(f"Beware {HOSTILE} `trips={HOSTILE}`"), f"Note {HOSTILE}"]
    return result


def assert_text_stays_text(report):
    report.root.click("#oddest summary")
    cards = []
    for button in report.root.query_selector_all("[data-track]")[:5]:
        button.evaluate("button => button.click()")
        cards += report.text("#card")
    assert all("<u>'\"" in text for text in cards + report.text("[data-track]"))
    assert any(text.count(HOSTILE) >= 2 for text in cards)
    report.root.press("#search", "Escape")
    assert report.text("#input") == [HOSTILE] and report.root.title().startswith(HOSTILE)
    assert HOSTILE in report.text("#lists span") and HOSTILE in report.text("#labels span")
    report.root.select_option("#filter", label=HOSTILE)
    assert HOSTILE in report.text("#values")[0]
    report.search("<u>'\"")
    assert len(report.text("#found li")) == 20
    assert report.root.locator("img, u, script").count() == 2  # the data and the code
    assert report.root.evaluate("window.hit") is None


def test_hostile_names_and_values_stay_text(show, hostile):
    report = show(hostile)
    assert_text_stays_text(report)
    assert HOSTILE in report.text("article h3") and HOSTILE in report.text("article th")
    assert "['<b>', '<i>']" in report.text(".settings dd")


def test_warnings_stand_apart_from_notes_below_a_map_that_fills_the_screen(show, hostile):
    report = show(hostile)
    assert report.page.locator("#map").bounding_box()["height"] > 340
    assert report.page.locator("main").bounding_box()["height"] == pytest.approx(520, abs=1)
    assert report.text("article h2") == ["Clusters", "Profiles", "Notes", "Settings"]
    assert report.text("article .warnings li")[-1] == f"Beware {HOSTILE} trips={HOSTILE}"
    routine = report.text("article > ul li")
    assert routine[-1] == f"Note {HOSTILE}"
    assert len(routine) == sum(not isinstance(note, Caution) for note in hostile.notes)
    assert "warning" in report.text("header .warnings summary")[0]


def test_a_notebook_shows_the_map(show, hostile, tmp_path):
    (path := tmp_path / "cell.html").write_text(
        f"<meta charset=utf-8>{hostile._repr_html_()}", "utf-8"
    )
    report = show(path, size=(860, 620))
    assert report.root is not report.page.main_frame and report.ink("particles").any()
    assert report.page.get_attribute("iframe", "title").startswith(HOSTILE)
    assert_text_stays_text(report)


@pytest.mark.parametrize(("background", "least", "most"), [(None, 0.1, 0.5), (False, 0, 0.001)])
def test_land_is_drawn_unless_turned_off(show, storms, background, least, most):
    report = show(storms, background=background)
    pixels = report.canvas("land")
    assert least <= (pixels == [*bytes.fromhex(LAND[1:]), 255]).all(axis=2).mean() <= most
    assert ("GSHHG" in report.text("#credits")[0]) == (background is None)


def test_much_data_makes_a_small_page_that_states_its_sample(tmp_path):
    rng = np.random.default_rng(0)
    walks = (
        rng.normal(0.3, 1, (6000, 100, 2)).cumsum(axis=1) + 1000 + 300 * rng.random((6000, 1, 2))
    )
    essays = {f"remark {number}": "<長>" * 100 for number in range(15)}
    layer = GeoDataFrame(essays, index=range(6000), geometry=shapely.linestrings(walks))
    streets = GeoSeries(shapely.linestrings(walks[:2000, :, ::-1]))
    vfkm_geo.cluster(layer, 2, n_init=1).to_html(path := tmp_path / "r.html", background=streets)
    page = path.read_text("utf-8")
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert path.stat().st_size < 5e6 and 3900 < len(data["tracks"]) < 4100
    assert f"a sample of {len(data['tracks']):,} of the 6,000 tracks" in page


def test_a_report_replaces_no_file_unasked(tmp_path):
    (path := tmp_path / "report.html").write_text("mine")
    with pytest.raises(vfkm_geo.VfkmError, match="exists"):
        result_at("plane").to_html(path)
    assert path.read_text() == "mine"
