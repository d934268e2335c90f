"""A run's layers: where each goes, and writing those that the core has not written."""

from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..core import vfkm_geo
from ..layers import geopackage, whole
from ..layers.places import Place, settle
from ..layers.whole import Whole
from ..layers.writing import Table

if TYPE_CHECKING:
    from .base import Algorithm

# Where the progress bar stands before writing.
COMPUTED = 85
_TEMPORARY = "memory:"


class Outputs:
    """Making one refuses outputs that would harm an input, or each other."""

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        files: dict[str, str],
        inputs: list[Place],
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback, self._inputs = context, feedback, inputs
        self.sinks = self._sinks()
        ending = algorithm.provider().defaultVectorFileExtension()
        found = {name: Place.of_destination(text, ending) for name, text in self.sinks.items()}
        self._asked = {name: place for name, place in found.items() if place}
        self._asked.update({name: Place(Path(path)) for name, path in files.items()})
        words = {name: name.partition("_")[2].lower() or "lines" for name in self.sinks}
        labels = {name: algorithm.parameterDefinition(name).description() for name in self._asked}
        self._places = settle(self._asked, words, labels, inputs)
        self.whole: Whole | None = None

    def plan_whole(self, unfit: str | None, edited: Path | None) -> list[str]:
        """Choose the file, if any, in which the core keeps the result. Returns warnings.

        ``unfit`` says why that file could not repeat the input exactly.
        """
        place, temporary = self._asked.get("OUTPUT"), self.sinks["OUTPUT"] == _TEMPORARY
        if not (temporary or (place and self._has_first_box_only(place))):
            return []
        if unfit:
            return [
                f"The result is not kept whole, since {unfit}. To edit it, run `prepare` first."
            ]
        shown = [n for n, sink in self.sinks.items() if sink == _TEMPORARY and self.is_shown(n)]
        if place is None:
            self.whole = Whole.for_now(shown)
            return []
        inputs = [given for given in self._inputs if not edited or given != Place(edited)]
        if obstacle := whole.in_the_way(place.file, inputs):
            return [
                f"Only the tracks were saved in {place.file.name!r}, since {obstacle}. To keep "
                "the whole result, choose another file."
            ]
        self.whole = Whole.saved(self._places["OUTPUT"], ["OUTPUT", *shown], inputs)
        return []

    def _has_first_box_only(self, place: Place) -> bool:
        """Outputs that share a GeoPackage, or name their layer, are each saved by themselves."""
        others = (other for name, other in self._asked.items() if name != "OUTPUT")
        apart = (
            place.layer or self._is_remapped("OUTPUT") or any(map(place.shares_file_with, others))
        )
        return place.in_geopackage and not apart

    def is_shown(self, name: str) -> bool:
        """Whether the output is to be loaded into a project."""
        return bool(getattr(self.parameters.get(name), "destinationProject", None))

    def serve(self, name: str, layer: str, kept: Whole) -> tuple[str, str]:
        """A layer of the whole result as an output: what scripts get, and what QGIS loads."""
        source = kept.source(layer)
        self._show(name, source, named=True)
        bare = name == "OUTPUT" and not kept.temporary and whole.first_layer(kept.file) == layer
        return str(kept.file) if bare else source, source

    def write(self, name: str, table: Table, crs: QgsCoordinateReferenceSystem) -> str:
        """Returns the layer's source, or its id if it is in memory."""
        place = self._places.get(name)
        if place is None or not place.in_geopackage or self._is_remapped(name):
            sink, destination = self.algorithm.parameterAsSink(
                self.parameters, name, self.context, table.fields, table.wkb_type, crs
            )
            if sink is None:
                raise vfkm_geo.VfkmError(self.algorithm.invalidSinkError(self.parameters, name))
            self._fill(name, table, sink)
            if not crs.isValid() and (made := self.context.getMapLayer(destination)):
                made.setCrs(crs)  # QGIS 3.22 gives a layer in memory WGS 84
            return str(destination)
        layer = place.layer or place.file.stem
        self._fill(name, table, geopackage.new_layer(place.file, layer, table, crs))
        geopackage.finish_layer(place.file, layer, table)
        self._show(name, place.source)
        return place.source

    def _sinks(self) -> dict[str, str]:
        """The destination of each output that is wanted."""
        found = {}
        for name in self.algorithm.named("sink"):
            given = self.parameters.get(name)
            sink = given.sink if isinstance(given, QgsProcessingOutputLayerDefinition) else given
            if isinstance(sink, QgsProperty):
                sink = sink.valueAsString(self.context.expressionContext())[0]
            if sink == "TEMPORARY_OUTPUT" or (name == "OUTPUT" and not sink):
                found[name] = _TEMPORARY
            elif sink:
                found[name] = str(sink)
        return found

    def _is_remapped(self, name: str) -> bool:
        given = self.parameters.get(name)
        return isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()

    def _label(self, name: str) -> str:
        own = self.parameters[name].destinationName
        return str(own or self.algorithm.parameterDefinition(name).description())

    def _show(self, name: str, source: str, named: bool = False) -> None:
        """Unless ``named``, QGIS may call the layer after its table."""
        if self.is_shown(name):
            project = self.parameters[name].destinationProject
            details = QgsProcessingContext.LayerDetails(self._label(name), project, name)
            details.forceName = named
            self.context.addLayerToLoadOnCompletion(source, details)

    def _fill(self, name: str, table: Table, sink: QgsFeatureSink) -> None:
        features, done, written = table.features(), 0, True
        while written and (batch := list(islice(features, 2000))):
            written = sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert)
            done += len(batch)
            if name == "OUTPUT":
                self.feedback.setProgress(COMPUTED + (99 - COMPUTED) * done / table.size)
        if not (written and sink.flushBuffer()):
            raise vfkm_geo.VfkmError(f"`{name.lower()}` could not be written: {sink.lastError()}")
