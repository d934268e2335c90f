"""A cluster's tracks as outlines, which its paths are made from and checked against."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import TINY, Array, changes
from ..core.basis import Basis
from ..core.cutting import clip
from ..core.tracks import Tracks
from ..routes.centre_lines import CentreLine
from ..routes.outlines import MIDDLE, POINTS, headings, interpolate_rows, size_of, whole_turns

# A track is cut at a gap of this share of its length, so that no path leads where it did not go.
WIDEST_GAP = 0.05
# A track more than this many times as long as it is large makes laps, which an outline would turn
# into a scribble, so it is cut. A circle has 1.8, and a winding bus route up to 3.
MOST_WINDING = 4
# A track follows a path if this share of the path lies within this share of its length of the
# track. The promise is 60% within a twentieth; the rest allows for the corners that outlines cut.
FOLLOWED_SHARE, FOLLOWING_REACH = 0.63, 0.046
# It must also be this share as long, since any track lies near a path that zigzags.
FOLLOWING_LENGTH = 0.52


@dataclass(frozen=True)
class Members:
    """A row for each unbroken stretch of a track. Places are complex numbers."""

    points: Array  # (n, POINTS); x runs on across the seam of a plane that wraps
    heights: Array
    track: Array
    turn: float  # the length of x round the world; 0 where the plane does not wrap

    @classmethod
    def of(cls, tracks: Tracks, basis: Basis, clipped: bool) -> Members:
        """The tracks that move; if ``clipped``, only as far as they lie in the grid."""
        x, y, *others = basis.grid.axes
        steps, turn = basis.steps(tracks), x.span * x.periodic
        steps = clip(steps, basis.grid) if clipped else steps
        steps = steps.select(np.flatnonzero(steps.move[:2].any(axis=0)))
        if not len(track := steps.track):
            return cls(np.empty((0, POINTS), dtype=complex), np.empty((0, POINTS)), track, turn)
        cells = np.stack([steps.start, steps.start + steps.move], axis=-1)
        ends = x.low + cells[0] * x.step + 1j * (y.low + cells[1] * y.step)
        heights = others[0].low + cells[2] * others[0].step if basis.has_z else 0 * cells[0]
        gap = np.append(0, ends[1:, 0] - ends[:-1, 1])
        seams = whole_turns(gap.real, turn)
        ends -= np.cumsum(seams)[:, None]
        length = np.abs(ends[:, 1] - ends[:, 0])
        first = changes(track)
        first |= np.abs(gap - seams) > WIDEST_GAP * np.bincount(track, length)[track]
        points, levels = _outlines(ends, heights, first)
        laps = np.ceil(_lengths(points) / (MOST_WINDING * size_of(points) + TINY)).clip(min=1)
        if laps.max() > 1:
            row = np.cumsum(first) - 1
            reached = np.cumsum(length) - length
            done = (reached - reached[first][row]) / np.bincount(row, length)[row]
            first |= changes(np.floor(done * laps[row]))
            points, levels = _outlines(ends, heights, first)
        points -= whole_turns(points[:, [MIDDLE]].real, turn)
        return cls(points, levels, track[first], turn)[size_of(points) > 0]

    def __len__(self) -> int:
        return len(self.track)

    def __getitem__(self, chosen: Array) -> Members:
        return Members(self.points[chosen], self.heights[chosen], self.track[chosen], self.turn)

    @cached_property
    def lengths(self) -> Array:
        return _lengths(self.points)

    @cached_property
    def usual_length(self) -> float:
        return usual_of(self.lengths)

    @cached_property
    def headings(self) -> Array:
        return headings(self.points)

    def near(self, places: Array) -> Members:
        """Each moved round the world to the side where the nearest of some places is."""
        if not self.turn:
            return self
        offsets = self.points[:, [MIDDLE]] - places
        turns = whole_turns(offsets.real, self.turn)
        shift = np.take_along_axis(turns, np.abs(offsets - turns).argmin(axis=1)[:, None], axis=1)
        return Members(self.points - shift, self.heights, self.track, self.turn)

    def backwards(self) -> Members:
        return Members(self.points[:, ::-1], self.heights[:, ::-1], self.track, self.turn)

    def both_ways(self) -> Members:
        """These, and then each of them backwards."""
        points, heights = (np.vstack([v, v[:, ::-1]]) for v in (self.points, self.heights))
        return Members(points, heights, np.tile(self.track, 2), self.turn)

    def follow(self, line: CentreLine) -> bool:
        """Whether any one of them travels most of a line."""
        members = self[self.lengths > FOLLOWING_LENGTH * line.length].near(line.points)
        # The likeliest first, since one is enough.
        for row in np.argsort(np.abs(members.points.mean(axis=1) - line.points.mean())):
            start, step = members.points[row, :-1], np.diff(members.points[row])
            offset = line.points[:, None] - start
            along = ((offset * step.conj()).real / (np.abs(step) ** 2 + TINY)).clip(0, 1)
            near = np.abs(offset - along * step).min(axis=1) < FOLLOWING_REACH * line.length
            if near.mean() >= FOLLOWED_SHARE:
                return True
        return False


def usual_of(lengths: Array) -> float:
    """The median by length, which neither a crowd of stubs nor one long stray sets."""
    ordered = np.sort(lengths)
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def reached_along(points: Array) -> Array:
    """The distance to each point from its line's first."""
    return np.cumsum(np.abs(np.diff(points, prepend=points[..., :1])), axis=-1)


def _lengths(points: Array) -> Array:
    return np.abs(np.diff(points)).sum(axis=1)


def _outlines(ends: Array, heights: Array, first: Array) -> tuple[Array, Array]:
    """Even points and their heights along (n, 2) steps. Each ``first`` step starts a new row."""
    row, length = np.cumsum(first) - 1, np.abs(ends[:, 1] - ends[:, 0]) + TINY
    share = length / np.bincount(row, length)[row]
    # Each row runs from an even number to the next odd one, and so keeps clear of its neighbours.
    along = ((np.cumsum(share) + row)[:, None] - share[:, None] * [1, 0]).ravel()
    wanted = 2 * np.arange(row[-1] + 1)[:, None] + np.linspace(0, 1, 2 * POINTS)
    starts = 2 * np.flatnonzero(first)
    wanted = wanted.clip(along[starts, None], along[np.roll(starts, -1) - 1, None])
    points, levels = (np.interp(wanted, along, values.ravel()) for values in (ends, heights))
    # Fixes that scatter round a stop add length and no way. Spacing twice takes most of it out.
    reached = reached_along(points)
    reached /= reached[:, -1:] + TINY
    even = np.linspace(0, 1, POINTS)
    return interpolate_rows(even, reached, points), interpolate_rows(even, reached, levels)
