"""How sure the clusters are, and that discover's choices do not hang on chance."""

import numpy as np
import pytest
from flows import as_lines, said, steady
from lanes import lane, timed_lines
from sklearn.metrics import adjusted_rand_score

import vfkm_geo
from vfkm_geo.core.agreement import contingency, jaccard_indices
from vfkm_geo.core.cohesion import weakest_cut
from vfkm_geo.fitting.stability import _matches
from vfkm_geo.geo.fixes import Fixes


def straight(starts, headings, seed=0, length=0.25):
    """Planar tracks from complex ``starts``, with headings in radians."""
    rng = np.random.default_rng(seed)
    places = starts[:, None] + length * np.exp(1j * headings)[:, None] * np.linspace(0, 1, 8)
    coords = np.stack([places.real, places.imag], axis=-1)
    return as_lines(coords + rng.normal(0, length / 100, coords.shape), crs=None)


def scattered(count, seed):
    return np.random.default_rng(seed).random((count, 2)) @ [1, 1j]


def fan(count=240, seed=0, spread=1.2):
    """Headings that vary without a gap."""
    headings = np.random.default_rng(seed + 100).uniform(-spread, spread, count)
    return straight(scattered(count, seed), headings, seed)


def two_regions(seed):
    """Northward and southward tracks in the west, and again far to the east."""
    group = np.arange(200) % 4
    starts = scattered(200, seed) * 0.5 + 3 * (group // 2)
    return straight(starts, np.pi * (0.5 + group % 2), seed, length=1), group


def test_jaccard_indices_of_a_case_worked_by_hand():
    table = contingency(np.array([0, 0, 0, 1, 1, -1]), np.array([1, 1, 0, 0, -1, 0]), (2, 2))
    assert np.allclose(jaccard_indices(table), [[1 / 4, 2 / 3], [1 / 2, 0]])


def test_the_weakest_cut_runs_between_groups_that_share_no_vertex():
    rng, side = np.random.default_rng(0), np.arange(40) % 3 == 0
    courses = rng.random((40, 6)) * (side[:, None] == (np.arange(6) < 3))
    conductance, found = weakest_cut(courses, 5, directed=True)
    assert conductance < 0.01 and adjusted_rand_score(side, found) == 1
    assert weakest_cut(rng.random((40, 6)), 5, directed=True)[0] > 0.4


def test_distinct_flows_are_sure_and_only_measured_on_request():
    layer = as_lines(*steady((10, 50), [45, 200], count=60)[:2])
    plain, measured = (vfkm_geo.cluster(layer, 2, stability=asked) for asked in (False, True))
    assert "stability" not in plain.summary and "confidence" not in plain.lines
    assert measured.lines["cluster"].equals(plain.lines["cluster"])
    assert (measured.summary["stability"] == 1).all() and (measured.lines["confidence"] == 1).all()
    assert not said(measured.notes, "continuum")


@pytest.mark.parametrize("count", [2, 6])
def test_stability_and_confidence_match_refits_from_scratch(count):
    layer = fan(160, spread=np.pi)
    result = vfkm_geo.cluster(layer, count, crs="planar", stability=True)
    own, indices, stays = result.lines["cluster"], [], []
    for seed in range(8):
        sample = layer.sample(frac=0.8, random_state=seed)
        refit = vfkm_geo.cluster(sample, count, crs="planar", random_state=seed)
        found = refit.model.predict(layer, crs="planar")["cluster"]
        pairs = [
            [
                ((own == a) & (found == b)).sum() / ((own == a) | (found == b)).sum()
                for b in set(found)
            ]
            for a in range(count)
        ]
        indices.append(np.max(pairs, axis=1))
        best = np.argmax(pairs, axis=1)
        mutual = np.argmax(pairs, axis=0)[best] == np.arange(count)
        stays.append((found == np.array(list(set(found)))[best][own]) & mutual[own])
    assert np.mean(indices) < 0.95  # or the case would prove little
    assert result.summary["stability"].mean() == pytest.approx(np.mean(indices), abs=0.12)
    assert result.lines["confidence"].mean() == pytest.approx(np.mean(stays), abs=0.12)


def test_a_cluster_that_a_refit_absorbs_into_another_has_no_match():
    counts = np.array([[90, 0, 0], [10, 0, 0], [0, 30, 20], [0, 0, 0]])
    assert _matches(jaccard_indices(counts)).tolist() == [0, -1, 1, -1]


def test_a_route_at_the_smallest_size_is_less_sure_than_a_busy_one():
    ways = [lane((10, 50), (12, 50.5), 40, seed=1), lane((14, 52), (13, 54), 3, seed=2)]
    result = vfkm_geo.discover(timed_lines(*ways))
    busy, rare = result.summary["stability"][:2]
    assert busy > 0.9 and rare < 0.7
    assert result.lines["confidence"][:40].mean() > 0.9 > result.lines["confidence"][40:].max()


def test_refining_keeps_the_figures_of_the_clusters_left_whole():
    refined = vfkm_geo.cluster(fan(), 2, crs="planar", stability=True).refine(2, clusters=0)
    for table, figure in (refined.summary, "stability"), (refined.lines, "confidence"):
        assert (table[figure].notna() == (table["path"] == "1")).all()


def test_a_continuum_is_said_to_be_one_in_the_notes_and_on_the_map():
    result = vfkm_geo.discover(fan(spread=0.5), crs="planar")
    assert said(result.notes, "continuum") and len(result.summary) == 3
    texts = " ".join(text.get_text() for text in result.plot_overview().texts)
    assert "continuum" in texts


def test_a_wide_continuum_is_still_a_pattern():
    assert vfkm_geo.cluster(fan(), 2, crs="planar").pattern == "clear"


@pytest.mark.parametrize("seed", range(2))
def test_discover_chooses_alike_whatever_the_seed_and_the_order(seed):
    layer = fan(700, seed)
    first = vfkm_geo.discover(layer, crs="planar")
    second = vfkm_geo.discover(layer.sample(frac=1, random_state=1), crs="planar", random_state=7)
    assert second.options == {**first.options, "random_state": 7}
    assert adjusted_rand_score(first.lines["cluster"], second.lines["cluster"].sort_index()) > 0.9


@pytest.mark.parametrize("timed", [False, True])
def test_a_sample_holds_the_same_tracks_in_any_order(timed):
    def sampled(order):
        track = np.repeat(np.arange(50), 2)
        x = np.repeat(order, 2).astype(float)
        time = np.tile([0.0, 1.0], 50) + x // 2 if timed else None
        return set(Fixes(x, -x, track, track, 50, time).sample(20).x)

    drawn = sampled(np.arange(50))
    assert len(drawn) == 20 and drawn == sampled(np.random.default_rng(0).permutation(50))


@pytest.mark.parametrize("seed", range(2))
def test_one_field_that_serves_two_regions_is_parted(seed):
    layer, group = two_regions(seed)
    whole = vfkm_geo.cluster(layer, 2, crs="planar")
    assert adjusted_rand_score(group, whole.lines["cluster"]) < 0.6
    result = vfkm_geo.discover(layer, crs="planar", location_weight=0)
    assert adjusted_rand_score(group, result.lines["cluster"]) == 1
    assert (result.summary["stability"] > 0.9).all() and set(result.summary["kind"]) == {"flow"}
    assert vfkm_geo.cluster(layer, **result.options).lines.equals(result.lines)
    assert result.model.predict(layer, crs="planar")["cluster"].equals(result.lines["cluster"])


@pytest.mark.parametrize("given", [{"n_clusters": 2}, {"init": np.arange(200) % 2}])
def test_a_number_that_the_user_gave_is_not_raised_by_parting(given):
    result = vfkm_geo.discover(two_regions(0)[0], crs="planar", location_weight=0, **given)
    assert len(result.summary) == 2


def test_choose_k_says_that_it_counts_clusters_before_parting():
    choice = vfkm_geo.choose_k(two_regions(0)[0], "1-3", crs="planar", contiguous=True)
    assert said(choice.notes, "`contiguous`", "before")


def test_a_weight_of_place_gives_routes_only_with_the_preset():
    layer = timed_lines(lane((10, 50), (12, 50.5)), lane((14, 52), (13, 54), seed=2))
    flows = vfkm_geo.cluster(layer, 2, location_weight=0.1)
    routes = vfkm_geo.cluster(layer, 2, location_weight=0.1, preset="routes")
    assert set(flows.summary["kind"]) == {"flow"} and flows.corridors.empty
    assert set(routes.summary["kind"]) == {"route"} and len(routes.corridors) == 2


def test_no_flow_of_storks_holds_both_flyways(shared):
    lines = vfkm_geo.discover(shared / "real/storks.csv.gz", location_weight=0).lines
    box = lines.bounds
    migrating = box["maxy"] - box["miny"] > 10
    eastern = (box["maxx"] > 20)[migrating].groupby(lines["cluster"]).agg(["mean", "size"])
    assert len(large := eastern[eastern["size"] > 20]) >= 3
    assert (np.abs(large["mean"] - 0.5) > 0.4).all()


def test_the_air_masses_keep_their_clusters_in_samples(shared):
    lines = vfkm_geo.read(shared / "real/openair_back_trajectories.txt.gz")
    whole, *samples = (
        vfkm_geo.discover(layer).lines["cluster"]
        for layer in (lines, *(lines.sample(frac=0.9, random_state=n) for n in range(20, 23)))
    )
    assert np.mean([adjusted_rand_score(whole[found.index], found) for found in samples]) > 0.8
