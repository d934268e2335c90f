"""Renaming, merging, splitting and dropping clusters, and what must follow from each."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from flows import as_lines, distinct_flows, said
from lanes import lane, one_offs, timed_lines

import vfkm_geo
from vfkm_geo import VfkmError
from vfkm_geo.results.palette import colour

EDITS = {"rename": {0: "Cape <Verde>"}, "merge": [[1, 3]], "split": {2: 2}, "drop": [4]}


def flow_tracks():
    coords, time, _ = distinct_flows(6, seed=3)
    return as_lines(coords + np.array([10, 50]), 1.7e9 + 1e5 * time)


def route_tracks():
    ends = [((10, 50 + n), (12, 50.5 + n)) for n in range(6)]
    return timed_lines(*(lane(*pair, 30 - 3 * n, n) for n, pair in enumerate(ends)), one_offs())


@pytest.fixture(scope="module", params=["flows", "routes"])
def case(request):
    if request.param == "flows":
        layer, options = flow_tracks(), {"n_clusters": 6}
    else:
        layer, options = route_tracks(), {"min_cluster_size": 3}
    before = vfkm_geo.cluster(layer, stability=True, **options)
    return layer, before, before.edit(**EDITS)


def other_of(result):
    return result.summary.query("kind == 'other'")["cluster"].item()


def test_each_track_goes_where_the_edit_says(case):
    _, before, after = case
    old, new = before.lines["cluster"], after.lines["cluster"]
    became = {number: set(new[old == number]) for number in old.unique()}
    (part,) = became[2] - {2}
    assert part not in set(before.summary["cluster"])
    assert became == {**{n: {n} for n in became}, 2: {2, part}, 3: {1}, 4: {other_of(after)}}
    assert after.summary.set_index("cluster")["count"].to_dict() == new.value_counts().to_dict()
    assert "path" not in after.lines and after.summary["kind"].iloc[-1] == "other"


def test_the_untouched_keep_their_name_figures_and_colour(case):
    _, before, after = case
    old, new = (result.summary.set_index("cluster") for result in (before, after))
    pd.testing.assert_series_equal(old.loc[5], new.loc[5])
    assert new.at[0, "name"] == "Cape <Verde>" and new["name"].is_unique
    assert new.at[1, "name"] == f"{old.at[1, 'name']} + {old.at[3, 'name']}"
    assert (after.lines["cluster_name"] == after.lines["cluster"].map(new["name"])).all()
    assert new["stability"].notna().to_dict() == {n: n in (0, 5) for n in new.index}
    drawn = {line.get_gid(): line.get_color() for line in after.plot_overview().axes[0].lines}
    assert drawn["path 5"] == colour(5) and not {"path 3", "path 4"} & set(drawn)


def test_a_merged_cluster_keeps_the_fields_and_paths_of_its_parts(case):
    _, before, after = case
    for table in "field", "streamlines", "paths":
        old, new = getattr(before, table), getattr(after, table)
        parts = old[old["cluster"].isin([1, 3])].geometry.to_wkt()
        if table != "streamlines":  # each field's are seeded apart from those before it
            assert sorted(new[new["cluster"] == 1].geometry.to_wkt()) == sorted(parts)
        assert set(new["cluster"]) == set(after.summary["cluster"]) - {other_of(after)}


def test_a_merged_clusters_speed_is_that_of_all_its_tracks():
    layer = flow_tracks()
    merged = vfkm_geo.cluster(layer, 6).edit(merge=[range(6)])
    whole = vfkm_geo.cluster(layer, 1).summary
    for column in "count", "speed", "length", "duration":
        assert merged.summary[column].item() == pytest.approx(whole[column].item())


def test_a_merged_route_has_one_corridor_round_both_parts():
    before = vfkm_geo.cluster(route_tracks(), min_cluster_size=3)
    old, new = (r.corridors.set_index("cluster") for r in (before, before.edit(merge=[1, 3])))
    assert list(new.index) == [0, 1, 2, 4, 5] and new.at[1, "count"] == old["count"][[1, 3]].sum()
    assert new.geometry[1].area == pytest.approx(sum(old.geometry[n].area for n in (1, 3)))


def test_the_model_gives_the_edited_clusters(case, tmp_path):
    layer, _, after = case
    after.model.save(tmp_path / "model.json")
    for model in after.model, vfkm_geo.load_model(tmp_path / "model.json"):
        tagged = model.predict(layer)
        for column in "cluster", "cluster_name":
            assert tagged[column].equals(after.lines[column])


def test_the_notes_record_each_edit_and_the_first_result_is_unchanged(case):
    _, before, after = case
    for words in ("cluster 0", "renamed"), ("cluster 3", "merged"), ("cluster 2", "split"):
        assert said(after.notes, "Edit:", *words)
    assert said(after.notes, "cluster 4", "dropped") and not said(before.notes, "Edit:")
    assert list(before.summary["cluster"]) == list(range(len(before.summary)))


def test_every_output_can_be_made(case, tmp_path):
    *_, after = case
    after.plot(), after.plot_tree(), after.to_file(tmp_path / "mesh.nc")
    after.to_html(tmp_path / "report.html")
    assert "Cape &lt;Verde&gt;" in (tmp_path / "report.html").read_text()
    numbers = list(after.summary["cluster"])
    assert list(after.profile("fit_error").table.index) == numbers
    categories = after.style("lines").partition("<categories>")[2].partition("</categories>")[0]
    assert [n for n in range(9) if f' value="{n}"' in categories] == sorted(numbers)
    for _ in range(2):  # the second time, its own layers must be known again
        after.to_file(tmp_path / "out.gpkg", overwrite=True)
    assert not any(name.endswith("_2") for name in gpd.list_layers(tmp_path / "out.gpkg")["name"])


def test_an_edited_result_can_be_saved_opened_and_edited_again(case, tmp_path):
    _, before, after = case
    after.to_file(tmp_path / "out.gpkg")
    opened = vfkm_geo.load_result(tmp_path / "out.gpkg")
    pd.testing.assert_frame_equal(opened.summary, after.summary)
    assert opened.notes == after.notes
    apart = opened.edit(split={1: 2}).lines["cluster"]
    was = before.lines["cluster"]
    assert set(apart[was == 1]) == {1} and apart[was == 3].nunique() == 1 != apart[was == 3].max()


def test_refining_an_edited_result_keeps_its_merges_and_names(case):
    *_, after = case
    refined = after.refine(2, clusters=5)
    counts, old = (r.summary.set_index("name")["count"] for r in (refined, after))
    kept = after.summary.query("cluster != 5")["name"]
    assert counts[kept].equals(old[kept]) and len(counts) == len(old) + 1
    assert list(refined.summary["cluster"]) == list(range(len(counts)))
    assert counts.iloc[:-1].is_monotonic_decreasing


def test_columns_added_to_the_lines_come_along():
    result = vfkm_geo.cluster(flow_tracks(), 2)
    result.lines["mine"] = np.arange(len(result.lines))
    assert result.edit(rename={1: "b"}).lines["mine"].equals(result.lines["mine"])


def test_two_names_may_be_swapped(case):
    _, before, _ = case
    first, second = before.summary["name"][:2]
    assert list(before.edit(rename={0: second, 1: first}).summary["name"][:2]) == [second, first]


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"drop": [3]}, "names cluster 3, and there is none"),
        ({"drop": [-1]}, "there is none"),
        ({"drop": [1.5]}, "there is none"),
        ({"drop": [True]}, "there is none"),
        ({"rename": {"0": "a"}}, "there is none"),
        ({"rename": ["a"]}, "give it as in"),
        ({"rename": {0: " "}}, "one line of text"),
        ({"rename": {0: "a\nb"}}, "one line of text"),
        ({"rename": {0: "other"}}, "`drop` it"),
        ({"rename": {1: "Cape <Verde>"}}, "both be named"),
        ({"rename": {0: "a", 1: "b"}, "merge": [[0, 1]]}, "different names"),
        ({"merge": [[1, 1]]}, "two or more"),
        ({"merge": [[0, 1], [1, 2]]}, "one group"),
        ({"merge": [[0, 1]], "drop": [1]}, "both `merge` and `drop`"),
        ({"merge": [[0, 1]], "split": {1: 2}}, "both `merge` and `split`"),
        ({"rename": {0: "a"}, "drop": [0]}, "both `rename` and `drop`"),
        ({"split": {0: 1}}, "from 2 to"),
        ({"split": {0: 150}}, "from 2 to"),
    ],
)
def test_a_bad_edit_is_refused(case, edits, words):
    with pytest.raises(VfkmError, match=words):
        case[2].edit(**edits)


def test_other_cannot_be_merged_split_or_dropped_and_one_cluster_must_stay(case):
    *_, after = case
    other = other_of(after)
    for edits in {"merge": [[0, other]]}, {"split": {other: 2}}, {"drop": [other]}:
        with pytest.raises(VfkmError, match="in no pattern"):
            after.edit(**edits)
    with pytest.raises(VfkmError, match="Keep one"):
        after.edit(drop=after.summary["cluster"].iloc[:-1])


def test_the_command_edits_in_place_and_without_edits_only_draws(command, case, tmp_path):
    _, before, after = case
    before.to_file(path := tmp_path / "result.gpkg")
    saved = path.read_bytes()
    assert command("edit", path, "--plot-overview", tmp_path / "map.png")[0] == 0
    assert (tmp_path / "map.png").exists() and path.read_bytes() == saved
    flags = "--rename", "0=Cape <Verde>", "--merge", "1,3", "--split", "2:2", "--drop", "4"
    for refused in ("-o", path), ("--save-model", path, "--overwrite"), ("--split", "2:3"):
        assert command("edit", path, *flags, *refused)[0] == 1 and path.read_bytes() == saved
    assert "as in 1,3" in command("edit", path, "--merge", "1+3")[2]
    assert command("edit", path, *flags, "-o", path, "--overwrite")[0] == 0
    assert vfkm_geo.load_result(path).lines["cluster"].equals(after.lines["cluster"])
