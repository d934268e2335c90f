"""Particles go the way that the tracks went, and only where they went."""

import numpy as np
import pandas as pd
import pytest
from places import result_at
from scipy import ndimage
from scipy.spatial import KDTree

from vfkm_geo.results.palette import colour

# Notes where each frame draws a particle's head, the one part of it that is opaque.
WATCH = """canvas => {
    const pen = canvas.getContext("2d");
    const { clearRect, lineTo } = pen;
    window.heads = [];
    pen.clearRect = (...box) => { heads.push([]); clearRect.apply(pen, box); };
    pen.lineTo = (x, y) => {
        if (pen.globalAlpha === 1) heads.at(-1).push({ x, y, colour: pen.strokeStyle });
        lineTo.call(pen, x, y);
    };
}"""


def moves(report):
    """Each particle's place, colour, and bearing on the screen from one frame to the next."""
    report.page.eval_on_selector("#particles", WATCH)
    report.page.clock.run_for(70)
    before, after = map(pd.DataFrame, report.page.evaluate("heads.slice(-2)"))
    same = KDTree(before[["x", "y"]]).query(after[["x", "y"]])[1]
    right, down = (after[["x", "y"]].to_numpy() - before[["x", "y"]].to_numpy()[same]).T
    after["bearing"] = np.degrees(np.arctan2(right, -down))
    return after[np.hypot(right, down) > 0.1]


def nearly_all_bear(particles, expected):
    apart = np.abs((particles["bearing"] - expected + 180) % 360 - 180)
    return len(particles) > 20 and np.mean(apart < 8) > 0.8


@pytest.mark.parametrize("place", ["dateline", "plane"])
def test_each_clusters_particles_follow_its_flow_in_its_colour(show, place):
    result = result_at(place)
    particles = moves(show(result))
    for cluster, expected in zip(result.lines["cluster"][:2], [60, 200], strict=True):
        assert nearly_all_bear(particles[particles["colour"] == colour(cluster)], expected)


def test_particles_circle_the_pole_and_keep_to_the_tracks(show):
    report = show(result_at("pole"))
    particles, tracks = moves(report), report.ink("tracks")
    down, right = (particles[["y", "x"]].to_numpy() - np.argwhere(tracks).mean(axis=0)).T
    assert nearly_all_bear(particles, np.degrees(np.arctan2(right, -down)) - 90)
    away = ndimage.distance_transform_edt(~tracks)
    assert away[report.ink("particles")].max() < 15 < away[tuple(np.array(away.shape) // 2)]


def test_particles_cover_a_flow_that_goes_round_the_world(show):
    report = show(result_at("world"))
    assert nearly_all_bear(moves(report), 90)
    assert all(part.any() for part in np.array_split(report.ink("particles"), 8, axis=1))


@pytest.mark.parametrize("wish", ["no-preference", "reduce"])
def test_particles_pause_and_start_paused_for_those_who_wish_less_motion(show, wish):
    report = show(result_at("plane"), motion=wish)
    for moving in (wish != "reduce", wish == "reduce"):
        before = report.ink("particles")
        report.page.clock.run_for(50)
        assert before.any() and (before != report.ink("particles")).any() == moving
        assert report.page.get_attribute("#pause", "aria-label") == ("Pause" if moving else "Play")
        report.click("#pause")
