"""The typical paths of a fit's clusters: ways that their tracks really travel."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..fitting.travel import speed_of, travel_of
from ..routes.centre_lines import CentreLine
from .members import Members, reached_along
from .tracing import OTHER_WAY, SKETCH, Line, typical_line

# More paths to a cluster would clutter the map.
MOST_PATHS = 3
# A further path needs this share of the tracks to stray, so that a few odd ones make no fork.
FORK_SHARE = 0.2
# To stray is to lie this share of the diameter from every path, more than a wide lane explains.
FORK_DISTANCE = 0.13
# A further path must serve this share of the fewest tracks for a fork, or they merely scatter.
FORK_SERVED = 0.75
# In fork distances. Added to a point that runs against a path, so that it strays however near.
WRONG_WAY_PENALTY = 1.5
# Shares of a cluster's points left off each side of its diameter, so that no stray one sets it.
STRAY_SHARE = 0.02
# How every legend explains a dashed path.
PIECED = "pieced together from shorter tracks"


@dataclass(frozen=True)
class TypicalPath:
    node: int
    points: Array  # (2, n) in the working plane, or (3, n) with height; x may pass the seam
    share: float  # of its cluster's tracks, each counted for its nearest path
    speed: float
    pieced: bool  # from shorter tracks, none of which follows most of it


@dataclass(frozen=True)
class _Way:
    line: Line
    gaps: Array  # how far each of the cluster's tracks strays from it


def cluster_paths(fitted: FittedModel, samples: Samples) -> list[TypicalPath]:
    """By cluster, the main path first. A cluster whose tracks never move has none."""
    tracks, node = samples.by_cluster
    on_pattern = ~fitted.in_other[node]
    tracks, node, basis = tracks[on_pattern], node[on_pattern], fitted.domain.basis
    every = Members.of(tracks, basis, fitted.clipped)
    travel, paths = travel_of(tracks, basis, fitted.clipped), []
    for number in fitted.patterns.tolist():
        if len(members := every[node[every.track] == number]):
            members = members if fitted.loss.directed else members.both_ways()
            paths += _paths_of(fitted, number, members, travel)
    return paths


def main_paths(paths: list[TypicalPath]) -> dict[int, TypicalPath]:
    """The first of each node's."""
    main: dict[int, TypicalPath] = {}
    for path in paths:
        main.setdefault(path.node, path)
    return main


def _paths_of(fitted: FittedModel, node: int, members: Members, travel: Array) -> list[TypicalPath]:
    tracks, paths = np.unique(members.track), []
    ways = _ways(fitted, node, members)
    nearest = np.argmin([way.gaps for way in ways], axis=0)
    for number in np.unique(nearest):
        way, own = ways[number], tracks[nearest == number]
        rows = [way.line.places.real, way.line.places.imag]
        if fitted.domain.basis.has_z:
            rows.append(_heights(members[np.isin(members.track, own)], way.line.places))
        # The sample tells the paths apart, and all the cluster's tracks set the level.
        speed, usual = (speed_of(travel[:, chosen].sum(axis=1)) for chosen in (own, tracks))
        speed = fitted.track_speed[node] * (speed / usual if usual > 0 else 1)
        share = len(own) / len(tracks)
        paths.append(TypicalPath(node, np.array(rows), share, float(speed), way.line.pieced))
    return sorted(paths, key=lambda path: -path.share)


def _ways(fitted: FittedModel, node: int, members: Members) -> list[_Way]:
    """A route has one: its corridor's centre line, if a track follows that. Others may fork."""
    tracks, row_track = np.unique(members.track, return_inverse=True)
    if fitted.network and node in fitted.network.node:
        centre = fitted.network.corridors[node].centre
        line = Line(centre.points) if members.follow(centre) else typical_line(members)
        return [_Way(line, gaps=np.zeros(len(tracks)))]
    ways: list[_Way] = []
    far, fewest = np.ones(len(tracks), dtype=bool), max(2, FORK_SHARE * len(tracks))
    fork = FORK_DISTANCE * _diameter(members)
    while not ways or (len(ways) < MOST_PATHS and far.sum() >= fewest):
        line = typical_line(members[far[row_track]])
        gaps = np.full(len(tracks), np.inf)
        np.minimum.at(gaps, row_track, _gaps(members, line.places, fork))
        served = gaps <= max(fork, line.eddy)
        if ways and (far & served).sum() < FORK_SERVED * fewest:
            break
        ways.append(_Way(line, gaps))
        far &= ~served
    return ways


def _diameter(members: Members) -> float:
    points = members.near(members.points[0, :1]).points[:, SKETCH].ravel()
    bulk = np.quantile([points.real, points.imag], [STRAY_SHARE, 1 - STRAY_SHARE], axis=1)
    return float(np.hypot(*np.ptp(bulk, axis=0)))


def _gaps(members: Members, places: Array, fork: float) -> Array:
    """How far each row strays from a line, as the root mean square over its points."""
    line = CentreLine.through(places)
    placing = line.place(members.near(line.points).points[:, SKETCH], members.headings[:, SKETCH])
    distance = placing.offset + (placing.turning > OTHER_WAY) * WRONG_WAY_PENALTY * fork
    return np.sqrt((distance**2).mean(axis=1))


def _heights(members: Members, places: Array) -> Array:
    """At each place, the mean height of the tracks that pass it."""
    line = CentreLine.through(places)
    placing = line.place(members.near(line.points).points, members.headings)
    # Nearer points count for more, so that those beyond the ends hardly do.
    weight = (1 / (1 + (placing.offset / line.spacing) ** 2) ** 2).ravel()
    station = np.unique(placing.station.ravel(), return_inverse=True)[1]
    along, height = (
        np.bincount(station, weight * values.ravel()) / np.bincount(station, weight)
        for values in (placing.along, members.heights)
    )
    order = np.argsort(along)
    reached = reached_along(places)
    return np.interp(reached * line.length / reached[-1], along[order], height[order])
