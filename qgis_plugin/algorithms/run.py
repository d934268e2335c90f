"""One run: from the parameters to a request, and from its outcome to the outputs and the log."""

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
from ..dialog import log
from ..dialog.parameters import value_of
from ..layers import geopackage
from ..layers.places import Place, settle
from ..layers.reading import Input
from ..layers.writing import Table
from ..map.loading import Loading
from ..running.jobs import run_job

if TYPE_CHECKING:
    from .base import Algorithm

# Where the progress bar stands after reading, and before writing.
READ, COMPUTED = 10, 85


class Run:
    def __init__(
        self,
        algorithm: Algorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: dict[str, Input],
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.inputs = inputs
        self.tracks = self.inputs.get("INPUT")
        self.crs = self.tracks.crs if self.tracks else QgsCoordinateReferenceSystem()

    def worded(self, message: str) -> str:
        return log.reworded(message, self.algorithm, self.crs)

    def results(self) -> dict[str, Any]:
        chosen, read = self._options(), self._files("file", self.algorithm.parameterAsFile)
        written = self._files("fileDestination", self.algorithm.parameterAsFileOutput)
        self._check_inputs(read)
        sinks = self._sinks()
        places = self._places(sinks, written, read)
        warnings = []
        if self.tracks:
            warnings = log.misordered_boxes(chosen, self.tracks.source.sourceExtent())
        for note in (*log.preset_effect(chosen), *log.unheeded_count(chosen, self.algorithm)):
            self.feedback.pushInfo(self.worded(note))

        def request() -> dict[str, Any]:
            layers = {
                name: given.read(self.feedback, READ if given is self.tracks else 0)
                for name, given in self.inputs.items()
            }
            asked = {"layers": layers, "files": {**read, **written}, "options": chosen}
            return {"job": self.algorithm.name(), "wanted": list(sinks), **asked}

        try:
            outcome = run_job(request, self.feedback, (READ, COMPUTED))
        except vfkm_geo.VfkmError as error:
            raise vfkm_geo.VfkmError("\n".join([str(error), *warnings])) from None
        if "crs" in outcome:
            self.crs = QgsCoordinateReferenceSystem.fromWkt(outcome["crs"])
        results = {**outcome.get("values", {}), **written}
        title = self.tracks.source.sourceName() if self.tracks else _stem(*read.values())
        warnings = list(map(self.worded, [*outcome["warnings"], *warnings]))
        input_id = self.tracks.layer_id if self.tracks else None
        loading = Loading(self.context, title, input_id, warnings)
        # Cancel is not heeded from here on, as it would leave outputs half written.
        for name in sinks:
            table = Table(outcome["tables"][name], self.tracks, self._holds(name))
            results[name] = self._write(name, table, places.get(name))
            loading.add(name, results[name], table.style)
        if "OUTPUT_MESH" in written:
            loading.add_mesh(written["OUTPUT_MESH"], outcome["colours"])
        self._report(outcome, loading.notes(), warnings)
        return results

    def _named(self, kind: str) -> list[str]:
        return [p.name() for p in self.algorithm.parameterDefinitions() if p.type() == kind]

    def _holds(self, sink: str) -> Any:
        return self.algorithm.parameterDefinition(sink).dataType()

    def _check_inputs(self, files: dict[str, str]) -> None:
        for name in self._named("source"):
            required = not self.algorithm.parameterDefinition(name).checkValueIsAcceptable(None)
            if name not in self.inputs and (required or self.parameters.get(name)):
                raise vfkm_geo.VfkmError(self.algorithm.invalidSourceError(self.parameters, name))
        if not self.algorithm.reads_layer and len(files) != 1:
            raise vfkm_geo.VfkmError("Give either `input` or `folder`.")

    def _options(self) -> dict[str, Any]:
        chosen: dict[str, Any] = {}
        for option in self.algorithm.offered:
            value = value_of(option, self.algorithm, self.parameters, self.context, self.crs)
            if value is not None:
                chosen[option.name] = value
                if option.name == "crs" and value != "planar":
                    self.crs = QgsCoordinateReferenceSystem.fromWkt(value)
        if "crop" in chosen and "CROP_LAYER" in self.inputs:
            raise vfkm_geo.VfkmError("Give `crop` or `crop_layer`, not both.")
        return chosen

    def _files(self, kind: str, read: Any) -> dict[str, str]:
        """In full, since the worker may have started in another folder."""
        paths = {name: read(self.parameters, name, self.context) for name in self._named(kind)}
        return {
            name: str(Path(path).expanduser().absolute()) for name, path in paths.items() if path
        }

    def _sinks(self) -> dict[str, str]:
        """The destination of each output that is wanted."""
        found = {}
        for name in self._named("sink"):
            given = self.parameters.get(name)
            sink = given.sink if isinstance(given, QgsProcessingOutputLayerDefinition) else given
            if isinstance(sink, QgsProperty):
                sink = sink.valueAsString(self.context.expressionContext())[0]
            if sink == "TEMPORARY_OUTPUT" or (name == "OUTPUT" and not sink):
                found[name] = "memory:"
            elif sink:
                found[name] = str(sink)
        return found

    def _places(
        self, sinks: dict[str, str], written: dict[str, str], read: dict[str, str]
    ) -> dict[str, Place]:
        ending = self.algorithm.provider().defaultVectorFileExtension()
        found = {name: Place.of_destination(text, ending) for name, text in sinks.items()}
        asked = {name: place for name, place in found.items() if place}
        asked.update({name: Place(Path(path)) for name, path in written.items()})
        inputs = [given.place for given in self.inputs.values() if given.place]
        words = {name: name.partition("_")[2].lower() or "lines" for name in sinks}
        labels = {name: self.algorithm.parameterDefinition(name).description() for name in asked}
        return settle(asked, words, labels, [*inputs, *(Place(Path(p)) for p in read.values())])

    def _write(self, name: str, table: Table, place: Place | None) -> str:
        given: Any = self.parameters.get(name)
        defined = isinstance(given, QgsProcessingOutputLayerDefinition)
        if place is None or not place.in_geopackage or (defined and given.useRemapping()):
            sink, destination = self.algorithm.parameterAsSink(
                self.parameters, name, self.context, table.fields, table.wkb_type, self.crs
            )
            if sink is None:
                raise vfkm_geo.VfkmError(self.algorithm.invalidSinkError(self.parameters, name))
            self._fill(name, table, sink)
            if not self.crs.isValid() and (made := self.context.getMapLayer(destination)):
                made.setCrs(self.crs)  # QGIS 3.22 gives a layer in memory WGS 84
            return str(destination)
        layer = place.layer or place.file.stem
        self._fill(name, table, geopackage.new_layer(place.file, layer, table, self.crs))
        geopackage.finish_layer(place.file, layer, table)
        if defined and given.destinationProject:
            label = given.destinationName or self.algorithm.parameterDefinition(name).description()
            details = QgsProcessingContext.LayerDetails(label, given.destinationProject, name)
            self.context.addLayerToLoadOnCompletion(place.source, details)
        return place.source

    def _fill(self, name: str, table: Table, sink: QgsFeatureSink) -> None:
        features, done, written = table.features(), 0, True
        while written and (batch := list(islice(features, 2000))):
            written = sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert)
            done += len(batch)
            if name == "OUTPUT":
                self.feedback.setProgress(COMPUTED + (99 - COMPUTED) * done / table.size)
        if not (written and sink.flushBuffer()):
            raise vfkm_geo.VfkmError(f"`{name.lower()}` could not be written: {sink.lastError()}")

    def _report(self, outcome: dict[str, Any], notes: list[str], warnings: list[str]) -> None:
        for note in (*outcome["notes"], *notes):
            self.feedback.pushInfo(self.worded(note))
        if "summary" in outcome:
            self.feedback.pushConsoleInfo(log.narrow(outcome["summary"]))
        for warning in warnings:
            self.feedback.pushWarning(warning)
        self.feedback.setProgress(100)


def _stem(path: str) -> str:
    return Path(path).name.split(".")[0]
