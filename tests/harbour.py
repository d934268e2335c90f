"""Synthetic results with routes of very different sizes, for the maps and the report."""

from functools import cache

import numpy as np
from flows import EPOCH, as_lines

import vfkm_geo

OCEAN, FERRY, OTHER = range(3)
ALONG = np.linspace(0, 1, 30)
# A crossing of 4,000 km eastwards, and a ferry that goes 2 km north and then 2 km east.
CROSSING = 4e6 * ALONG + 0j
DOG_LEG = 1e6 + 5e5j + 4e3 * (1j * ALONG.clip(max=0.5) + (ALONG - 0.5).clip(min=0))


def copies(route, count, rng):
    """Each a little off the route, by its size."""
    return route + 0.003 * abs(route[-1] - route[0]) * (rng.normal(size=(count, 2)) @ [[1], [1j]])


def layer_of(tracks, crs=None, heights=None):
    """From (tracks, fixes) complex places."""
    coords = np.dstack([tracks.real, tracks.imag, *([] if heights is None else [heights])])
    time = EPOCH + 3600.0 * np.arange(len(tracks))[:, None] + 1000 * ALONG
    return as_lines(coords, time, crs=crs, tons=np.arange(len(tracks)))


def one_offs(count):
    """Across the ocean route, each its own way."""
    number = np.arange(count)[:, None]
    return 4e6 * (number + 0.5) / count + 1e6 * (ALONG - 0.5) * 1j * np.exp(0.15j * number)


def harbour_tracks(strays=6):
    rng = np.random.default_rng(0)
    return np.vstack([copies(CROSSING, 12, rng), copies(DOG_LEG, 8, rng), one_offs(strays)])


@cache
def harbour(strays=6, **options):
    result = vfkm_geo.cluster(layer_of(harbour_tracks(strays)), min_cluster_size=3, **options)
    assert result.summary["count"].tolist() == [12, 8, strays]
    return result


@cache
def no_routes():
    result = vfkm_geo.cluster(layer_of(one_offs(6)), min_cluster_size=3)
    assert result.summary["kind"].tolist() == ["other"]
    return result


@cache
def many_routes(count):
    """Of six tracks each, on a lattice; and one track on no route."""
    number = np.arange(count + 1)
    ways = 100 * (number % 8 + 1j * (number // 8))[:, None] + 50 * ALONG
    # They bow apart, so that a route can be split.
    bows = 2j * np.linspace(-1, 1, 6)[:, None] * np.sin(np.pi * ALONG)
    tracks = np.vstack([*(way + bows for way in ways[:-1]), ways[-1]])
    result = vfkm_geo.cluster(layer_of(1000 + 1000j + tracks), min_cluster_size=3)
    assert result.summary["count"].tolist() == [6] * count + [1]
    return result


@cache
def round_the_world():
    """Eastward routes that overlap all the way round, so that any cut tears one."""
    rng = np.random.default_rng(0)
    ways = [45 * number - 30 + 60 * ALONG + 20j * (-1) ** number for number in range(8)]
    tracks = np.vstack([copies(way, 4, rng) for way in ways])
    tracks = (tracks.real + 180) % 360 - 180 + 1j * tracks.imag
    result = vfkm_geo.cluster(layer_of(tracks, crs=4326), min_cluster_size=3)
    assert result.summary["count"].tolist() == [4] * 8 + [0]
    return result
