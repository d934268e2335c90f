"""The report of routes, each at its own scale, and of the tracks that follow none."""

import numpy as np
from harbour import FERRY, OTHER, harbour, no_routes, round_the_world
from test_particles import moves, nearly_all_bear

from vfkm_geo.results.palette import NO_CLUSTER


def test_a_picked_ferry_fills_the_map_and_its_particles_turn_its_corner(show):
    report = show(harbour(), size=(1300, 950))
    report.click(f'[data-clusters="{FERRY}"]')
    rows, columns = np.nonzero(report.ink("tracks"))
    assert np.ptp(rows) > 700 and np.ptp(columns) > 700
    particles = moves(report)
    assert nearly_all_bear(particles[particles["y"] > rows.min() + 60], 0)
    assert nearly_all_bear(particles[particles["x"] > columns.min() + 60], 90)
    report.only("corridors")
    assert (report.canvas("paths")[rows, columns, 3] > 0).mean() > 0.7  # the corridor


def test_other_is_listed_last_in_grey_and_has_tracks_alone(show):
    report = show(harbour(strays=6))
    assert report.text("h1") == ["2 routes in 26 tracks"]
    assert report.text("#lists .badge") == ["0", "1", "2"]
    assert NO_CLUSTER in report.root.locator("#lists .badge").last.get_attribute("style")
    report.only("paths", "tracks", "arrows", "particles")
    report.click(f'[data-clusters="{OTHER}"]')
    tracks = report.canvas("tracks")[report.ink("tracks")]
    assert len(tracks) and np.abs(tracks[:, :3] - 160).max() < 5
    assert not report.ink("particles").any() and not report.text("#labels .badge")


def test_an_empty_other_is_not_listed_and_particles_go_round_the_world(show):
    report = show(round_the_world())
    assert len(report.text("#lists .badge")) == 8 and nearly_all_bear(moves(report), 90)
    assert all(part.any() for part in np.array_split(report.ink("particles"), 12, axis=1))


def test_with_no_routes_the_page_shows_the_tracks(show):
    report = show(no_routes())
    assert report.text("h1") == ["0 routes in 6 tracks"]
    assert report.ink("tracks").any() and not report.ink("particles").any()
    assert "<iframe" in no_routes()._repr_html_()
