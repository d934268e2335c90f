"""Synthetic tracks whose truth is known."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from vfkm_geo import Tracks

EPOCH = 1_700_000_000
GEOD = Geod(ellps="WGS84")


def as_tracks(coords, time=None):
    """From (tracks, fixes, axes) coordinates and (tracks, fixes) times."""
    count, size, axes = coords.shape
    time = None if time is None else np.broadcast_to(time, (count, size)).ravel()
    return Tracks(coords.reshape(-1, axes), time, np.arange(count + 1) * size)


def as_lines(coords, time=None, crs=4326, **columns):
    """The same as a frame, with time as M, made without the code under test."""
    kind = ("Z" if coords.shape[2] == 3 else "") + ("" if time is None else "M")
    if time is not None:
        coords = np.dstack([coords, np.broadcast_to(time, coords.shape[:2])])
    texts = [", ".join(" ".join(map(repr, fix)) for fix in line) for line in coords.tolist()]
    with np.errstate(invalid="ignore"):
        lines = shapely.from_wkt([f"LINESTRING {kind} ({text})" for text in texts])
    return gpd.GeoDataFrame(columns, index=range(len(lines)), geometry=lines, crs=crs)


def as_points(coords, time):
    count, size, _ = coords.shape
    seconds = np.broadcast_to(time, (count, size)).ravel()
    return pd.DataFrame(
        {
            "id": np.repeat(np.arange(count), size),
            "time": pd.to_datetime(seconds, unit="s", utc=True),
            "lon": coords[..., 0].ravel(),
            "lat": coords[..., 1].ravel(),
        }
    )


def random_walks(seed, count=30, size=8, axes=2):
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 0.15, (count, size, axes)) + rng.normal(0, 0.1, (count, 1, axes))
    time = rng.uniform(0, 5, (count, 1)) + rng.uniform(0.2, 1.5, (count, size)).cumsum(axis=1)
    return rng.random((count, 1, axes)) + steps.cumsum(axis=1), time


def steady(centre, bearings, speed=10.0, spread=100e3, count=60, size=8, step=600, seed=0):
    """Tracks that keep a true bearing and ground speed: coordinates, times and group."""
    rng = np.random.default_rng(seed)
    group = np.arange(count) % len(bearings)
    starts = np.tile(centre, (count, 1)).T
    lon, lat, _ = GEOD.fwd(*starts, rng.uniform(0, 360, count), spread * rng.random(count) ** 0.5)
    places = [(lon, lat)]
    for _ in range(size - 1):
        for _ in range(10):
            lon, lat, _ = GEOD.fwd(
                lon, lat, np.array(bearings)[group], np.full(count, speed * step / 10)
            )
        places.append((lon, lat))
    time = EPOCH + 3600.0 * rng.integers(0, 100, (count, 1)) + step * np.arange(size)
    return np.array(places).transpose(2, 0, 1), time, group


def advect(velocity, start, time):
    """Follow ``velocity(position, time)`` by the midpoint rule."""
    places = [start]
    for before, after in zip(time.T[:-1], time.T[1:], strict=True):
        span = (after - before)[:, None]
        middle = places[-1] + span / 2 * velocity(places[-1], before)
        places.append(places[-1] + span * velocity(middle, (before + after) / 2))
    return np.stack(places, axis=1)


def distinct_flows(k, seed, noise=0.3):
    """Noisy tracks in k random smooth flows, with clusters of unequal size."""
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(k), rng.integers(40, 120, k))
    heading = 2 * np.pi * (np.arange(k) + rng.uniform(-0.2, 0.2, k)) / k + rng.uniform(0, 7)
    drift = rng.uniform(0.7, 1.3, (k, 1)) * np.column_stack([np.cos(heading), np.sin(heading)])
    shear = rng.normal(0, 0.7, (k, 2, 2))

    def velocity(at, _):
        smooth = drift[group] + np.einsum("nij,nj->ni", shear[group], at - 0.5)
        return smooth + rng.normal(0, noise, at.shape)

    time = np.tile(np.arange(12) * 0.025, (len(group), 1))
    return advect(velocity, rng.random((len(group), 2)), time), time, group


def said(notes, *words):
    """Whether one note holds all the words."""
    return any(all(word in note for word in words) for note in notes)
