"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import shapely

from ..core.arrays import Array
from ..core.scoring import Scores
from ..core.shards import Shards
from ..discovery.certainty import in_a_continuum, remarks
from ..discovery.verdict import Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..gridding.gridded import GriddedTracks
from ..messages.notes import Note
from ..settings.options import Settings
from .corridors import corridor_shapes
from .judging import explained_by_chance, judge
from .names import cluster_names
from .paths import TypicalPath, cluster_paths


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    continuum: Array  # by node: whether no gap parts it from another
    discovered: bool = False  # the options were chosen from the data

    @classmethod
    def of(
        cls,
        gridded: GriddedTracks,
        fitted: FittedModel,
        scores: Shards[Scores],
        settings: Settings,
        discovered: bool = False,
    ) -> Findings:
        continuum = in_a_continuum(scores, len(fitted.tree))
        if fitted.network:  # routes are parted only by gaps, though their children may not be
            continuum[: fitted.network.other + 1] = False
        return cls(fitted, Samples(gridded, scores, fitted), settings, continuum, discovered)

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        return cluster_paths(self.fitted, self.samples)

    @cached_property
    def corridors(self) -> dict[int, shapely.Geometry]:
        """For each node that is a route, by cluster: its polygon in the working plane."""
        if "route" not in self.fitted.kinds:
            return {}
        main = [next(paths) for _, paths in groupby(self.paths, attrgetter("node"))]
        shapes = corridor_shapes(main, *self.samples.by_cluster, self.fitted.domain.basis)
        return {path.node: shape for path, shape in zip(main, shapes, strict=True)}

    @cached_property
    def names(self) -> list[str]:
        """By cluster."""
        return cluster_names(self.fitted, self.paths)

    @cached_property
    def chance(self) -> float:
        return explained_by_chance(self.fitted, self.samples, self.settings)

    @cached_property
    def remarks(self) -> list[Note]:
        """On how sure the clusters are."""
        fitted, nodes = self.fitted, self.fitted.patterns
        stability = None if fitted.stability is None else fitted.stability[nodes]
        return remarks(self.continuum[nodes], stability, fitted.count[nodes] / fitted.n_tracks)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.fitted, self.samples, self.settings, self.discovered)
