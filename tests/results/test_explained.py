"""How good is the answer?"""

import numpy as np
import pytest
from flows import EPOCH, as_lines, said, steady

import vfkm_geo


def walks(seed, count):
    rng = np.random.default_rng(seed)
    coords = 1e4 * rng.random((count, 1, 2)) + rng.normal(0, 300, (count, 12, 2)).cumsum(axis=1)
    return as_lines(coords, EPOCH + 60 * np.arange(12), 32631)


def test_explained_is_the_share_of_squared_speed_that_is_not_noise():
    rng = np.random.default_rng(0)
    noise = np.repeat([1, 3], 500)[:, None, None]
    velocity = np.repeat([[6, 0], [-6, 0]], 500, axis=0)[:, None] + noise * rng.normal(
        size=(1000, 10, 2)
    )
    coords = rng.uniform(0, 1e4, (1000, 1, 2)) + 10 * velocity.cumsum(axis=1)
    result = vfkm_geo.cluster(as_lines(coords, EPOCH + 10 * np.arange(10), None), 2, resolution=3)
    assert sorted(result.summary["explained"]) == pytest.approx([36 / 54, 36 / 38], abs=0.015)
    assert result.explained == pytest.approx(72 / 92, abs=0.01)


def test_chance_for_straight_tracks_is_that_of_sorting_headings():
    # k constant fields, each the mean of a sector of the circle, explain sinc²(1 / k).
    layer = as_lines(*steady((10, 50), [0, 90, 180], count=900, step=60)[:2])
    result = vfkm_geo.cluster(layer, 3, resolution=2, n_init=2)
    assert result.explained > 0.99 and result.chance == pytest.approx(np.sinc(1 / 3) ** 2, abs=0.04)
    assert said(result.notes, "is clear", "explain 100%") and not said(result.notes, "discover")


@pytest.mark.parametrize("count", [12, 40, 300])
@pytest.mark.parametrize("options", [{}, {"resolution": 16, "smoothness": 0.001}])
def test_random_walks_are_no_better_than_chance_however_few(count, options):
    result = vfkm_geo.cluster(walks(count, count), 4, n_init=2, **options)
    assert result.explained < 0.15 and result.chance < 0.15
    assert said(result.notes, "no better than chance", "discover")


@pytest.mark.parametrize("directed", [True, False])
def test_a_plain_pattern_in_two_dozen_tracks_beats_chance(directed):
    layer = as_lines(*steady((10, 50), [45, 170], count=24)[:2])
    result = vfkm_geo.cluster(layer, 2, directed=directed)
    assert result.explained > 0.95 and not said(result.notes, "than chance")


def test_chance_is_worked_out_only_when_needed(command, samples, tmp_path, monkeypatch):
    monkeypatch.setattr("vfkm_geo.results.findings.explained_by_chance", pytest.fail)
    assert "The pattern is clear" in command("cluster", samples / "storms.gpkg", "--n-init", 1)[2]
    assert command("cluster", samples / "storms.gpkg", "-q", "-o", tmp_path / "a.gpkg")[0] == 0
