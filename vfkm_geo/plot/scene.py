"""Everything that the maps of a result show, in the working plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..columns.times import timestamps
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..fitting.fitted import FittedModel
from ..fitting.sampling import ODDEST
from ..results.findings import Findings
from ..results.paths import PIECED, TypicalPath
from ..results.tables import top_speed
from ..settings.kinds import SECONDS
from .background import Background, background_of, read_background
from .corridors import rings_of
from .land import Shapes
from .lanes import Arrow
from .roster import Roster, counted
from .sample import POINTS_A_LINE, Lines, choose_tracks, lines_of, unwrapped
from .view import View, bulk

# Tracks are simplified to this many points in all, to keep a picture or a page small.
MOST_TRACK_POINTS = 200_000
# Among more clusters than this, shares differ only in their tenths of a per cent.
MOST_CLUSTERS_IN_WHOLE_PERCENT = 14
# Tracks are true to within this share of the view, so that a reader can zoom in on them.
TRACK_TOLERANCE = 1 / 8000
# Paths may widen the view by this factor; any more, and a stray one would shrink all the rest.
MOST_WIDENING = 1.4
# With a smaller share of the tracks, "other" holds only strays, and maps frame the routes alone.
FEW_IN_OTHER = 0.15
# A cluster's own view is this many times its tracks' box, so that they keep clear of the frame.
OWN_VIEW_ROOM = 1.1
# A route's has more room, since its corridor is wider than its tracks.
ROUTE_VIEW_ROOM = 1.2
# A route's full arrow is this many times its mean speed, so that fast stretches do not overlap.
FULL_ARROW_OVER_MEAN = 1.25
# Marks on one route's tracks: enough that no square of its own view is missed.
MARKS_A_ROUTE = 20_000
# Time steps shorter than this are named with the time of day, which their dates would hide.
HOURS_SHOWN_BELOW = 10 * SECONDS["d"]
# Those shorter than this are named with the seconds too.
SECONDS_SHOWN_BELOW = 10 * SECONDS["min"]


class Marks(NamedTuple):
    """Points spaced along the sampled tracks."""

    points: Array
    node: Array
    slice: Array
    weight: Array  # how many tracks its own stands for

    def where(self, chosen: Array) -> Marks:
        return Marks(*(values[chosen] for values in self))


@dataclass(frozen=True)
class Scene:
    findings: Findings
    node: Array  # of every track
    anomaly: Array
    lines: Lines
    arrows: list[Arrow]  # none where the tracks show no pattern
    source: Shapes | bool  # of the background
    backgrounds: dict[View, Background] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        findings: Findings,
        tracks: Shards[GroundTracks],
        scores: Shards[Scores],
        background: Any,
    ) -> Scene:
        fitted = findings.fitted
        source = read_background(background, fitted.domain.plane)
        node, anomaly = (np.concatenate(scores.pluck(name)) for name in ("label", "anomaly"))
        chosen = choose_tracks(node)
        chosen[_oddest(anomaly)] = True
        lines, west = lines_of(tracks, chosen, _framed(fitted, node), fitted.domain)
        paths = [] if findings.verdict.pattern == "none" else findings.paths
        rank = {number: n for n, number in enumerate(Roster.of(fitted).patterns)}
        arrows = sorted(_arrows(fitted, paths, west), key=lambda arrow: rank[arrow.cluster])
        return cls(
            findings=findings,
            node=node,
            anomaly=anomaly,
            lines=lines,
            arrows=arrows,
            source=source,
        )

    @property
    def fitted(self) -> FittedModel:
        return self.findings.settled

    @property
    def names(self) -> dict[int, str]:
        return self.findings.names

    @property
    def remarks(self) -> list[str]:
        """Short sentences that a reader must see before trusting any map of the result."""
        verdict = self.findings.verdict
        remarks = ["The pattern is weak." if verdict.pattern == "weak" else "", verdict.doubt]
        if verdict.pattern == "none":
            remarks.append("No typical paths are drawn.")
        else:
            remarks += self.findings.remarks
        return list(filter(None, remarks))

    @property
    def dashes_key(self) -> str:
        """What a dashed path means; empty if there is none."""
        return f"A dashed path is {PIECED}." if any(a.pieced for a in self.arrows) else ""

    @cached_property
    def roster(self) -> Roster:
        return Roster.of(self.fitted)

    @cached_property
    def view(self) -> View:
        """The bulk of the tracks, and the paths that are near it."""
        framed = _framed(self.fitted, self.marks.node)
        marks = self.marks.where(framed) if framed.any() else self.marks
        box = bulk(marks.points, marks.weight)
        most = MOST_WIDENING * np.ptp(box, axis=0).max()
        for arrow in sorted(self.arrows, key=lambda arrow: not arrow.main):
            points = np.vstack([box, arrow.points])
            wider = np.array([points.min(axis=0), points.max(axis=0)])
            box = wider if np.ptp(wider, axis=0).max() <= most else box
        return View.around(self.fitted.domain.plane, box)

    @property
    def panel_ratio(self) -> float:
        """The width over the height of every ``view_of``."""
        return 1.0 if self.fitted.network else float(self.view.size[0] / self.view.size[1])

    def view_of(self, node: int) -> View:
        """A square round a route, which its parts share so that they can be compared.

        Other clusters all share one view, unless most of one lies outside it.
        """
        if self.fitted.network:
            tree, shown = self.fitted.tree, self.fitted.shown_with(node)
            marks = self.marks_of(np.flatnonzero(np.isin(tree.roots, tree.roots[shown])))
            if not len(marks.node):
                marks = self.marks
            box = bulk(self.made_whole(node, marks.points), marks.weight)
            side = ROUTE_VIEW_ROOM * np.ptp(box, axis=0).max() or self.view.size.max()
            middle = box.mean(axis=0)
            return View(self.view.plane, *(middle - side / 2), *(middle + side / 2))
        own = self.marks_of(self.fitted.shown_with(node)).points
        if 2 * self.view.holds(own).sum() >= len(own):
            return self.view
        box = self.bulk_of(node)
        needed = OWN_VIEW_ROOM * (np.ptp(box, axis=0) / self.view.size).max()
        half = self.view.size / 2 * max(1, needed)
        return View(self.view.plane, *(box.mean(axis=0) - half), *(box.mean(axis=0) + half))

    def made_whole(self, node: int, points: Array) -> Array:
        """A route's (n, 2) points all on one side, though the world be cut open across it."""
        fitted, turn = self.fitted, self.fitted.domain.turn
        if not (turn and fitted.network) or fitted.in_other[node]:
            return points
        middle = fitted.frames.corner[node].real + fitted.frames.side[node] / 2
        return unwrapped(points, middle - turn / 2, turn)

    def bulk_of(self, node: int) -> Array:
        """The corners of the box that holds nearly all of a node's tracks."""
        own = self.marks_of(self.fitted.shown_with(node))
        marks = own if len(own.node) else self.marks
        return bulk(marks.points, marks.weight)

    def corridor_of(self, node: int, view: View) -> list[Array]:
        """The rings of a route's corridor; none for a cluster that has none."""
        corridor = self.findings.corridors.get(node) if self.fitted.network else None
        return [] if corridor is None else rings_of(corridor, view)

    def background(self, view: View) -> Background:
        if view not in self.backgrounds:
            self.backgrounds[view] = background_of(self.source, view, view)
        return self.backgrounds[view]

    @cached_property
    def tracks(self) -> Lines:
        """Each route keeps some lines, and keeps them as fine as its own view needs."""
        lines, across = self.lines, self.view.size.max()
        if self.fitted.network:
            most = MOST_TRACK_POINTS // POINTS_A_LINE
            lines = lines.where(choose_tracks(self.node[lines.track], most))
            across = np.minimum(across, self.fitted.frames.side[self.node[lines.track]])
        return lines.thinned(TRACK_TOLERANCE * across, MOST_TRACK_POINTS)

    @property
    def oddest(self) -> Array:
        """Tracks, the oddest first."""
        return _oddest(self.anomaly)

    def _described(self, lines: Lines) -> str:
        """Such as 'a sample of 4,000 of the 48,363 tracks'."""
        shown, count = len(np.unique(lines.track)), self.fitted.n_tracks
        whole = counted(count, "track")
        return whole if shown == count else f"a sample of {shown:,} of the {whole}"

    @property
    def knows_all_tracks(self) -> bool:
        """A run on Dask gives only a sample, although its counts are of all."""
        return int((self.node >= 0).sum()) >= self.fitted.n_tracks

    @property
    def tracks_sampled(self) -> str:
        return self._described(self.lines)

    @property
    def tracks_drawn(self) -> str:
        drawn = self._described(self.tracks)
        return drawn if len(self.tracks.track) == len(self.lines.track) else f"stretches of {drawn}"

    @cached_property
    def top_speeds(self) -> Array:
        """Of each node's full arrow. A route has its own, or a slow one's arrows would be dots."""
        fitted = self.fitted
        shared = np.full(len(fitted.tree), top_speed(fitted))
        if not (fitted.network and fitted.field_unit):
            return shared
        roots = fitted.tree.roots[[fitted.shown_with(node)[0] for node in range(len(shared))]]
        own = FULL_ARROW_OVER_MEAN * fitted.speed[roots]
        return np.where(own > 0, own, shared)

    def percent(self, share: float) -> str:
        """Such as '12%' or '<1%'; with tenths where there are many clusters."""
        digits = 1 if len(self.names) > MOST_CLUSTERS_IN_WHOLE_PERCENT else 0
        least = 0.01 / 10**digits
        return f"<{least:.{digits}%}" if 0 < share < least else f"{share:.{digits}%}"

    def slice_names(self, sheet: int) -> dict[str, str]:
        """The height and the time of a slice of the raster, where the grid has them."""
        domain, options, names = self.fitted.domain, self.fitted.options, {}
        place = domain.raster.centres(np.array([sheet * domain.raster.slice_size]))[:, 0]
        if domain.basis.has_z:
            names["Height"] = f"{place[2] / domain.z_metres:,.5g} {options['z_unit'] or 'm'}"
        if domain.basis.has_time:
            clock, period = domain.basis.grid.axes[-1], options["period"]
            layouts = {"day": "%H:%M", "week": "%a %H:%M", "year": "%d %b"}
            if period and period not in layouts:
                names["Time"] = f"{(place[-1] - clock.low) / clock.span:.0%} of the period"
            else:
                layout = layouts.get(period, _date_layout(clock.step))
                names["Time"] = timestamps(place[-1:].round(), None)[0].strftime(layout)
        return names

    @cached_property
    def marks(self) -> Marks:
        """Where the domain's grid is."""
        points, line = self.lines.marks()
        inside = _on_grid(self.fitted.domain.basis.grid, points.T)
        points, line = (points[inside], line[inside]) if inside.any() else (points, line)
        return self._marked(self.lines, points, line)

    def marks_of(self, nodes: Array) -> Marks:
        """A route has its own, since its grid is finer than the domain's and may lie off it."""
        if self.fitted.network and (own := np.isin(self.node[self.lines.track], nodes)).any():
            lines = self.lines.where(own)
            return self._marked(lines, *lines.marks(MARKS_A_ROUTE))
        return self.marks.where(np.isin(self.marks.node, nodes))

    def _marked(self, lines: Lines, points: Array, line: Array) -> Marks:
        track = lines.track[line]
        node = self.node[track]
        weight = self.fitted.count[node] / np.bincount(self.node[np.unique(track)])[node]
        return Marks(points, node, lines.slice[line], weight)

    def on_grid_of(self, node: int, points: Array) -> Array:
        """Which of (d, n) points of the plane lie where the node has a field."""
        fitted = self.fitted
        if fitted.network:
            points = fitted.frames.to_grid(node, points, fitted.domain.turn)
        return _on_grid(fitted.raster.grid, points)


def _framed(fitted: FittedModel, node: Array) -> Array:
    """Which of these nodes a map of the whole result must hold."""
    strays = (
        fitted.count[fitted.patterns].sum() > (1 - FEW_IN_OTHER) * fitted.count[fitted.nodes].sum()
    )
    return ~fitted.in_other[node] | (not strays)


def _on_grid(grid: Grid, points: Array) -> Array:
    axes = zip(grid.axes[:2], points[:2], strict=True)
    return np.all([a.periodic | ((at >= a.low) & (at <= a.high)) for a, at in axes], axis=0)


def _date_layout(step: float) -> str:
    if step < SECONDS_SHOWN_BELOW:
        return "%Y-%m-%d %H:%M:%S"
    if step < HOURS_SHOWN_BELOW:
        return "%Y-%m-%d %H:%M"
    return "%Y-%m-%d"


def _arrows(fitted: FittedModel, paths: list[TypicalPath], west: float) -> Iterator[Arrow]:
    turn, total, seen = fitted.domain.plane.circumference, fitted.count[fitted.nodes].sum(), set()
    for path in paths:
        pieces = [path.points[:2].T]
        if turn:
            points = unwrapped(pieces[0], west, turn)
            pieces = np.split(points, 1 + np.flatnonzero(np.abs(np.diff(points[:, 0])) > turn / 2))
        pieces = [piece for piece in pieces if len(piece) > 1]
        cluster = int(fitted.cluster[path.node])
        share = path.share * fitted.count[path.node] / total
        for piece in pieces:
            head = bool(fitted.loss.directed) and piece is pieces[-1]
            yield Arrow(cluster, share, cluster not in seen, piece, head, path.pieced, path.node)
        seen.add(cluster)


def _oddest(anomaly: Array) -> Array:
    order = np.argsort(-anomaly, kind="stable")[:ODDEST]
    return order[np.isfinite(anomaly[order])]
