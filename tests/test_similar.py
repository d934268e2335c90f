"""Query by example."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import EPOCH, as_lines, random_walks, said

import vfkm_geo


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


def test_an_example_ranks_first_or_ties_with_its_copies(shared):
    storms = vfkm_geo.read(shared / "real/atlantic_hurricanes.gpkg")
    result = vfkm_geo.cluster(
        storms.iloc[[*range(len(storms)), 700]].reset_index(), 1, resolution=14
    )
    for example in [700, *range(3, 1900, 100)]:
        first = vfkm_geo.find_similar(result, [example]).query("rank == 1")
        assert sorted(first.index) == ([700, len(storms)] if example == 700 else [example])


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"time_steps": 3}])
def test_each_of_several_examples_ranks_first(options):
    coords, time = random_walks(0, count=80)
    ranked = vfkm_geo.find_similar(as_lines(coords, EPOCH + time * 1e4), [3, 40, 77], **options)
    assert sorted(ranked.query("rank == 1").index) == [3, 40, 77]
