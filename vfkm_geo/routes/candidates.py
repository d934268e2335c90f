"""Groups of tracks that may be routes. They err on the small side, since merging comes next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .centre_lines import CentreLine, median_place
from .corridors import Corridor, Followers
from .density import dense_groups
from .outlines import Outlines

# Density chains neighbouring lanes and overlapping fragments into one group. So a large group is
# cut into pieces of about this many tracks, which merging joins again where no gap parts them.
PIECE_TRACKS = 15
# At most this many of its tracks are cut up, as that compares every pair.
MOST_CUT = 2500
# But a group is whole if its ends scatter by under this share of its size: it is one service.
SERVICE_SCATTER = 0.015
# A lone track gathers the parts of trips that keep within this share of its size.
LEADER_REACH = 0.05
# Only so many of the longest are tried, to bound the time.
MOST_LEADERS = 300
# Among more free tracks than this, any long one gathers some by chance.
MOST_LED = 2500


@dataclass(frozen=True)
class Candidate:
    corridor: Corridor
    rows: Array  # its tracks, among the outlines searched
    followers: Followers | None = None  # once it has been screened

    @classmethod
    def of(cls, outlines: Outlines, rows: Array, start: CentreLine | None = None) -> Candidate:
        return cls(Corridor.fit(outlines, rows, start), rows)


def dense_candidates(outlines: Outlines, fewest: int) -> list[Candidate]:
    """From tracks that are alike from end to end."""
    return [Candidate.of(outlines, rows) for rows in dense_pieces(outlines, fewest)]


def dense_pieces(outlines: Outlines, fewest: int) -> list[Array]:
    """The rows of each dense group, or of each piece of a large one."""
    pieces = (piece for rows in dense_groups(outlines, fewest) for piece in _pieces(outlines, rows))
    return [rows for rows in pieces if len(rows) >= fewest]


def led_candidates(outlines: Outlines, free: Array, fewest: int) -> list[Candidate]:
    """From each long track among the ``free`` rows, with the parts of trips that lie along it."""
    if len(free) > MOST_LED:
        return []
    lone, left = outlines[free], np.ones(len(free), dtype=bool)
    found = []
    for leader in np.argsort(-lone.size, kind="stable")[:MOST_LEADERS]:
        if not left[leader]:
            continue
        corridor = Corridor.around(lone.points[leader], LEADER_REACH * lone.size[leader])
        rows, _ = corridor.followers(lone)
        if len(rows := rows[left[rows]]) >= fewest:
            left[rows] = False
            found.append(Candidate.of(outlines, free[rows], corridor.centre))
    return found


def unclaimed(candidates: list[Candidate], n_tracks: int) -> Array:
    """A mask of the rows that are in no candidate."""
    free = np.ones(n_tracks, dtype=bool)
    for candidate in candidates:
        free[candidate.rows] = False
    return free


def _pieces(outlines: Outlines, rows: Array) -> list[Array]:
    # Slow to import, and flows never need it.
    from scipy.cluster.hierarchy import fcluster, linkage

    ends = outlines.points[rows[:, None], [0, -1]]
    scatter = np.median(np.abs(ends - median_place(ends)), axis=0).max()
    if len(rows) < 2 * PIECE_TRACKS or scatter < SERVICE_SCATTER * np.median(outlines.size[rows]):
        return [rows]
    rows = rows[:MOST_CUT]
    points = outlines.points[rows, ::4]
    tree = linkage(np.hstack([points.real, points.imag]), "ward")
    piece = fcluster(tree, -(-len(rows) // PIECE_TRACKS), "maxclust")
    return [rows[piece == number] for number in np.unique(piece)]
