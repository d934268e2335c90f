"""What one map of the overview shows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from .lanes import (
    Arrow,
)
from .listing import Listing
from .sample import Lines
from .scene import Scene
from .spots import is_readable
from .view import View

# A close-up draws what comes within this many of its sides, allowing for the plane's stretch.
NEAR_SIDES = 5


@dataclass(frozen=True)
class Traffic:
    """What one map shows: all the tracks, or those of a group."""

    scene: Scene
    listing: Listing
    tracks: Lines
    arrows: list[Arrow]  # with the shares of these tracks
    fullest: float = 0  # the share that is drawn widest, on all maps of the figure alike
    of_a_group: bool = False

    @property
    def bold(self) -> list[Arrow]:
        return [arrow for arrow in self.arrows if arrow.cluster in self.listing.bold]

    def on(self, view: View) -> Traffic:
        """In the view's own plane, and only what comes near it."""
        whole = self.scene.view
        if view.plane == whole.plane:
            return self
        middle = whole.taken_from(view, view.centre[None])
        reach = NEAR_SIDES * view.size.max()

        def is_near(points: Array) -> Array:
            return (np.abs(points - middle) < reach).all(axis=1)

        tracks = self.tracks
        tracks = tracks.where(
            np.bincount(tracks.line, is_near(tracks.points), len(tracks.track)) > 0
        )
        return replace(
            self,
            tracks=replace(tracks, points=view.taken_from(whole, tracks.points)),
            arrows=[
                replace(arrow, points=view.taken_from(whole, arrow.points))
                for arrow in self.arrows
                if is_near(arrow.points).any()
            ],
        )

    def readable_in(self, view: View) -> set[int]:
        """The bold clusters that lie mostly in the view, and are large enough there."""
        arrows = self.on(view).bold
        return {
            a.cluster
            for a in arrows
            if is_readable(a, view) and view.holds(a.points).mean() > 1 / 2
        }
