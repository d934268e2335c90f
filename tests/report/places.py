"""Synthetic results in the places where maps go wrong."""

import json
import re
from functools import cache

import numpy as np
from flows import EPOCH, as_lines, steady

import vfkm_geo


def eastward(lons, lats, degrees):
    """Tracks along parallels."""
    lon = np.asarray(lons)[:, None] + np.linspace(0, degrees, 20)
    coords = np.stack(
        [(lon + 180) % 360 - 180, np.broadcast_to(np.asarray(lats)[:, None], lon.shape)], axis=2
    )
    return coords, EPOCH + 86400.0 * np.arange(20)


@cache
def tracks_at(place):
    """Coordinates and times. Where there are two flows, they bear 60° and 200°, in turn."""
    rng = np.random.default_rng(0)
    if place == "pole":
        return eastward(np.arange(40) * 9, rng.uniform(68, 82, 40), 100)
    if place == "world":
        return eastward(np.arange(40) * 9, rng.uniform(-50, 50, 40), 70)
    if place == "plane":
        way = np.radians([60, 200] * 20)[:, None, None]
        steps = np.dstack([np.sin(way), np.cos(way)]) * np.arange(8)[:, None] * 10
        return 1000 + rng.uniform(0, 150, (40, 1, 2)) + steps, np.arange(8.0)
    centre, spread = {"city": ((-97.7, 30.3), 3e3), "dateline": ((180, -17), 400e3)}[place]
    coords, time, _ = steady(centre, [60, 200], spread=spread, count=41, step=spread / 90)
    return coords, time


@cache
def result_at(place):
    layer = as_lines(*tracks_at(place), crs=None if place == "plane" else 4326)
    layer["ship_id"] = [f"ship {number}" for number in layer.index]
    layer["tons"] = layer.index * 100
    return vfkm_geo.cluster(layer, 1 if place in ("pole", "world") else 2, n_init=2)


def page_data(result, folder):
    """What the script of a result's report is given. The report is left as data.html."""
    result.to_html(path := folder / "data.html", overwrite=True)
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])
