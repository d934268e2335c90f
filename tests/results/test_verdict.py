"""Is there a pattern? The word, its evidence, and the advice that goes with it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import patterns
import pytest
from flows import EPOCH, as_lines, said

import vfkm_geo
from vfkm_geo.discovery.verdict import find_pattern

FILES = Path(__file__).parents[1] / "routes" / "files"
TOWN = 5e5 + 5e6j


def made(make, count, seed=0):
    return make(np.random.default_rng([500, seed]), count)


def layer(places, crs=32631, start=0, step=60):
    places = places + (TOWN if crs else 0)
    time = EPOCH + start + step * np.arange(places.shape[1])
    return as_lines(np.dstack([places.real, places.imag]), time, crs)


def evidence(result):
    return next(note for note in reversed(result.notes) if type(note) is str).split(". ")[0]


@pytest.mark.parametrize("count", [16, 60, 300])
@pytest.mark.parametrize("make", patterns.WITHOUT)
@pytest.mark.parametrize("directed", [True, False])
def test_homes_and_edges_are_no_pattern(make, count, directed):
    finding = find_pattern(patterns.as_evidence(made(make, count)), directed)
    share, chance = map(int, re.findall(r"(\d+)%", finding.evidence))
    assert finding.pattern == "none" and share <= chance


@pytest.mark.parametrize("count", [30, 300])
@pytest.mark.parametrize("make", patterns.WITH)
def test_routes_and_flows_are_clear(make, count):
    finding = find_pattern(patterns.as_evidence(made(make, count)), directed=True)
    share, chance = map(int, re.findall(r"(\d+)%", finding.evidence))
    assert finding.pattern == "clear" and "clear" in finding.evidence and share > chance


@pytest.mark.parametrize("count", [150, 600])
@pytest.mark.parametrize("make", patterns.DIFFUSE)
def test_broad_and_crossing_flows_are_clear(make, count):
    assert find_pattern(patterns.as_evidence(made(make, count)), directed=True).pattern == "clear"


def test_a_drift_is_clear_without_its_direction():
    places = made(patterns.drift, 200)
    places[::2] = places[::2, ::-1]
    assert find_pattern(patterns.as_evidence(places), directed=False).pattern == "clear"


def test_doubles_count_once_and_three_alike_are_a_route():
    twice, thrice = (np.repeat(made(patterns.walks, 5), times, axis=0) for times in (2, 3))
    assert evidence(vfkm_geo.cluster(layer(twice), 1)).startswith("5 distinct tracks are too few")
    assert vfkm_geo.cluster(layer(thrice), 1).pattern == "clear"


def test_one_route_among_many_walks_is_weak():
    result = vfkm_geo.discover(layer(made(patterns.route_among_walks, 200)), trips=False)
    assert result.pattern == "weak" and said(result.notes, "is weak", "route holds 10%")


def test_the_evidence_is_the_same_whatever_is_fitted_and_in_any_order():
    lines = layer(made(patterns.drift, 2100))
    results = [
        vfkm_geo.cluster(lines, 1),
        vfkm_geo.cluster(lines.iloc[::-1], 5, resolution=3, n_init=1, random_state=7),
        vfkm_geo.cluster(lines, min_cluster_size=3, n_clusters=2),
    ]
    assert len(set(map(evidence, results))) == 1 and results[0].pattern == "clear"


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("copies", "clear"), ("two_towns", "clear"), ("od_random", "none"), ("tiny_tracks", "none")],
)
def test_small_cases(name, pattern):
    result = vfkm_geo.discover(FILES / f"{name}.csv")
    assert result.pattern == pattern and not said(result.notes, "Nothing moves")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("labelled/pigeons.parquet", "clear"),
        ("real/openair_back_trajectories.txt.gz", "clear"),
        ("real/porto_taxi.csv", "weak"),
    ],
)
def test_real_files(shared, name, pattern):
    assert vfkm_geo.cluster(shared / name, 1, crs=4326).pattern == pattern


def test_many_copies_of_a_few_tracks_are_all_sampled():
    places = np.repeat(made(patterns.walks, 3), 1500, axis=0)
    result = vfkm_geo.cluster(layer(places), 3, n_init=1)
    drawn = np.unique(result._findings.samples.evidence.points[:, 0].round(), return_counts=True)[1]
    assert result.pattern == "clear" and drawn == pytest.approx([667] * 3, rel=0.15)


def test_a_flow_that_turns_with_the_hour_is_clear_once_time_counts():
    rng = np.random.default_rng(0)
    start = rng.uniform(0, 86400, (300, 1))
    tide = 2e3 * np.exp(2j * np.pi * start / 86400) * patterns.ALONG
    lines = layer(made(patterns.walks, 300)[:, :1] + tide, start=start)
    assert vfkm_geo.cluster(lines, 1).pattern == "none"
    assert vfkm_geo.cluster(lines, 1, time_steps=8, period="day").pattern == "clear"


def test_a_fit_that_misses_a_clear_pattern_says_so_and_its_advice_works():
    lines = layer(made(patterns.subway, 90))
    poor, good = vfkm_geo.cluster(lines, 1), vfkm_geo.discover(lines)
    assert poor.pattern == "clear" and said(poor.notes, "catches little", "`discover`")
    assert good.explained > 0.7 and not said(good.notes, "catches little")
    assert said(
        vfkm_geo.cluster(lines, 1, min_cluster_size=3).notes, "catches little", "`discover`"
    )


@pytest.mark.parametrize("stay", [0, 30])
def test_routes_out_and_back_get_advice_that_works(stay):
    out = made(patterns.trails_from_a_nest, 30)
    lines = layer(np.hstack([out, out[:, [-1] * stay], out[:, -2::-1] + 5]))
    whole = vfkm_geo.cluster(lines, min_cluster_size=3)
    assert whole.pattern == "clear" and said(whole.notes, "explain only", "`trips=True`")
    cut = vfkm_geo.cluster(lines, min_cluster_size=3, trips=True)
    assert cut.explained > 0.7 and not said(cut.notes, "explain only")


@pytest.mark.parametrize("run", [vfkm_geo.discover, vfkm_geo.cluster])
def test_parked_vehicles_do_not_move(run):
    result = run(FILES / "parked.csv")
    assert result.pattern == "none" and said(result.notes, "Nothing moves")
    assert "route" not in set(result.summary["kind"]) and not said(result.notes, "Try `discover`")


def test_discover_does_not_sort_scatter():
    result = vfkm_geo.discover(FILES / "parked.csv")
    assert len(result.summary) == 1
    assert vfkm_geo.cluster(FILES / "parked.csv", **result.options).lines.equals(result.lines)


def test_the_command_says_that_nothing_moves(command):
    assert "Nothing moves" in command("discover", FILES / "parked.csv")[2]


@pytest.mark.parametrize("crs", [32631, None])
def test_small_movement_is_movement_and_scatter_is_not(crs):
    rng = np.random.default_rng(0)
    hall = 500 + 500j + made(patterns.subway, 60) / 1e3 + rng.normal(0, 0.05, (60, 16))
    assert vfkm_geo.cluster(layer(hall, crs, step=1), 2).pattern == "clear"
    spots = made(patterns.walks, 60)[:, :1] + rng.normal(0, 4, (60, 16, 2)) @ [1, 1j]
    assert said(vfkm_geo.cluster(layer(spots, crs), 2).notes, "Nothing moves")
    both = pd.concat([layer(spots, crs), layer(made(patterns.drift, 30), crs)], ignore_index=True)
    assert said(vfkm_geo.cluster(both, 2).notes, "is clear", "moving tracks")


def test_too_few_tracks_show_nothing_however_alike():
    result = vfkm_geo.cluster(layer(made(patterns.eddy, 7)), 1)
    assert result.pattern == "none" and evidence(result).startswith("7 tracks are too few")
