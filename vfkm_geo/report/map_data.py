"""What the page's script draws, as JSON. Each part has a limit, which keeps the page under 8 MB."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..core.arrays import TINY, Array
from ..geo import gazetteer
from ..plot import ground
from ..plot.background import Background, background_of
from ..plot.land import LEAST_ACROSS
from ..plot.lanes import DASHES
from ..plot.sample import thinned
from ..plot.scene import Scene
from ..plot.view import View
from ..settings.options import TOP_ROUTES
from .described import Described, texts
from .markup import json_bytes, shortened
from .towns import towns_in

UNITS_ACROSS = 40_000
# Units are made finer until the smallest route is this many across, so that it can fill the screen.
UNITS_A_ROUTE = 1000
# But no finer than this, since each digit more adds to every point of the page.
MOST_UNITS_ACROSS = 4_000_000
# Places beyond this, where a projection blows up, would overflow.
FARTHEST_UNITS = 1e9
# The map can be moved over a square this many times the first view, so that its edge is not seen.
LEAST_REACH = 2.4
# The square grows to follow a track, but no further, or one stray track would bloat the land.
MOST_REACH = 8
# Its side is this many times the way to the farthest fix, which then lies clear of the edge.
REACH_PAST_TRACKS = 2.2
GLOBE_LATTICE = 49
# Fields with more vertices in all go on a coarser grid, to keep the page small.
MOST_FIELD_VERTICES = 150_000
# A background with more points is simplified, to keep the page small.
MOST_BACKGROUND_POINTS = 120_000
# Paths with more points in all are thinned, to keep the page small.
MOST_PATH_POINTS = 50_000
# Corridors are true to within this share of their route's size, which is about a pixel.
CORRIDOR_TOLERANCE = 1 / 1000
# With more points in all they are coarser, to keep the page small.
MOST_CORRIDOR_POINTS = 50_000
# Attributes whose text would pass this are left out, to keep the page small.
MOST_TEXT_BYTES = 1_200_000
# About what a route adds to the lists and the data. It is taken from the room for attributes.
BYTES_A_ROUTE = 700
FULL_ARROW = 200  # in stored units of velocity
# In full arrows. Any faster, a particle would be a flash.
FASTEST_PARTICLE = 3


@dataclass(frozen=True)
class _Units:
    """Places are stored as whole numbers from the middle of the view, with y downwards."""

    view: View
    size: float

    @classmethod
    def of(cls, scene: Scene) -> "_Units":
        across = float(scene.view.size.max())
        size = across / UNITS_ACROSS
        if network := scene.fitted.network:
            size = min(size, float(network.frames.side.min()) / UNITS_A_ROUTE)
        return cls(scene.view, max(size, across / MOST_UNITS_ACROSS))

    def exact(self, points: Array) -> Array:
        return (points - self.view.centre) * [1, -1] / self.size

    def steps(self, points: Array) -> list[int]:
        whole = self.exact(points).clip(-FARTHEST_UNITS, FARTHEST_UNITS).round().astype(np.int64)
        return list(np.diff(whole, axis=0, prepend=0).ravel().tolist())

    def box(self, bounds: Any) -> list[float]:
        return list(np.sort(self.exact(np.reshape(bounds, (2, 2))), axis=0).ravel().tolist())


def map_data(scene: Scene, described: Described, reasons: Array) -> dict[str, Any]:
    """The sampled tracks, the paths, the fields and the ground, in the page's own units."""
    fitted, units, reach = scene.fitted, _Units.of(scene), _reach(scene)
    tracks, roster = scene.tracks, scene.roster
    numbers, track = np.unique(tracks.track, return_inverse=True)
    room = MOST_TEXT_BYTES - (BYTES_A_ROUTE * len(fitted.patterns) if fitted.network else 0)
    ids = described.ids(numbers)
    values = described.values(numbers, room - json_bytes(ids))
    anomaly = [f"{a:.3f}" if a >= 0 else "" for a in scene.anomaly[numbers]]
    rows = zip(*values.values(), anomaly, texts(reasons[numbers]), strict=True)
    towns = towns_in(reach, scene.marks.points) if scene.source is not False else []
    nodes = scene.node[numbers].tolist()
    lines = zip(track.tolist(), tracks.slice.tolist(), tracks.parts(), strict=True)
    return {
        "unit": units.size,
        "frame": units.box(scene.view.bounds),
        "reach": units.box(reach.bounds),
        "directed": bool(fitted.loss.directed),
        "other": roster.other,
        "mostBold": TOP_ROUTES if fitted.network else len(fitted.clusters),
        "leastShare": scene.percent(TINY),
        "clusters": {
            cluster: {
                "name": scene.names[cluster],
                "count": int(roster.counts[cluster]),
                "pair": min(cluster, scene.findings.reverse.get(cluster, cluster)),
                "colour": roster.colour(cluster),
                "ink": roster.text_colour(cluster),
                "box": units.box(scene.bulk_of(node)) if fitted.count[node] else None,
            }
            for cluster, node in zip(fitted.clusters, fitted.leads, strict=True)
        },
        "columns": [*(shortened(str(name)) for name in values), "anomaly", "most unusual in"],
        "tracks": [
            {"cluster": int(fitted.cluster[node]), "node": node, "id": name, "values": row}
            for node, name, row in zip(nodes, ids, rows, strict=True)
        ],
        "oddest": np.searchsorted(numbers, scene.oddest[np.isin(scene.oddest, numbers)]).tolist(),
        "lines": [[number, sheet, *units.steps(points)] for number, sheet, points in lines],
        "paths": _paths(scene, units),
        "corridors": _corridors(scene, reach, units),
        "field": _field(scene, units),
        "ground": _ground(
            background_of(scene.source, scene.view, reach, MOST_BACKGROUND_POINTS), reach, units
        ),
        "towns": [[name, people, *units.steps(point[None])] for name, people, point in towns],
        "credit": f"Places: {gazetteer.CREDIT}" if towns or scene.findings.ends else "",
        "globe": _globe(reach) if reach.plane.crs else None,
    }


def _reach(scene: Scene) -> View:
    view = scene.view
    needed = REACH_PAST_TRACKS * np.abs(scene.tracks.points - view.centre).max() / view.size.max()
    half = np.clip(needed, LEAST_REACH, MOST_REACH) * view.size.max() / 2
    return View(view.plane, *(view.centre - half), *(view.centre + half)).on_the_globe()


def _paths(scene: Scene, units: _Units) -> list[dict[str, Any]]:
    """Each with the part of its cluster's tracks that it stands for."""
    every, paths = 1 + sum(len(arrow.points) for arrow in scene.arrows) // MOST_PATH_POINTS, []
    counts = scene.roster.counts
    for arrow in scene.arrows:
        kept = np.r_[0 : len(arrow.points) - 1 : every, -1]
        paths.append(
            {
                "cluster": arrow.cluster,
                "part": round(arrow.share * counts.sum() / counts[arrow.cluster], 3),
                "main": arrow.main,
                "head": arrow.head,
                "dashes": DASHES if arrow.pieced else [],
                "steps": units.steps(arrow.points[kept]),
            }
        )
    return paths


def _corridors(scene: Scene, reach: View, units: _Units) -> list[dict[str, Any]]:
    """Their rings, each with its cluster."""
    fitted = scene.fitted
    found = [(node, ring) for node in fitted.patterns for ring in scene.corridor_of(node, reach)]
    nodes = np.array([node for node, _ in found], dtype=int)
    rings = np.array([shapely.LineString(ring) for _, ring in found], dtype=object)
    rings = thinned(rings, CORRIDOR_TOLERANCE * fitted.frames.side[nodes], MOST_CORRIDOR_POINTS)
    return [
        {"cluster": cluster, "steps": units.steps(shapely.get_coordinates(ring))}
        for cluster, ring in zip(fitted.cluster[nodes].tolist(), rings, strict=True)
    ]


def _field(scene: Scene, units: _Units) -> dict[str, Any]:
    """Each node's field in each slice where it has tracks: on its own grid, or a coarser."""
    fitted, tracks, raster = scene.fitted, scene.tracks, scene.fitted.raster
    pairs = np.unique([scene.node[tracks.track], tracks.slice], axis=1)
    node, sheet = pairs[:, ~fitted.in_other[pairs[0]]]
    axes = raster.grid.axes[:2]
    vertices = len(node) * axes[0].size * axes[1].size
    shrink = math.sqrt(MOST_FIELD_VERTICES / max(vertices, MOST_FIELD_VERTICES))
    ticks = [
        np.linspace(a.low, a.high, max(2, int(a.size * shrink)), endpoint=not a.periodic)
        for a in axes
    ]
    plane = np.array(np.meshgrid(*ticks)).reshape(2, -1)
    points = np.repeat(raster.centres(sheet * raster.slice_size), plane.shape[1], axis=1)
    points[:2] = np.tile(plane, len(node))
    which = np.repeat(node, plane.shape[1])
    values = raster.grid.interpolate(fitted.tree.fields.values, which, points)[:, :2]
    values = (
        values
        / np.maximum(scene.top_speeds[which], np.hypot(*values.T) / FASTEST_PARTICLE)[:, None]
    )
    stored = (values * [FULL_ARROW, -FULL_ARROW]).round().astype(int)
    stored = stored.reshape(len(node), plane.size)
    frames = fitted.frames
    corners = units.exact(np.column_stack([frames.corner.real, frames.corner.imag]))
    keys = [f"{own} {number}" for own, number in zip(node, sheet, strict=True)]
    return {
        "axes": [
            {"low": at[0], "step": at[1] - at[0], "size": len(at), "periodic": axis.periodic}
            for axis, at in zip(axes, ticks, strict=True)
        ],
        "frames": np.column_stack([corners, frames.side / units.size]).tolist(),
        "turn": fitted.domain.turn / units.size if fitted.network else 0,
        "unit": 1 / FULL_ARROW,
        "values": dict(zip(keys, stored.tolist(), strict=True)),
    }


def _ground(background: Background, reach: View, units: _Units) -> dict[str, Any]:
    metres = units.view.metres_per_unit()[0] * units.size if background.detail else 1
    shades = {
        "sea": ground.SEA,
        "land": ground.LAND,
        "coast": ground.COAST,
        "border": ground.BORDER,
    }
    credit = ""
    if background.credit:
        credit = f"Land: {background.credit}"
    elif background.partial:
        credit = "The background is too large to show whole"
    return {
        "shades": shades,
        "credit": credit,
        "detail": background.detail / metres,
        "leastAcross": LEAST_ACROSS,
        "rings": [units.steps(ring) for ring in background.rings],
        "seams": [seams.tolist() for seams in background.seams],
        "lines": [units.steps(line) for line in background.lines],
        "points": [units.steps(point[None]) for point in background.points],
        "graticule": [
            {"label": line.label, "meridian": line.meridian, "steps": units.steps(line.points)}
            for line in units.view.graticule(reach)
        ],
    }


def _globe(reach: View) -> dict[str, Any]:
    """Unit vectors from the Earth's centre to a lattice, so that the page needs no projection."""
    lon, lat = np.radians(reach.to_lonlat(*(v.ravel() for v in reach.lattice(GLOBE_LATTICE))))
    with np.errstate(invalid="ignore"):
        vectors = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]).T
    values = [v if math.isfinite(v) else None for v in vectors.round(11).ravel().tolist()]
    return {"size": GLOBE_LATTICE, "vectors": values}
