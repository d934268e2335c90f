"""What a result was fitted to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ..core.problem import Problem
from ..gridding.gridded import GriddedTracks
from ..messages.progress import Progress
from ..settings.options import Settings
from ..storage.sources import Sources
from ..tracks.layer import Layer


@dataclass(frozen=True)
class Inputs:
    """Kept so that later questions need not read and cut again."""

    layer: Layer
    gridded: GriddedTracks
    problem: Problem
    settings: Settings
    sources: Sources
    name: str  # of the input's file, without its folder; empty for a frame
    discovered: bool

    @cached_property
    def on_one_grid(self) -> Inputs:
        """The same, cut again on the domain's grid if each route has its own."""
        if not self.gridded.routed:
            return self
        settings = self.settings.on_one_grid
        gridded = GriddedTracks.of(self.gridded.tracks, self.gridded.domain, None, Progress())
        return replace(self, gridded=gridded, problem=gridded.problem(settings), settings=settings)
