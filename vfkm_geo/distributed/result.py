"""The result of a run on Dask, whose lines are on disk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from ..base_clustering import BaseClustering
from ..fitting.measuring import gathered
from ..gridding.domain import OutputCrs
from ..messages.notes import Notes
from ..results.findings import Findings
from ..settings.options import TOP_ROUTES
from ..settings.typed import FilePath, Shapes
from ..storage.sources import Sources
from ..writers.sources import shape_sources

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plot.scene import Scene
    from .sampling import Sample


class DaskClustering(BaseClustering):
    """A result without its ``lines``. Its maps draw a sample of them, and count them all."""

    def __init__(
        self,
        findings: Findings,
        output_crs: OutputCrs,
        notes: Notes,
        sources: Sources,
        sample: Sample,
        name: str,
    ) -> None:
        super().__init__(findings, output_crs, notes, sources)
        self._sources, self._sample, self._name = sources, sample, name

    def plot_overview(
        self,
        path: FilePath | None = None,
        *,
        top: int = TOP_ROUTES,
        background: Shapes | Literal[False] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """As ``Clustering.plot_overview``, without ``by``."""
        from ..plot.overview import plot_overview

        return plot_overview(self._scene(background, path), top, None, path, overwrite)

    def to_html(
        self,
        path: FilePath,
        *,
        background: Shapes | Literal[False] | None = None,
        tiles: str | Sequence[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """As ``Clustering.to_html``, without the profiles and filters, which need all tracks."""
        from ..report.explorer import Contents
        from ..report.pages import write_report

        scene, reasons = self._scene(background, path), gathered(self._sample.scores).anomaly_reason
        contents = Contents(scene, self._sample.layer, reasons, self._name, self.notes)
        write_report(contents, None, tiles, path, overwrite)

    def _scene(self, background: Any, path: FilePath | None) -> Scene:
        from ..plot.scene import Scene

        (self._sources + shape_sources(background)).check(path)
        return Scene.of(self._findings, self._sample.tracks, self._sample.scores, background)
