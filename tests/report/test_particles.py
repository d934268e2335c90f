"""Particles go the way that the tracks went, and only where they went."""

import numpy as np
import pytest
from places import result_at
from scipy import ndimage, signal

from vfkm_geo.results.palette import colour


def frames(report, shade=None):
    report.page.clock.run_for(40)
    before = report.ink("particles", shade)
    report.page.clock.run_for(100)
    return before, report.ink("particles", shade)


def bearing(before, after):
    """Of the shift that best carries the streaks' changes: from where ink left to where it came."""
    came, left = (after & ~before).astype(float), (before & ~after).astype(float)
    # A streak gains ink at its head and loses it at its tail, a streak's length behind.
    match = signal.correlate(came, left, method="fft")
    match = (match - match[::-1, ::-1]).clip(min=0)
    down, right = np.indices(match.shape) - (np.array(came.shape) - 1)[:, None, None]
    match = match**4 * (np.hypot(down, right) < 60)
    return np.degrees(np.arctan2((match * right).sum(), -(match * down).sum()))


def apart(first, second):
    return abs((first - second + 180) % 360 - 180)


@pytest.mark.parametrize("place", ["dateline", "plane"])
def test_each_clusters_particles_follow_its_flow_in_its_colour(show, place):
    result = result_at(place)
    report = show(result)
    for row, expected in enumerate([60, 200]):
        shade = colour(result.lines["cluster"][row])
        assert apart(bearing(*frames(report, shade)), expected) < 10


def test_particles_circle_the_pole_and_leave_its_empty_middle_alone(show):
    report = show(result_at("pole"))
    before, after = frames(report)
    row, column = np.array(before.shape) // 2
    top, side = (
        np.s_[: row - 60, column - 70 : column + 70],
        np.s_[row - 70 : row + 70, column + 60 :],
    )
    assert apart(bearing(before[top], after[top]), 270) < 25
    assert apart(bearing(before[side], after[side]), 0) < 25
    assert ndimage.distance_transform_edt(~report.ink("tracks"))[after].max() < 15
    assert not after[row - 40 : row + 40, column - 40 : column + 40].any()


def test_particles_cover_a_flow_that_goes_round_the_world(show):
    before, after = frames(show(result_at("world")))
    assert apart(bearing(before, after), 90) < 10
    assert all(part.any() for part in np.array_split(after, 8, axis=1))


@pytest.mark.parametrize("wish", ["no-preference", "reduce"])
def test_particles_pause_and_start_paused_for_those_who_wish_less_motion(show, wish):
    report = show(result_at("plane"), browsing={"reduced_motion": wish})
    for moving in (wish != "reduce", wish == "reduce"):
        before, after = frames(report)
        assert before.any() and (before != after).any() == moving
        assert report.page.get_attribute("#pause", "aria-label") == ("Pause" if moving else "Play")
        report.click("#pause")
