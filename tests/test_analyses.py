"""Choosing k, routes, drilling down, query by example, profiles and the report."""

from html.parser import HTMLParser

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import EPOCH, as_lines, as_tracks, distinct_flows, random_walks, said, steady
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


@pytest.fixture
def no_cutting(monkeypatch):
    monkeypatch.setattr(
        "vfkm_geo.core.moments.cut", lambda *_: pytest.fail("tracks were cut again")
    )


def test_auto_finds_the_true_k_on_generated_flows():
    found = []
    for seed in range(10):
        coords, time, group = distinct_flows(2 + seed % 5, seed)
        km = vfkm_geo.VectorFieldKMeans("auto", n_init=6).fit(as_tracks(coords, time))
        found.append(len(km.fields_) == group.max() + 1)
    assert np.mean(found) >= 0.9


def test_auto_says_when_there_is_no_clear_answer():
    coords, time = random_walks(0, count=400)
    result = vfkm_geo.cluster(as_lines(coords, EPOCH + time * 1e4), "auto", n_init=4)
    assert said(result.notes, "no clear number")


@pytest.mark.parametrize("k_range", ["1-3", "3-6"])
def test_the_answer_may_lie_at_an_end_of_the_range(storms, k_range):
    choice = vfkm_geo.choose_k(storms, k_range)
    assert (choice.best, choice.clear) == (3, True) and len(choice.table) in (3, 4)


def test_choose_k_does_not_depend_on_the_order_of_rows():
    coords, time = random_walks(0, count=60)
    layer = as_lines(coords, EPOCH + time * 1e4)
    pd.testing.assert_frame_equal(
        *(vfkm_geo.choose_k(rows, "1-4").table for rows in (layer, layer[::-1]))
    )


def test_choose_k_reuses_a_results_moments(storms, no_cutting, tmp_path):
    choice = vfkm_geo.choose_k(storms, range(1, 6))
    assert (choice.best, choice.clear) == (3, True)
    assert choice.table["error"][:3].is_monotonic_decreasing
    assert choice.plot(tmp_path / "k.png").axes[1].lines[0].get_ydata()[2] > 0.95


@pytest.mark.parametrize(
    ("name", "least"),
    [("cross", 0.95), ("traffic", 0.95), ("cross_fragments", 0.5), ("traffic_fragments", 0.8)],
)
def test_the_routes_preset_on_labelled_data(shared, name, least):
    lines = vfkm_geo.read(shared / f"labelled/{name}.csv", crs="planar")
    count = lines["route"].nunique()
    results = [
        vfkm_geo.cluster(lines, count, preset="routes", random_state=seed) for seed in range(5)
    ]
    assert (
        np.median([adjusted_rand_score(lines["route"], r.lines["cluster"]) for r in results])
        >= least
    )


def test_the_routes_preset_carries_over_to_another_scene(samples):
    lines = vfkm_geo.cluster(samples / "junction.geojson", 12, preset="routes", n_init=2).lines
    assert adjusted_rand_score(lines["route"], lines["cluster"]) > 0.95


def test_location_weight_parts_parallel_routes_at_the_documented_price():
    # Each track runs along one row of a 2 by 2 grid, so half its time is at each of two vertices.
    coords = np.array([[(0, row), (2, row)] for row in (0, 1) * 5], dtype=float)
    km = vfkm_geo.VectorFieldKMeans(2, resolution=2, location_weight=0.1).fit(
        as_tracks(coords, [0, 1])
    )
    assert adjusted_rand_score([0, 1] * 5, km.labels_) == 1
    times = np.array([2.5, 2.5, 0, 0]) + 0.5 / 4
    charge = 2 * -(times * np.log(times / times.sum())).sum()
    assert km.energy_ == pytest.approx(0.95 / 10 * 0.1 * 2**2 * charge)


def test_an_explicit_option_wins_over_the_preset(samples):
    result = vfkm_geo.cluster(
        samples / "junction.geojson", 2, preset="routes", resolution=3, n_init=1
    )
    assert result.model.fields.shape == (2, 3, 3, 2)


def test_refine_finds_the_flows_within_flows(tmp_path):
    coords, time, group = steady((10, 50), [80, 100, 260, 280], count=200)
    top = vfkm_geo.cluster(as_lines(coords, time), 2)
    refined = top.refine(2)
    assert adjusted_rand_score(group, refined.lines["path"]) == 1
    assert (refined.lines["path"].str[0].astype(int) == top.lines["cluster"]).all()
    bearings = refined.field.groupby("path")["bearing"].median()
    assert sorted(bearings) == pytest.approx([80, 90, 100, 260, 270, 280], abs=1.5)
    assert len(refined.plot_tree(tmp_path / "tree.png").axes) == 6
    assert "path" not in top.lines


def test_refine_chosen_clusters_to_any_depth(storms, no_cutting):
    deep = storms.refine(2, clusters=[2]).refine(3, clusters="2.1")
    assert set(deep.summary["path"]) == {"0", "1", "2.0", "2.1.0", "2.1.1", "2.1.2"}
    assert deep.summary["count"].is_monotonic_decreasing and deep.summary["count"].sum() == 360
    assert said(deep.refine(60, "2.1.2").notes, "2.1.2 was not split")


def arcs(centre, radii):
    angles = np.linspace(0, 1.5, 12) + 2 * np.arange(len(radii))[:, None]
    return list(
        shapely.linestrings(centre + np.c_[radii] * np.cos(angles), np.c_[radii] * np.sin(angles))
    )


@pytest.mark.parametrize("circle", [0, 1])
def test_sketched_arcs_find_their_circle(shared, circle):
    lines = vfkm_geo.read(shared / "paper/synthetic.txt")
    sketch = arcs(0.5 * circle, [0.4, 0.6, 0.8])
    top = vfkm_geo.find_similar(lines, sketch).head(200)
    assert (top.index % 2 == circle).mean() >= 0.95


def test_similarity_is_one_alongside_zero_far_away_and_minus_one_against():
    coords = np.array(
        [[(0, 0), (900, 0)], [(100, 0), (800, 0)], [(0, 900), (900, 900)], [(900, 0), (0, 0)]]
    )
    layer = as_lines(coords, crs=None).set_axis(list("abcd"))
    shuffled_mask = pd.Series([False, False, False, True], list("dcba"))
    for examples in (
        ["a"],
        {"a"},
        shuffled_mask,
        layer.loc["a"],
        "a",
        layer.index == "a",
        layer.loc[["a"]],
        shapely.LineString(coords[0]),
    ):
        ranked = vfkm_geo.find_similar(layer, examples)
        assert ranked["similarity"].tolist() == pytest.approx([1, 1, 0, -1], abs=0.01)
        assert ranked.index[2:].tolist() == ["c", "d"] and ranked["rank"].iloc[-1] == 4
    assert vfkm_geo.find_similar(layer, ["a"], directed=False)["similarity"]["d"] > 0.99
    with pytest.raises(vfkm_geo.VfkmError, match="'z' are not in"):
        vfkm_geo.find_similar(layer, ["z"])
    with pytest.raises(vfkm_geo.VfkmError, match="extent"):
        vfkm_geo.find_similar(layer, shapely.LineString([(5e3, 5e3), (6e3, 6e3)]))


def test_find_similar_reuses_a_results_moments(storms, no_cutting):
    examples = storms.lines.query("kind == 'westward'").index[:5]
    assert (vfkm_geo.find_similar(storms, examples).head(60)["kind"] == "westward").all()


def test_a_sketch_may_be_in_another_crs(samples):
    sketch = gpd.GeoSeries([shapely.LineString([(-35, 15), (-70, 19)])], crs=4326).to_crs(3857)
    ranked = vfkm_geo.find_similar(samples / "storms.gpkg", sketch)
    assert (ranked.head(30)["kind"] == "westward").mean() > 0.9 and said(
        ranked.attrs["notes"], "only direction"
    )


def test_a_profile_equals_plain_pandas(storms, tmp_path):
    profile = storms.profile(["max_wind_kt", "kind", "start_time"])
    groups = storms.lines.groupby("cluster")
    assert (
        profile.table["max_wind_kt", "median"].tolist() == groups["max_wind_kt"].median().tolist()
    )
    assert (
        profile.table["kind", "westward"].tolist()
        == groups["kind"].agg(lambda kinds: (kinds == "westward").mean()).tolist()
    )
    assert len(profile.plot(tmp_path / "profile.png").axes) == 3


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    name, value = "<script>alert(1)</script>", "<iframe src=x> $\\frac$ &amp;"
    coords, time, group = steady((10, 50), [45, 200])
    layer = as_lines(
        coords,
        **{name: pd.Series([value, None, "plain"] * 20), "<b>": time[:, 0], "<i>": time[:, -1]},
    )
    result = vfkm_geo.cluster(layer, 2, time=("<b>", "<i>")).refine(2)
    result.to_html(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "iframe", "b", "i", "link"}
    assert len(page.sources) == 3 and all(
        source.startswith("data:image/png") for source in page.sources
    )
    assert all(text in page.text for text in (name, value, "smoothness", *result.notes))
