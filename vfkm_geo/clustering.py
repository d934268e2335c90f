"""The result of clustering a layer, and the questions that it can answer next."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import geopandas as gpd
import pandas as pd

from .core.problem import Problem
from .core.tree import Tree
from .discovery.verdict import Pattern
from .errors import VfkmError
from .fitting.measuring import gathered, measure_clusters
from .fitting.model_format import encode
from .fitting.refining import refine_tree
from .fitting.stability import Stability
from .geo.fixes import western_edge
from .geo.ground import on_earth
from .gridding.domain import OutputCrs
from .gridding.gridded import GriddedTracks
from .messages.console import printable
from .messages.notes import Caution, Notes
from .messages.progress import Progress, reporting
from .model import Model, other_cluster
from .plot.profile import Profile
from .plot.roster import Roster
from .results import tables
from .results.commonest import count_values
from .results.findings import Findings
from .results.profiles import Profiled, profile_table, telling_columns
from .settings.options import Settings
from .settings.typed import Count, FilePath, Shapes
from .storage.sources import Sources
from .tracks.layer import Layer
from .writers.destination import RESULT_LAYERS, ROUTE_LAYERS, Destination
from .writers.layers import Tables, write_tables
from .writers.sources import shape_sources
from .writers.styles import STYLED_LAYERS, Legend, style_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .plot.scene import Scene

# Fewer arrows than this show no field.
FEW_ARROWS = 12


class BaseClustering:
    """A result without its tracks: paths, fields, streamlines and a summary, in the input's CRS."""

    def __init__(
        self, findings: Findings, output_crs: OutputCrs, notes: Notes, sources: Sources
    ) -> None:
        self._findings, self._output_crs = findings, output_crs
        self._fitted = fitted = findings.fitted
        filled = fitted.visitors.any(axis=0).sum()
        if filled < min(FEW_ARROWS, fitted.raster.arrows / 2) and not fitted.network:
            notes.warn(
                "The tracks fill very little of the grid, so there are few arrows. If they lie in "
                "places far apart, cluster one at a time with `extent`."
            )
        self._notes = list(notes)
        self._line_style: dict[str, Any] = {}
        self.model = Model(fitted, sources)
        self.explained = fitted.explained_in_all
        self.options = dict(findings.settings.given)

    @property
    def chance(self) -> float:
        """What as many fields explain of a sample of the tracks, each turned at random."""
        return self._findings.chance

    @property
    def pattern(self) -> Pattern:
        """Whether the tracks show a pattern: "clear", "weak" or "none". ``notes`` end with why."""
        return self._findings.verdict.pattern

    @cached_property
    def notes(self) -> list[str]:
        """What was assumed, repaired or left out; and last, how good the answer is."""
        cautioned = any(isinstance(note, Caution) for note in self._notes)
        found = self._findings
        return [
            *self._notes,
            *found.notes_on_names,
            *found.remarks,
            *found.verdict.notes(cautioned),
        ]

    @cached_property
    def paths(self) -> gpd.GeoDataFrame:
        """Typical paths, the main one first: cluster, share, speed, pieced, cluster_name."""
        found = self._findings
        return tables.path_table(self._fitted, found.paths, found.names, self._output_crs)

    @cached_property
    def corridors(self) -> gpd.GeoDataFrame:
        """Polygons: cluster, count. One a route, holding nine tenths of its tracks' length."""
        return tables.corridor_table(self._fitted, self._findings.corridors, self._output_crs)

    @cached_property
    def field(self) -> gpd.GeoDataFrame:
        """Each cluster's arrows, as points: cluster, u, v, speed, bearing, support."""
        return tables.field_table(
            self._fitted, self._output_crs, self._fitted.options["extrapolate"]
        )

    @cached_property
    def streamlines(self) -> gpd.GeoDataFrame:
        """Lines that follow each cluster's field: cluster, speed."""
        return tables.streamline_table(self._fitted, self._output_crs)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a cluster: its name, size, speed and fit; and a route's ends and reverse."""
        return tables.full_summary(self._findings)

    def style(self, layer: str) -> str:
        """The QGIS style, as QML, of "lines", "paths", "field", "streamlines" or "corridors"."""
        if layer not in STYLED_LAYERS:
            raise VfkmError(
                f"layer is {layer!r}; give one of {', '.join(map(repr, STYLED_LAYERS))}."
            )
        fitted, basis = self._fitted, self._fitted.domain.basis
        timed = basis.has_time and layer in ("field", "streamlines")
        legend = Legend(
            [
                tables.caption(self._fitted, *pair)
                for pair in zip(self._fitted.nodes, self._findings.names, strict=True)
            ],
            column="cluster",
            top_speed=tables.top_speed(self._fitted),
            crs=on_earth(self._output_crs.crs),
            time_step=basis.grid.axes[-1].step if timed else None,
            other=other_cluster(fitted),
            route_sizes=tuple(fitted.frames.side[fitted.patterns]) if fitted.network else (),
        )
        if layer == "paths":
            pieced = tuple(
                fitted.cluster[path.node] for path in self._findings.paths if path.pieced
            )
            legend = replace(legend, pieced=pieced)
        return style_of(layer, replace(legend, **self._line_style) if layer == "lines" else legend)

    def __repr__(self) -> str:
        table = tables.shown_summary(self._fitted, self._findings.names)
        lines = table.drop(columns=["name", "kind"]).to_string(index=False).split("\n")
        named = map("  ".join, zip(lines, ["name", *table["name"]], strict=True))
        return printable("\n".join(named))


@dataclass(frozen=True)
class Inputs:
    """What a result was fitted to, kept so that later questions need not read and cut again."""

    layer: Layer
    gridded: GriddedTracks
    problem: Problem
    settings: Settings
    sources: Sources
    discovered: bool = False
    stability: Stability | None = None

    @cached_property
    def on_one_grid(self) -> Inputs:
        """The same, cut again on the domain's grid if each route has its own."""
        if not self.gridded.routed:
            return self
        settings = self.settings.on_one_grid
        gridded = GriddedTracks.of(self.gridded.tracks, self.gridded.domain, None, Progress())
        return replace(self, gridded=gridded, problem=gridded.problem(settings), settings=settings)


class Clustering(BaseClustering):
    """What ``vfkm_geo.cluster`` and ``vfkm_geo.discover`` return.

    Attributes
    ----------
    lines, paths, corridors, field, streamlines, summary
        The tables, in the input's CRS. Speeds are in m/s on the ground.
    explained : float
        The share of the movement that the fields account for, from 0 to 1.
    chance : float
        The share that they would account for in tracks with no pattern.
    notes : list of str
        What was assumed, repaired or left out.
    options : dict
        With these, ``vfkm_geo.cluster`` gives the same clusters, before any ``refine``.
    columns : dict
        The name in ``lines`` of each added column, which differs where the input had it already.
    model : Model
        Tags new tracks, and can be saved.
    """

    def __init__(self, inputs: Inputs, tree: Tree, notes: Notes) -> None:
        self._inputs, layer, gridded = inputs, inputs.layer, inputs.gridded
        fitted, self._scores = measure_clusters(
            gridded, inputs.problem.energy, tree, inputs.settings
        )
        if inputs.stability:
            fitted, self._scores = inputs.stability.added_to(fitted, self._scores)
        scores, settings = gathered(self._scores), inputs.settings
        values = count_values(layer, scores.label, settings)
        findings = Findings.of(gridded, fitted, self._scores, settings, inputs.discovered, values)
        columns = tables.score_columns(fitted, layer, scores, findings.names)
        self._rows, self.columns = tables.tagged(layer, columns, notes)
        output_crs = OutputCrs(layer.rows.crs, western_edge(layer.fixes.x))
        super().__init__(findings, output_crs, notes, inputs.sources)
        self._line_style = {
            "column": self.columns["cluster"],
            "tracks": fitted.n_tracks,
            "anomaly": self.columns["anomaly"],
        }

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """The input's rows, with cluster, fit_error, margin, anomaly, confidence, cluster_name."""
        return self._rows if self._inputs.settings.keep_m else tables.plain(self._rows)

    def to_file(self, path: FilePath, *, overwrite: bool = False) -> list[str]:
        """Write the five tables in the format that ``path`` ends in, or a mesh for ``.nc``.

        With ``min_cluster_size``, the corridors are written too. A GeoPackage holds them all, with
        QGIS styles and the model. Other formats take a file each. Returns notes on the files made
        and on anything that they could not hold.
        """
        if Path(path).suffix.lower() == ".nc":
            from .writers.mesh import write_mesh

            self._inputs.sources.check(path)
            return write_mesh(self._fitted, self._output_crs, path, overwrite)
        layers = {"lines": self._current_rows, **tables_of(self)}
        destination = Destination(
            path, layers, overwrite, self._inputs.sources, lambda name: getattr(self, name).columns
        )
        return write_tables(layers, destination, self.style, encode(self._fitted))

    def plot(
        self,
        path: FilePath | None = None,
        *,
        background: Shapes | Literal[False] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw a panel a cluster, and save it if ``path`` is given.

        ``background`` replaces the land: a GeoDataFrame or a path, in any CRS, or False for none.
        """
        from .plot.panels import plot_clusters

        return plot_clusters(self._scene(background, path), path, overwrite)

    def plot_overview(
        self,
        path: FilePath | None = None,
        *,
        background: Shapes | Literal[False] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw one map of all clusters, with their typical paths as arrows over the tracks."""
        from .plot.overview import plot_overview

        return plot_overview(self._scene(background, path), path, overwrite)

    def plot_tree(
        self,
        path: FilePath | None = None,
        *,
        background: Shapes | Literal[False] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw the tree of a refined result, with a map for every node."""
        from .plot.tree import plot_tree

        return plot_tree(self._scene(background, path), path, overwrite)

    def refine(
        self, n_clusters: Count, clusters: Iterable[int | str] | int | str | None = None
    ) -> Clustering:
        """A new result in which ``clusters`` (numbers or paths; by default all) are each split.

        It gains a ``path`` column such as '2.1', and its clusters are numbered afresh.
        """
        notes = Notes(self._notes)
        with reporting(self._inputs.settings.progress) as progress:
            tree = refine_tree(
                self._fitted,
                self._inputs.problem,
                self._scores,
                self._inputs.settings,
                n_clusters,
                clusters,
                notes,
                progress.part(0, 1, "Refining"),
            )
        return Clustering(self._inputs, tree, notes)

    def profile(self, columns: Iterable[str] | str) -> Profile:
        """Tabulate and plot attributes by cluster."""
        return Profile(self._profiled(columns), Roster.of(self._fitted), self._inputs.sources)

    def _profiled(self, columns: Iterable[str] | str) -> Profiled:
        clusters = range(len(self._fitted.nodes))
        return profile_table(self._current_rows(), self.columns["cluster"], columns, clusters)

    def to_html(
        self,
        path: FilePath,
        *,
        profile: Iterable[str] | str | None = None,
        background: Shapes | Literal[False] | None = None,
        tiles: str | Sequence[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained page: an interactive map, profiles, notes and settings.

        ``profile`` names the attributes to profile; by default a few telling ones are chosen.
        ``tiles`` names the street map in place of OpenStreetMap: a URL with {z}, {x} and {y}, or
        a pair of that and its provider's credit.
        """
        from .report.pages import write_report

        if profile is None:
            profile = telling_columns(self._current_rows(), self.columns.values())
        profiled = self._profiled(profile) if profile else None
        write_report(self._contents(background, path), profiled, tiles, path, overwrite)

    def _repr_html_(self) -> str:
        from .report.pages import notebook_map

        return notebook_map(self._contents(None, None))

    def _contents(self, background: Any, path: FilePath | None) -> Any:
        from .report.explorer import Contents

        scene = self._scene(background, path)
        return Contents(scene, self._inputs.layer, self._findings.verdict.sentence, self.notes)

    def _current_rows(self) -> gpd.GeoDataFrame:
        """The tagged rows with M, and with any change that the user made to ``lines``."""
        lines = vars(self).get("lines", self._rows)
        if lines is self._rows or not lines.index.equals(self._rows.index):
            return lines
        return tables.with_m_of(lines, self._rows)

    def _scene(self, background: Any, path: FilePath | None) -> Scene:
        from .plot.scene import Scene

        (self._inputs.sources + shape_sources(background)).check(path)
        return Scene.of(self._findings, self._inputs.gridded.tracks, self._scores, background)


def inputs_of(layer: object) -> Inputs | None:
    """What ``layer`` was fitted to, on one grid, if it is a result."""
    return layer._inputs.on_one_grid if isinstance(layer, Clustering) else None


def tables_of(result: BaseClustering) -> Tables:
    """The tables that are written beside the lines, each made only when it is asked for."""
    layers = ROUTE_LAYERS if result._fitted.network else RESULT_LAYERS
    return {name: partial(getattr, result, name) for name in layers[1:]}


def speed_unit_of(result: BaseClustering) -> str:
    """The unit of the summary's speeds; empty where the tracks have no time."""
    return result._fitted.speed_unit
