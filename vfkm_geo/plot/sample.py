"""The tracks that maps draw: a sample of bounded size, as thinned lines in the working plane."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..core.arrays import TINY, Array, changes, expand, offsets_of, owners, step_ends
from ..core.grid import Grid
from ..core.shards import Shards
from ..core.tracks import GroundTracks, clock_of
from ..fitting.sampling import MOST_TRACKS
from ..geo.fixes import numbered
from ..gridding.domain import Domain

# Bounds what is fetched from the shards, where tracks are long.
MOST_DRAWN_FIXES = 500_000
# The limits on one track's fixes that are tried. With fewer than the first, its shape is lost.
FIXES_A_TRACK = 2 ** np.arange(3, 20)
# A line costs about this many points however coarse, so only so many fit a limit on points.
POINTS_A_LINE = 6
# Thinning stops at this many points a line, since a ring can have no fewer.
FEWEST_POINTS_A_LINE = 4
# Marks on all tracks together: enough to find where they lie, and quick to sort.
MARKS = 100_000
# Marks on each, within this range: enough to cover it, and no more than a map can tell apart.
MARKS_A_TRACK_RANGE = (8, 2000)
# Marks keep this share clear of a track's ends, so that rounding does not put one on the next.
MARK_INSET = 1e-6
# Places farther off the raster, in bins, would overflow as integers.
FARTHEST_BIN = 1e15
# The longitudes at which a world map may be cut open.
CUT_PLACES = 72
# Tracks within about so many of those places from the cut are torn by it, or crowd the frame.
CUT_CLEARANCE = 2
# To tear a track is this many times as bad as to have it at the far side of the map.
CUT_PRICE = 5


@dataclass(frozen=True)
class Lines:
    """Stretches of tracks, each unbroken and in one slice of the raster."""

    points: Array  # (n, 2)
    offsets: Array
    track: Array  # of each line, among all tracks
    slice: Array

    @classmethod
    def joining(cls, points: Array, joined: Array, track: Array, sheet: Array) -> Lines:
        """From points, of which ``joined`` ones lead to the next in a ``track`` and ``sheet``."""
        step = np.flatnonzero(joined)
        firsts = changes(step - np.arange(len(step)), sheet[step]) if len(step) else step > 0
        line, rank = expand(np.bincount(numbered(firsts)) + 1)
        start = step[firsts]
        sizes = np.bincount(line)
        return cls(points[start[line] + rank], offsets_of(sizes), track[start], sheet[start])

    @property
    def line(self) -> Array:
        """Of each point."""
        return owners(self.offsets)

    @property
    def steps(self) -> Array:
        """The points that lead to another."""
        return np.flatnonzero(np.diff(self.line) == 0)

    def where(self, chosen: Array) -> Lines:
        sizes = np.diff(self.offsets)[chosen]
        points = self.points[chosen[self.line]]
        return Lines(points, offsets_of(sizes), self.track[chosen], self.slice[chosen])

    def parts(self) -> list[Array]:
        return np.split(self.points, self.offsets[1:-1]) if len(self.track) else []

    def thinned(self, tolerance: Array | float, most_points: int) -> Lines:
        """True to within ``tolerance``, each line's or one for all, or coarser if need be."""
        # At random: in turn, the lines dropped could be those of one slice.
        rank = np.random.default_rng(0).permutation(len(self.track))
        chosen = rank < most_points // POINTS_A_LINE
        kept = self.where(chosen)
        shapes = shapely.linestrings(kept.points, indices=kept.line)
        shapes = thinned(shapes, np.broadcast_to(tolerance, len(chosen))[chosen], most_points)
        offsets = offsets_of(shapely.get_num_coordinates(shapes))
        return replace(kept, points=shapely.get_coordinates(shapes), offsets=offsets)

    def marks(self, count: int = MARKS) -> tuple[Array, Array]:
        """Points spaced evenly along the tracks, as many on each; and the line of each point."""
        step = self.steps
        line = self.line[step]
        move = self.points[step + 1] - self.points[step]
        length, rank = np.hypot(*move.T) + TINY, numbered(changes(self.track[line]))
        share = length / np.bincount(rank, length)[rank]
        reached = np.cumsum(share)
        each = int(np.clip(count / (rank[-1] + 1), *MARKS_A_TRACK_RANGE))
        along = np.linspace(MARK_INSET, 1 - MARK_INSET, each)
        wanted = (np.arange(rank[-1] + 1)[:, None] + along).ravel()
        at = np.searchsorted(reached, wanted).clip(max=len(step) - 1)
        back = (reached[at] - wanted) / share[at]
        return self.points[step[at] + 1] - back[:, None] * move[at], line[at]


def thinned(lines: Array, tolerance: Array | float, most_points: int) -> Array:
    """Line geometries, simplified by at least ``tolerance``."""
    most_points = max(most_points, FEWEST_POINTS_A_LINE * len(lines))
    while True:
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= most_points:
            return lines
        tolerance = 2 * tolerance


def choose_tracks(label: Array, most: int = MOST_TRACKS) -> Array:
    """A mask of tracks, at random: in proportion to the clusters, but enough of the small ones."""
    used = np.random.default_rng(0).permutation(np.flatnonzero(label >= 0))
    used = used[np.argsort(label[used], kind="stable")]
    count = np.bincount(label[used])
    floor = np.minimum(count, max(most // (2 * int(np.count_nonzero(count))), 1))
    share = max(most - floor.sum(), 0) / max((count - floor).sum(), 1)
    node, rank = expand(count)
    chosen = np.zeros(len(label), dtype=bool)
    chosen[used[rank < (floor + share * (count - floor)).astype(int)[node]]] = True
    return chosen


def lines_of(
    tracks: Shards[GroundTracks], chosen: Array, framed: Array, domain: Domain
) -> tuple[Lines, float]:
    """The chosen tracks; and the x at which to cut a plane that wraps, clear of ``framed`` ones."""
    sizes = tracks.collect(len)
    fixes = np.concatenate([np.diff(offsets) for offsets in tracks.pluck("offsets")])[chosen]
    # Long tracks give up fixes first.
    totals = np.minimum(fixes[:, None], FIXES_A_TRACK).sum(axis=0)
    most = FIXES_A_TRACK[totals <= MOST_DRAWN_FIXES].max()
    masks = tracks.scatter(np.split(chosen, np.cumsum(sizes)[:-1]))
    found = tracks.collect(_fixes, masks, tracks.scatter(offsets_of(np.array(sizes))[:-1]), most)
    place, joined, track = (np.concatenate(parts) for parts in zip(*found, strict=True))
    points, west = place[:, :2], 0.0
    if turn := domain.plane.circumference:
        west = _cut(points[framed[track], 0], track[framed[track]], turn)
        points = unwrapped(points, west, turn)
        joined[:-1] &= np.abs(np.diff(points[:, 0])) < turn / 2
    return Lines.joining(points, joined, track, _slices(place, domain)), west


def unwrapped(points: Array, west: float, turn: float) -> Array:
    """(n, 2) points of a plane that wraps, with x within one ``turn`` from ``west`` on."""
    return np.column_stack([west + (points[:, 0] - west) % turn, points[:, 1]])


def _fixes(tracks: GroundTracks, chosen: Array, first: int, most: int) -> tuple[Array, ...]:
    """Fixes as x, y, [z], [clock]; whether each leads to the next; and its track."""
    numbers = np.flatnonzero(chosen)
    sizes = np.diff(tracks.offsets)[numbers]
    owner, rank = expand(sizes)
    fix = tracks.offsets[numbers][owner] + rank
    place = tracks.coords[fix]
    known = np.isfinite(place).all(axis=1)
    joined = np.isfinite(tracks.step_length[fix[:-1]]) & known[:-1] & known[1:] & (rank[1:] > 0)
    # The ends of a stretch are kept, unless they alone would be too many.
    ends = step_ends(~joined, len(fix)) | (rank == sizes[owner] - 1)
    ends &= (np.bincount(owner, ends) <= most)[owner]
    stride = (sizes + most - 1) // most
    kept = np.flatnonzero((ends | (rank % stride[owner] == 0)) & known)
    part = np.cumsum(np.append(True, ~joined))[kept]
    clock = [] if tracks.time is None else [clock_of(tracks)[fix[kept]]]
    leads = np.diff(part, append=-1) == 0
    return np.column_stack([place[kept], *clock]), leads, first + numbers[owner[kept]]


def _slices(place: Array, domain: Domain) -> Array:
    """The slice that the middle of the step from each fix is in."""
    bins = Grid(domain.raster.axes)
    middle = (place + np.vstack([place[1:], place[-1:]]))[:, : bins.ndim] / 2
    cells = np.nan_to_num(bins.to_cells(middle.T)).clip(-FARTHEST_BIN, FARTHEST_BIN)
    return domain.raster.bin_at(cells) // domain.raster.slice_size


def _cut(x: Array, track: Array, turn: float) -> float:
    """Far from the bulk of the tracks, so that it lies in the middle, and across few of them."""
    edges = np.linspace(-turn, 0, CUT_PLACES + 1)
    counts = np.histogram(x % turn - turn, edges, weights=1 / np.bincount(track)[track])[0]
    # From each edge to the middle of each bin, the short way round.
    places, half = np.arange(CUT_PLACES), CUT_PLACES / 2
    apart = np.abs((places[:, None] - (places + 0.5) + half) % CUT_PLACES - half)
    off_centre, at_the_edge = (1 - apart / half) ** 2, np.exp(-apart / CUT_CLEARANCE)
    return float(edges[np.argmin((off_centre + CUT_PRICE * at_the_edge) @ counts)])
