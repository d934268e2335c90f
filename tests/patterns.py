"""Synthetic tracks with and without a pattern, as (tracks, fixes) complex places in metres."""

import numpy as np

from vfkm_geo.discovery.evidence import Evidence
from vfkm_geo.routes.outlines import POINTS, evenly_spaced

FIXES = 16
ALONG = np.linspace(0, 1, FIXES)


def as_evidence(places):
    """For the test alone, with no fit."""
    key = np.random.default_rng(0).permutation(len(places))
    never = np.zeros(len(places), dtype=bool)
    return Evidence(key, evenly_spaced(places[key], POINTS), np.empty((len(key), 0)), never, never)


def _in_box(rng, *shape):
    return 1e4 * (rng.random(shape) + 1j * rng.random(shape))


def _noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _headings(rng, count):
    return np.exp(2j * np.pi * rng.random((count, 1)))


def _between(start, end):
    return start + (end - start) * ALONG


def walks(rng, count):
    return _in_box(rng, count, 1) + 300 * _noise(rng, count, FIXES).cumsum(axis=1)


def pairs_in_a_box(rng, count):
    return _between(*_in_box(rng, 2, count, 1))


def pairs_in_an_oblong(rng, count):
    places = pairs_in_a_box(rng, count)
    return 1.5 * places.real + 1j * places.imag


def pairs_in_a_town(rng, count):
    return _between(*2e3 * _noise(rng, 2, count, 1))


def from_a_nest(rng, count):
    reach = 300 * rng.lognormal(0, 0.5, (count, 1)) * _headings(rng, count)
    return reach * ALONG + 5 * _noise(rng, count, FIXES).cumsum(axis=1)


def from_and_to_a_nest(rng, count):
    places = from_a_nest(rng, count)
    places[::2] = places[::2, ::-1]
    return places


def rounds_from_nests(rng, count):
    """House cats, each of which comes home by another way."""
    wander = 40 * _noise(rng, count, FIXES).cumsum(axis=1)
    return (
        rng.choice(_in_box(rng, 5), (count, 1)) + wander - _between(wander[:, :1], wander[:, -1:])
    )


def walks_recorded_twice(rng, count):
    """Half of the doubles are exact, and half have their own noise."""
    places = np.repeat(walks(rng, count // 2), 2, axis=0)
    places[::4] += 3 * _noise(rng, *places[::4].shape)
    return places


def subway(rng, count):
    """Rides either way between any two stations of three bent lines."""
    ends = _in_box(rng, 3, 3)
    line, (board, alight) = ends[np.arange(count) % 3], rng.uniform(0, 0.3, (2, count, 1))
    at = _between(board, 1 - alight)
    at = np.where(rng.random((count, 1)) < 0.5, at, 1 - at)
    places = line[:, [0]] * (1 - at) ** 2 + 2 * line[:, [1]] * at * (1 - at) + line[:, [2]] * at**2
    return places + 10 * _noise(rng, count, FIXES)


def trails_from_a_nest(rng, count):
    ends = 2e3 * np.exp(1j * np.array([0, 2, 4.5]))[np.arange(count) % 3, None]
    return ends * ALONG + 20 * _noise(rng, count, FIXES).cumsum(axis=1)


def drift(rng, count):
    return walks(rng, count) + 6e3 * ALONG


def short_crossing_flows(rng, count):
    way = 100 * np.exp(2j * (np.arange(count) % 2))[:, None]
    return _in_box(rng, count, 1) + way * ALONG + 2 * _noise(rng, count, FIXES).cumsum(axis=1)


def _on_bearings(rng, angles):
    way = 2500 * np.exp(1j * angles)[:, None] * ALONG
    return _in_box(rng, len(angles), 1) + way + 25 * _noise(rng, *way.shape)


def broad_flow(rng, count):
    """Anywhere within 69° of east."""
    return _on_bearings(rng, rng.uniform(-1.2, 1.2, count))


def opposed_broad_flows(rng, count):
    """Side by side, so that all bearings occur."""
    places = broad_flow(rng, count)
    places[::2] = places[::2, ::-1] + 1e4j
    return places


def eight_crossing_flows(rng, count):
    return _on_bearings(rng, 2 * np.pi * (np.arange(count) / 8 + rng.random()))


def eddy(rng, count):
    """Whole laps, which look the same however they are turned."""
    start = rng.uniform(1e3, 3e3, (count, 1)) * _headings(rng, count)
    return start * np.exp(2j * np.pi * ALONG) + 30 * _noise(rng, count, FIXES)


def route_among_walks(rng, count):
    """A tenth of the tracks follow it."""
    places = walks(rng, count)
    places[::10] = 2e3 + (5e3 + 6e3j) * ALONG + 20 * _noise(rng, *places[::10].shape)
    return places


WITHOUT = [
    walks,
    pairs_in_a_box,
    pairs_in_an_oblong,
    pairs_in_a_town,
    from_a_nest,
    from_and_to_a_nest,
    rounds_from_nests,
    walks_recorded_twice,
]
WITH = [subway, trails_from_a_nest, drift, short_crossing_flows, eddy]
# These need more tracks to show.
DIFFUSE = [broad_flow, opposed_broad_flows, eight_crossing_flows]
