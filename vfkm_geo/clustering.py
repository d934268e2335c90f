"""The result of clustering a layer, and the questions that it can answer next."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from . import tables
from .core.problem import Problem
from .core.tree import Tree
from .fitted import describe, gathered
from .geo.fixes import western_edge
from .geo.layer import Layer
from .geo.stage import Target
from .io.model_format import encode
from .io.writing import write_tables
from .notes import Notes
from .options import Settings
from .patterns import Patterns
from .profiles import Profile
from .progress import reporting
from .refining import refine_tree
from .study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | PathLike[str]


class Clustering(Patterns):
    """What ``vfkm_geo.cluster`` returns.

    Attributes
    ----------
    lines, field, streamlines, summary
        The four tables, in the input's CRS. Speeds are in m/s on the ground.
    notes : list of str
        What was assumed, repaired or left out.
    columns : dict
        The name in ``lines`` of each added column, which differs where the input had it already.
    model : Model
        Tags new tracks, and can be saved.
    """

    def __init__(
        self,
        layer: Layer,
        study: Study,
        problem: Problem,
        tree: Tree,
        settings: Settings,
        notes: Notes,
    ) -> None:
        self._layer, self._study, self._problem, self._settings = layer, study, problem, settings
        fitted, self._scores = describe(study, problem.energy.tariff, tree, settings)
        columns = tables.score_columns(fitted, layer, gathered(self._scores))
        self._rows, names = tables.tagged(layer, columns, notes)
        super().__init__(fitted, Target(layer.rows.crs, western_edge(layer.fixes.x)), notes)
        self.columns, self._cluster_column = names, names["cluster"]

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """The input's rows, plus cluster, fit_error and margin. ``to_file`` keeps their M."""
        return self._rows if self._settings.keep_m else tables.plain(self._rows)

    def to_file(self, path: FilePath, *, overwrite: bool = False) -> list[str]:
        """Write the four tables in the format that ``path`` ends in, or a mesh for ``.nc``.

        A GeoPackage holds them all, with QGIS styles and the model. Other formats take a file
        each. Returns notes on the files made and on anything that they could not hold.
        """
        if Path(path).suffix.lower() == ".nc":
            from .mesh import write_mesh

            return write_mesh(self._fitted, self._target, path, overwrite)
        layers = {"lines": self._current_rows, **self._tables()}
        return write_tables(layers, path, overwrite, self.style, encode(self._fitted))

    def plot(
        self, path: FilePath | None = None, *, background: Any = None, overwrite: bool = False
    ) -> Figure:
        """Draw a panel a cluster, and save it if ``path`` is given.

        ``background`` is a GeoDataFrame or a path, such as coastlines, in any CRS.
        """
        from .plot.panels import plot_clusters

        return plot_clusters(self._scene(background), path, overwrite)

    def plot_tree(
        self, path: FilePath | None = None, *, background: Any = None, overwrite: bool = False
    ) -> Figure:
        """Draw the tree of a refined result, with a map for every node."""
        from .plot.tree import plot_tree

        return plot_tree(self._scene(background), path, overwrite)

    def refine(
        self, n_clusters: int | str, clusters: Iterable[int | str] | int | str | None = None
    ) -> Clustering:
        """A new result in which ``clusters`` (numbers or paths; by default all) are each split.

        It gains a ``path`` column such as '2.1', and its clusters are numbered afresh.
        """
        notes = Notes(self.notes)
        with reporting(self._settings.progress) as progress:
            tree = refine_tree(
                self._fitted,
                self._problem,
                self._scores,
                self._settings,
                n_clusters,
                clusters,
                notes,
                progress.part(0, 1, "Refining"),
            )
        return Clustering(self._layer, self._study, self._problem, tree, self._settings, notes)

    def profile(self, columns: Iterable[str] | str) -> Profile:
        """Tabulate and plot attributes by cluster."""
        rows = self._current_rows()
        return Profile(rows, self.columns["cluster"], columns, len(self.summary))

    def to_html(
        self,
        path: FilePath,
        *,
        profile: Iterable[str] | str | None = None,
        background: Any = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained page: maps, summary, profiles, notes and settings.

        ``profile`` names the attributes to profile; by default a few telling ones are chosen.
        """
        from .report import write_report

        write_report(self, self._scene(background), profile, path, overwrite)

    def _current_rows(self) -> gpd.GeoDataFrame:
        """The tagged rows with M, and with any change that the user made to ``lines``."""
        lines = vars(self).get("lines", self._rows)
        if lines is self._rows or not lines.index.equals(self._rows.index):
            return lines
        return tables.with_m_of(lines, self._rows)

    def _scene(self, background: Any) -> Any:
        from .plot.scene import Scene

        return Scene.of(self._fitted, self._study.tracks, self._scores, background)
