"""The result of clustering a layer, and the questions that it can answer next."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import geopandas as gpd

from .base_clustering import BaseClustering, tables_of
from .columns.zones import zones_in
from .fitting.editing import Editor
from .fitting.edits import Edits
from .fitting.measuring import Measured, gathered
from .fitting.model_format import encode
from .geo.fixes import western_edge
from .gridding.domain import OutputCrs
from .messages.notes import Notes
from .messages.progress import reporting
from .results import tables
from .results.commonest import count_values
from .results.findings import Findings
from .results.groups import Groups
from .results.inputs import Inputs
from .results.profile import Profile
from .results.profiles import Profiled, profile_table, telling_columns
from .results.record import Record
from .settings.options import TOP_ROUTES
from .settings.typed import Count, FilePath, Shapes
from .tracks.layer import Layer
from .writers.destination import Destination
from .writers.layers import write_tables
from .writers.sources import shape_sources

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .plot.scene import Scene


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
        With these, ``vfkm_geo.cluster`` gives the same clusters, before any ``refine`` or ``edit``.
    columns : dict
        The name in ``lines`` of each added column, which differs where the input had it already.
    model : Model
        Tags new tracks, and can be saved.
    """

    def __init__(self, inputs: Inputs, measured: Measured, notes: Notes) -> None:
        self._inputs, layer, gridded = inputs, inputs.layer, inputs.gridded
        fitted, self._scores = measured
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
            "reason": self.columns.get("anomaly_reason"),
        }

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """The input's rows, with cluster, cluster_name and the scores, such as anomaly."""
        return self._rows if self._inputs.settings.keep_m else tables.plain(self._rows)

    def to_file(self, path: FilePath, *, overwrite: bool = False) -> list[str]:
        """Write the five tables in the format that ``path`` ends in, or a mesh for ``.nc``.

        With ``min_cluster_size``, the corridors are written too. A GeoPackage holds them all, with
        QGIS styles and the model, for ``load_result``. Other formats take a file each. Returns
        notes on the files made and on anything that they could not hold.
        """
        if Path(path).suffix.lower() == ".nc":
            from .writers.mesh import write_mesh

            self._inputs.sources.check(path)
            return write_mesh(self._fitted, self._output_crs, path, overwrite)
        layers = {"lines": self._current_rows, **tables_of(self)}
        destination = destination_of(self, path, overwrite)
        return write_tables(layers, destination, self.style, self._saved_model())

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
        top: int = TOP_ROUTES,
        by: str | None = None,
        background: Shapes | Literal[False] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw the clusters' typical paths over their tracks, with close-ups where they are small.

        The ``top`` busiest are bold and named; a route and its reverse count as one. ``by`` draws a
        map for each value of a column, or each "hour", "weekday", "month", "season" or "year".
        """
        from .plot.overview import plot_overview

        scene, groups = self._scene(background, path), None
        if by is not None:
            zone = zones_in(self._inputs.layer.rows).get("timezone", "UTC")
            groups = Groups.of(self._inputs.layer, self._layer_rows(), by, scene.node >= 0, zone)
        return plot_overview(scene, top, groups, path, overwrite)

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
            measured = self._editor.refined(
                n_clusters, clusters, notes, progress.part(0, 1, "Refining")
            )
        return self._successor(measured, notes)

    def edit(
        self,
        *,
        rename: Mapping[int, str] | None = None,
        merge: Iterable[Iterable[int]] | None = None,
        split: Mapping[int, Count] | None = None,
        drop: Iterable[int] | None = None,
    ) -> Clustering:
        """A new result with some clusters renamed, merged, split or dropped.

        For example ``edit(rename={0: "Cape Verde"}, merge=[[1, 3]], split={2: 2}, drop=[5])``. All
        numbers are this result's. Other clusters keep their tracks, number, name and colour. A
        merged cluster takes its lowest number, the largest part of a split one keeps its number,
        and dropped tracks go to "other". The new result's model tags tracks in the same way.
        """
        edits, notes = Edits.of(self._fitted, rename, merge, split, drop), Notes(self._notes)
        with reporting(self._inputs.settings.progress) as progress:
            measured = self._editor.edited(edits, notes, progress.part(0, 1, "Editing"))
        return self._successor(measured, notes)

    @property
    def _editor(self) -> Editor:
        inputs = self._inputs
        return Editor(self._fitted, self._scores, inputs.gridded, inputs.problem, inputs.settings)

    def _successor(self, measured: Measured, notes: Notes) -> Clustering:
        return Clustering(replace(self._inputs, layer=self._current_layer()), measured, notes)

    def _saved_model(self) -> str:
        inputs, layer = self._inputs, self._inputs.layer
        record = Record(
            options=inputs.settings.given,
            notes=list(self._notes),
            zones=zones_in(inputs.layer.rows),
            columns=self.columns,
            discovered=inputs.discovered,
            input=inputs.name,
            built=layer.built,
            dated=layer.dated,
            id_columns=list(map(str, layer.id_columns)),
            time_columns=list(map(str, layer.time_columns)),
        )
        return encode(self._fitted, record.encoded())

    def profile(self, columns: Iterable[str] | str) -> Profile:
        """Tabulate and plot attributes by cluster."""
        return Profile(self._profiled(columns), self._plot_profile)

    def _plot_profile(self, profiled: Profiled, path: FilePath | None, overwrite: bool) -> Figure:
        from .plot.charts import plot_profile
        from .plot.roster import Roster

        self._inputs.sources.check(path)
        return plot_profile(profiled, Roster.of(self._fitted), path, overwrite)

    def _profiled(self, columns: Iterable[str] | str) -> Profiled:
        rows, names = self._current_rows(), self._fitted.names
        return profile_table(rows, self.columns["cluster"], columns, list(names), [*names.values()])

    def to_html(
        self,
        path: FilePath,
        *,
        profile: Iterable[str] | str | None = None,
        background: Shapes | Literal[False] | None = None,
        tiles: str | Sequence[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained page: a map to search and filter, profiles, notes and settings.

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

        scene, layer = self._scene(background, path), self._current_layer()
        reasons = gathered(self._scores).anomaly_reason
        return Contents(scene, layer, reasons, self._inputs.name, self.notes)

    def _current_layer(self) -> Layer:
        """With any columns that the user added to ``lines``."""
        rows = self._layer_rows().drop(columns=self.columns.values(), errors="ignore")
        return replace(self._inputs.layer, rows=rows)

    def _current_rows(self) -> gpd.GeoDataFrame:
        """The tagged rows with M, and with any change that the user made to ``lines``."""
        lines = vars(self).get("lines", self._rows)
        if lines is self._rows or not lines.index.equals(self._rows.index):
            return lines
        return tables.with_m_of(lines, self._rows)

    def _layer_rows(self) -> gpd.GeoDataFrame:
        """The same, unless the user has dropped or moved rows, which then match no track."""
        rows = self._current_rows()
        return rows if rows.index.equals(self._rows.index) else self._rows

    def _scene(self, background: Any, path: FilePath | None) -> Scene:
        from .plot.scene import Scene

        (self._inputs.sources + shape_sources(background)).check(path)
        return Scene.of(self._findings, self._inputs.gridded.tracks, self._scores, background)


def destination_of(result: Clustering, path: FilePath, overwrite: bool = True) -> Destination:
    """Where ``to_file`` would put each table."""
    layers, sources = ["lines", *tables_of(result)], result._inputs.sources
    return Destination(path, layers, overwrite, sources, lambda name: getattr(result, name).columns)


def inputs_of(layer: object) -> Inputs | None:
    """What ``layer`` was fitted to, on one grid, if it is a result."""
    return layer._inputs.on_one_grid if isinstance(layer, Clustering) else None
