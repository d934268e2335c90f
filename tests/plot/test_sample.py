"""The tracks that maps draw."""

import numpy as np
import pytest
import shapely

from vfkm_geo.plot.sample import MOST_TRACKS, Lines, choose_tracks


def test_the_sample_is_bounded_and_holds_small_clusters_whole():
    label = np.random.default_rng(0).permutation(np.repeat([-1, 0, 1, 3], [50, 90_000, 30_000, 40]))
    chosen = choose_tracks(label)
    large, middling, _, small = np.bincount(label[chosen])
    assert MOST_TRACKS - 5 < chosen.sum() <= MOST_TRACKS and small == 40 and large > 1.8 * middling
    assert choose_tracks(label[:900]).tolist() == (label[:900] >= 0).tolist()


@pytest.mark.parametrize("seed", range(5))
def test_lines_hold_each_step_once_and_thin_within_their_budget(seed):
    rng = np.random.default_rng(seed)
    points, track = rng.normal(size=(3000, 2)).cumsum(axis=0), np.arange(3000) // 100
    joined = (np.diff(track, append=-1) == 0) & (rng.random(3000) > 0.02)
    sheet = np.cumsum(rng.random(3000) < 0.03) % 4
    lines = Lines.joining(points, joined, track, sheet)
    step, line = lines.steps, lines.line[lines.steps]
    assert np.array_equal(lines.points[step + 1], points[1:][joined[:-1]])
    assert np.array_equal([lines.track[line], lines.slice[line]], [track[joined], sheet[joined]])
    for whole, thin in zip(lines.parts(), lines.thinned(0.5, 3000).parts(), strict=True):
        assert shapely.distance(shapely.points(whole), shapely.linestrings(thin)).max() <= 0.5
    assert 100 < len(lines.thinned(0.01, 400).points) <= 400
