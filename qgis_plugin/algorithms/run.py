"""One run: from the parameters to a request, and from its outcome to the outputs and the log."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ..core import vfkm_geo
from ..dialog import log
from ..dialog.parameters import value_of
from ..layers.places import Place
from ..layers.reading import Input
from ..layers.whole import KEPT_IN
from ..layers.writing import Table
from ..map.editing import TEMPORARY
from ..map.loading import Loading
from ..running.jobs import run_job
from .outputs import COMPUTED, Outputs

if TYPE_CHECKING:
    from .base import Algorithm

# Where the progress bar stands after reading.
READ = 10


class Run:
    def __init__(
        self,
        algorithm: Algorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: dict[str, Input],
        path: Path | None,
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.inputs, self.path = inputs, path
        self.kept_in: Path | None = None
        self.by_id: list[str] = []  # outputs that scripts know by their layer's id
        self.tracks = self.inputs.get("INPUT")
        self.crs = self.tracks.crs if self.tracks else QgsCoordinateReferenceSystem()
        if algorithm.reads_files and (path or (self.tracks and self.tracks.is_table)):
            self.crs = algorithm.degrees  # until the core has read it

    def worded(self, message: str) -> str:
        return log.reworded(message, self.algorithm, self.crs)

    def results(self) -> dict[str, Any]:
        read = self._files("file", self.algorithm.parameterAsFile)
        read.update({"INPUT": str(self.path)} if self.path else {})
        written = self._files("fileDestination", self.algorithm.parameterAsFileOutput)
        self._check_inputs(read)
        chosen = self._options()
        places = [given.place for given in self.inputs.values() if given.place]
        places += [self._place_read(name, path, chosen) for name, path in read.items()]
        asked = self.algorithm, self.parameters, self.context, self.feedback
        outputs, warnings = Outputs(*asked, written, places), []
        if self.tracks and not self.tracks.is_table:
            warnings = log.misordered_boxes(chosen, self.tracks.source.sourceExtent())
        for note in (*log.preset_effect(chosen), *log.unheeded_count(chosen, self.algorithm)):
            self.feedback.pushInfo(self.worded(note))

        def request() -> dict[str, Any]:
            layers = {
                name: given.read(self.feedback, READ if given is self.tracks else 0)
                for name, given in self.inputs.items()
            }
            asked = {"layers": layers, "files": {**read, **written}, "options": chosen}
            if self.algorithm.makes_result:
                edited = self.path if "edits" in chosen else None
                unfit = self.tracks.unfit() if self.tracks else None
                warnings.extend(outputs.plan_whole(unfit, edited))
            if kept := outputs.whole:
                shown = outputs.is_shown("OUTPUT")
                asked["whole"] = {**vars(kept), "file": str(kept.file.absolute()), "shown": shown}
            return {"job": self.algorithm.name(), "wanted": list(outputs.sinks), **asked}

        try:
            outcome = run_job(request, self.feedback, (READ, COMPUTED))
        except vfkm_geo.VfkmError as error:
            raise vfkm_geo.VfkmError("\n".join([str(error), *warnings])) from None
        writes = any("layer" not in table for table in outcome["tables"].values())
        if "crs" in outcome and (writes or chosen.keys() & {"extent", "crop"}):
            warnings += self._take_crs(outcome["crs"], chosen)
        results = {**outcome.get("values", {}), **written}
        title = self.tracks.source.sourceName() if self.tracks else _stem(self.path, *read.values())
        warnings = list(map(self.worded, [*outcome["warnings"], *warnings]))
        input_id = self.tracks.layer_id if self.tracks else str(self.path or "") or None
        title, input_id = self.algorithm.origin or (title, input_id)
        loading = Loading(self.context, title, input_id, warnings)
        # Cancel is not heeded from here on, as it would leave outputs half written.
        results.update(self._layers(outputs, outcome, loading))
        if "OUTPUT_MESH" in written:
            loading.add_mesh(written["OUTPUT_MESH"], outcome["colours"])
        self._report(outcome, [*loading.notes(), *self._where_kept(outputs)], warnings)
        loading.end_log_with(outcome.get("findings", []), self.feedback)
        return results

    def _layers(self, outputs: Outputs, outcome: dict[str, Any], loading: Loading) -> Any:
        kept, results = outputs.whole if outcome.get("kept") else None, {}
        self.kept_in = kept.file if kept else None
        for name in outputs.sinks:
            sent = outcome["tables"][name]
            if kept and "layer" in sent:
                if sent["layer"] is None:  # flows have no corridors
                    continue
                results[name], loaded = outputs.serve(name, sent["layer"], kept)
                self.by_id += [name] if kept.temporary else []
            else:
                table = Table(sent, self.tracks, self._holds(name))
                results[name] = loaded = outputs.write(name, table, self.crs)
                if kept and (made := self.context.temporaryLayerStore().mapLayer(loaded)):
                    made.setCustomProperty(KEPT_IN, str(kept.file))
            loading.add(name, loaded, sent["style"])
        return results

    def _where_kept(self, outputs: Outputs) -> list[str]:
        if not (self.kept_in and outputs.whole):
            return []
        if not outputs.whole.temporary:
            return [f"The whole result is in {self.kept_in.name!r}; its tracks are layer 'lines'."]
        return [TEMPORARY] if outputs.is_shown("OUTPUT") else []

    def _place_read(self, name: str, path: str, chosen: dict[str, Any]) -> Place:
        return Place(Path(path), chosen.get("layer_name") if name == "INPUT" else None)

    def _take_crs(self, wkt: str, chosen: dict[str, Any]) -> list[str]:
        """That of a file or a table is known only now. Warns if a box was laid in another."""
        presumed, self.crs = self.crs, QgsCoordinateReferenceSystem.fromWkt(wkt)
        if presumed == self.crs or not (presumed.isValid() and self.crs.isValid()):
            return []
        return [
            f"`{name}` was taken in {presumed.authid()}, but the tracks are in another CRS. Run "
            "`read` first, and use its layer."
            for name in ("extent", "crop")
            if name in chosen
            and self.algorithm.parameterAsExtentCrs(
                self.parameters, name.upper(), self.context
            ).isValid()
        ]

    def _holds(self, sink: str) -> Any:
        return self.algorithm.parameterDefinition(sink).dataType()

    def _check_inputs(self, files: dict[str, str]) -> None:
        for name in self.algorithm.named("source"):
            required = not self.algorithm.parameterDefinition(name).checkValueIsAcceptable(None)
            if name not in {*self.inputs, *files} and (required or self.parameters.get(name)):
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
        for name in ("layer_name", "encoding", "columns"):
            if name in chosen and self.tracks:
                raise vfkm_geo.VfkmError(
                    f"`{name}` is for reading a file, but `input` is a layer. Give the file's path."
                )
        return {**chosen, **self.algorithm.further_options(self.parameters, self.context)}

    def _files(self, kind: str, read: Any) -> dict[str, str]:
        """In full, since the worker may have started in another folder."""
        paths = {
            name: read(self.parameters, name, self.context) for name in self.algorithm.named(kind)
        }
        return {
            name: str(Path(path).expanduser().absolute()) for name, path in paths.items() if path
        }

    def _report(self, outcome: dict[str, Any], notes: list[str], warnings: list[str]) -> None:
        for note in (*outcome["notes"], *notes):
            self.feedback.pushInfo(self.worded(note))
        if "summary" in outcome:
            self.feedback.pushConsoleInfo(log.narrow(outcome["summary"]))
        for warning in warnings:
            self.feedback.pushWarning(warning)
        self.feedback.setProgress(100)


def _stem(*paths: Path | str | None) -> str:
    return Path(next(filter(None, paths))).name.split(".")[0]
