"""What all the algorithms share: their dialog's parts, and the order of a run."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from .. import compat
from ..core import options, vfkm_geo
from ..dialog.parameters import SECTIONS, definitions, section_of
from ..layers.reading import Input, path_in
from ..map.refreshing import refresh
from ..running.children import Cancelled
from .run import Run

# The toolbox sorts by name.
START, READY, FURTHER = "1 Start here", "2 Read and prepare", "3 Go further"
_NOT_IN_QGIS = {"progress", "keep_m"}


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses declare their parameters. The worker has a job of the same identifier."""

    identifier: str
    title: str
    description: str
    heading = FURTHER
    reads_layer = True
    reads_files = False  # whether that layer may also be a table, or a path for the core to read
    makes_result = False
    origin: tuple[str, str | None] | None = None  # an edited result's title, and its own input
    _reports = 0  # made so far, by any instance: a dialog's own does not do the run
    _reports_before = -1

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.heading

    def groupId(self) -> str:
        return self.heading[2:].lower().replace(" ", "_")

    def shortHelpString(self) -> str:
        return self.description

    def tags(self) -> list[str]:
        return ["trajectory", "track", "movement", "cluster", "flow", "gps", "ais", "vfkm"]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        self.offered: list[options.Option] = []
        self._advanced: list[tuple[str, QgsProcessingParameterDefinition]] = []
        if self.reads_layer:
            kinds = [compat.LINE_LAYER, compat.POINT_LAYER]
            help = "Lines, or points with an id and a time. Any CRS will do."
            if self.reads_files:
                kinds.append(compat.TABLE)
                help += " Or a table of fixes, or any file or folder that “Read tracks” takes."
            self.add(QgsProcessingParameterFeatureSource("INPUT", "Tracks", kinds), help)
        self.add_inputs()
        for section, parameter in sorted(self._advanced, key=lambda x: SECTIONS.index(x[0])):
            parameter.setDescription(f"{section}: {parameter.description()}")
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
            self.addParameter(parameter)
        self._advanced.clear()
        self.add_outputs()

    def add_inputs(self) -> None:
        raise NotImplementedError

    def add_outputs(self) -> None:
        raise NotImplementedError

    def add(
        self, parameter: QgsProcessingParameterDefinition, help: str = "", section: str = ""
    ) -> None:
        """With a section, the parameter goes under Advanced."""
        if help:
            parameter.setHelp(help)
        if section:
            self._advanced.append((section, parameter))
        else:
            self.addParameter(parameter)

    def add_option(self, option: options.Option, advanced: bool = False) -> None:
        self.offered.append(option)
        for parameter in definitions(option, self.reads_layer and option.group != options.FILE):
            below = advanced or parameter.name() == "M_IS_TIME"
            self.add(parameter, section=section_of(option) if below else "")

    def add_options(
        self, groups: Iterable[str], on_top: Collection[str], but: Collection[str] = ()
    ) -> None:
        for name in on_top:
            self.add_option(options.OPTIONS[name])
        layers_only = self.reads_layer and not self.reads_files
        for option in options.options_in(set(groups) - {options.FILE if layers_only else ""}):
            if option.name not in {*on_top, *but, *_NOT_IN_QGIS}:
                self.add_option(option, advanced=True)
                if option.name == "crop":
                    help = "Keep only what lies in this layer's polygons."
                    self.add_source(
                        "CROP_LAYER", "Crop to polygons", compat.POLYGONS, help, "Prepare"
                    )

    def add_source(self, name: str, label: str, kind: Any, help: str, section: str) -> None:
        parameter = QgsProcessingParameterFeatureSource(name, label, [kind], optional=True)
        self.add(parameter, help, section)

    def add_sink(
        self, name: str, label: str, kind: Any, help: str, wanted: bool | None = None
    ) -> None:
        """An output that is required, or that is optional and by default ``wanted`` or not."""
        optional = wanted is not None
        sink = QgsProcessingParameterFeatureSink(
            name, label, kind, None, optional, wanted is not False
        )
        self.add(sink, help)

    def add_file(self, name: str, label: str, kinds: str, help: str, wanted: bool) -> None:
        self.add(
            QgsProcessingParameterFileDestination(name, label, kinds, None, True, wanted), help
        )

    def named(self, kind: str) -> list[str]:
        return [p.name() for p in self.parameterDefinitions() if p.type() == kind]

    def path_of_input(self, parameters: dict[str, Any], context: Any) -> Path | None:
        """The file or folder that the core is to read, unless QGIS finds tracks there itself."""
        if not self.reads_files or (path := path_in(parameters.get("INPUT"))) is None:
            return None
        told = any(parameters.get(o.name.upper()) for o in options.options_in([options.FILE]))
        if told or (path.is_dir() and path.suffix.lower() != ".gdb"):
            return path
        source = self.parameterAsSource(parameters, "INPUT", context)
        found = source and source.wkbType() != compat.NO_GEOMETRY and source.featureCount()
        # The dialog gives a layer by its path too, and the layer may hold more than its file.
        layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        differs = layer is not None and (
            layer.isModified() or len(layer.fields()) > len(layer.dataProvider().fields())
        )
        return None if found or differs else path

    def further_options(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        """For the job, beside the core's options."""
        return {}

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        self._reports_before = Algorithm._reports
        if self.reads_files and path_in(parameters.get("INPUT")):  # QGIS need not open it
            parameters = {**parameters, "INPUT": QgsVectorLayer("None", "", "memory")}
        return super().checkParameterValues(parameters, context)

    def hasHtmlOutputs(self) -> bool:
        """The dialog asks after each run, and announces a report if so."""
        return Algorithm._reports > self._reports_before and bool(super().hasHtmlOutputs())

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """On the main thread, since QGIS hangs when two runs open one GeoPackage at once."""
        self._path: Path | None = None
        self._pending: tuple[Path, list[str], dict[str, Any]] | None = None
        self.degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        self._refusal = ""
        try:
            self._path = self.path_of_input(parameters, context)
        except vfkm_geo.VfkmError as error:  # raised from here, its words would not reach a script
            self._refusal = str(error)
        names = [name for name in self.named("source") if not (name == "INPUT" and self._path)]
        opened = {name: Input.open(self, name, parameters.get(name), context) for name in names}
        self._inputs = {name: given for name, given in opened.items() if given}
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        inputs, self._inputs = self._inputs, {}  # QGIS may keep this object, but not the features
        run = Run(
            self, parameters, context, feedback or QgsProcessingFeedback(), inputs, self._path
        )
        try:
            if self._refusal:
                raise vfkm_geo.VfkmError(self._refusal)
            results = run.results()
        except Cancelled:
            return {}
        except vfkm_geo.VfkmError as error:
            message = run.worded(str(error))
        else:
            Algorithm._reports += "OUTPUT_REPORT" in results
            self._pending = (run.kept_in, run.by_id, results) if run.kept_in else None
            return results
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Open the whole result's layers here, on the main thread.

        In QGIS 3.22, a CRS that another thread has opened goes blank when that thread ends.
        """
        if self._pending is None:
            return {}
        (file, by_id, results), project = self._pending, context.project()
        if project and project.thread() == QThread.currentThread():
            refresh(file, project)
        opened = {
            name: QgsProcessingUtils.mapLayerFromString(results[name], context) for name in by_id
        }
        return {**results, **{name: layer.id() for name, layer in opened.items()}}
