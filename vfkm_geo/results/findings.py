"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.paths import TypicalPath, typical_paths
from ..discovery.chance import estimate_chance, estimate_route_chance
from ..discovery.verdict import RouteVerdict, Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..settings.options import Settings
from .corridors import corridor_shapes
from .names import cluster_names


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    discovered: bool = False  # the options were chosen from the data

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        fitted, (tracks, node) = self.fitted, self.samples.by_cluster
        on_pattern = node != fitted.other
        basis, directed = fitted.domain.basis, fitted.loss.directed
        paths = typical_paths(tracks[on_pattern], node[on_pattern], basis, directed, self._centres)
        return sorted(paths, key=lambda path: fitted.cluster[path.node])

    @property
    def _centres(self) -> dict[int, Array]:
        """A route's path is its corridor's centre line, unless it was split or needs heights."""
        fitted = self.fitted
        if not fitted.network or fitted.domain.basis.has_z:
            return {}
        whole = np.intersect1d(fitted.patterns, fitted.network.node).tolist()
        lines = {node: fitted.network.corridors[node].centre.points for node in whole}
        return {node: np.array([line.real, line.imag]) for node, line in lines.items()}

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
    def verdict(self) -> Verdict:
        fitted, nodes = self.fitted, self.fitted.nodes
        if fitted.network:
            return RouteVerdict(
                explained=fitted.explained_in_all,
                chance=estimate_route_chance(
                    self.samples.overall, fitted.domain, self.settings, self.n_tracks
                ),
                n_tracks=self.n_tracks,
                discovered=self.discovered,
                cut_into_trips=self.settings.trips,
                n_routes=len(fitted.patterns),
                on_routes=fitted.count[fitted.patterns].sum() / self.n_tracks,
            )
        fields, counts = fitted.tree.fields[nodes], fitted.count[nodes]
        chance = estimate_chance(
            self.samples.overall, fitted.domain.basis, fields, counts, self.settings
        )
        return Verdict(
            explained=fitted.explained_in_all,
            chance=chance,
            n_tracks=self.n_tracks,
            discovered=self.discovered,
            cut_into_trips=self.settings.trips,
        )

    @property
    def n_tracks(self) -> int:
        return int(self.fitted.count[self.fitted.nodes].sum())
