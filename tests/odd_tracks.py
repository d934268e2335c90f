"""Synthetic odd tracks, made from a layer's own."""

import geopandas as gpd
import numpy as np
import shapely

KINDS = ("detour", "u-turn", "wrong way", "off road")


def odd_tracks(lines, count, seed=0):
    """``count`` of each kind. A reversed or moved track that is like a real one is not odd."""
    rng, real = np.random.default_rng(seed), resampled(lines)
    west, south, east, north = lines.total_bounds
    size, made = np.hypot(east - west, north - south), []
    along = np.linspace(0, 1, real.shape[1])
    for kind in KINDS:
        wanted = len(made) + count
        for track in real[rng.permutation(len(real))]:
            span = np.abs(np.diff(track)).sum()
            if kind == "detour":
                aside = (
                    1j * (track[-1] - track[0]) / abs(track[-1] - track[0]) * rng.choice([-1, 1])
                )
                odd = track + aside * max(0.25 * span, 0.08 * size) * np.exp(
                    -(((along - 0.5) / 0.13) ** 2)
                )
            elif kind == "u-turn":
                odd = np.append(track[:20], track[18::-1])
            elif kind == "wrong way":
                odd = track[::-1]
            else:
                middle = rng.uniform(west, east) + 1j * rng.uniform(south, north)
                odd = middle + (track - track.mean()) * np.exp(2j * np.pi * rng.random())
            inside = shapely.contains_xy(shapely.box(west, south, east, north), odd.real, odd.imag)
            if inside.all() and (kind in KINDS[:2] or not _on_a_road(odd, real, 0.03 * size)):
                made.append((kind, shapely.LineString(np.column_stack([odd.real, odd.imag]))))
            if len(made) == wanted:
                break
    return gpd.GeoDataFrame(made, columns=["kind", "geometry"], crs=lines.crs)


def with_odd_speeds(lines, count, seed=0):
    """Copies of ``count`` timed lines at a third of their speed, and of as many at three times."""
    chosen = lines.sample(2 * count, random_state=seed)
    made = []
    for line, factor in zip(chosen.geometry, np.repeat([3, 1 / 3], count), strict=True):
        x, y, time = shapely.get_coordinates(line, include_m=True).T
        fixes = zip(x, y, time[0] + factor * (time - time[0]), strict=True)
        text = ", ".join(f"{x} {y} {time}" for x, y, time in fixes)
        made.append(("slow" if factor > 1 else "fast", shapely.from_wkt(f"LINESTRING M ({text})")))
    return gpd.GeoDataFrame(made, columns=["kind", "geometry"], crs=lines.crs)


def resampled(lines, size=32):
    shapes = np.asarray(lines.geometry.array)[:, None]
    points = shapely.line_interpolate_point(shapes, np.linspace(0, 1, size), normalized=True)
    return (shapely.get_coordinates(points) @ [1, 1j]).reshape(len(lines), size)


def _on_a_road(track, real, reach):
    """Whether some real track goes the same way along most of it."""
    near = np.abs(real[:, 1:, None] - track[1::3]) < reach
    along = (np.diff(real)[:, :, None] * np.diff(track)[::3].conj()).real > 0
    return (near & along).any(axis=1).mean(axis=1).max() > 0.6
