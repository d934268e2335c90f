"""Splitting clusters again."""

import pytest
from flows import as_lines, said, steady
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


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


def test_refine_chosen_clusters_to_any_depth(storms, no_cutting, monkeypatch):
    deep = storms.refine(2, clusters=[2]).refine(3, clusters="2.1")
    assert set(deep.summary["path"]) == {"0", "1", "2.0", "2.1.0", "2.1.1", "2.1.2"}
    assert deep.summary["count"].is_monotonic_decreasing and deep.summary["count"].sum() == 360
    unsplit = deep.refine(60, "2.1.2")
    monkeypatch.undo()  # the notes estimate chance, on turned copies of the tracks
    assert said(unsplit.notes, "2.1.2 was not split")
