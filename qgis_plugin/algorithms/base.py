"""What all the algorithms share: read features, run the core in a job, fill sinks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from .. import compat
from ..background import Cancelled, run_job
from ..core import options
from ..features_in import Features, read_features
from ..features_out import Table
from ..parameters import definitions, reworded, value_of
from ..styling import style_on_load

_NOT_IN_QGIS = {"progress", "keep_m", *(o.name for o in options.options_in([options.FILE]))}
# Where the progress bar stands after reading, and before writing.
READ, COMPUTED = 10, 85


@dataclass
class Run:
    """One run's parameters, with what was read from them."""

    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    source: Features
    options: dict[str, Any]

    @property
    def rebuilds(self) -> bool:
        """Whether the core makes new lines, instead of tagging the input's."""
        preparing = options.options_in([options.PREPARE])
        return self.source.are_points or any(option.name in self.options for option in preparing)

    def lines(self, frame: Any, style: str | None = None) -> Table:
        return (
            Table.of(frame, style) if self.rebuilds else Table.added_to(self.source, frame, style)
        )


@dataclass
class Outcome:
    """What a job hands back: plain data only."""

    notes: list[str]
    tables: dict[str, Table] = field(default_factory=dict)  # by output id, the lowest layer first
    values: dict[str, Any] = field(default_factory=dict)
    summary: str = ""


Job = Callable[[Any, dict[str, Any]], Outcome]


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses declare their parameters in ``initAlgorithm`` and their work in ``job``."""

    identifier: str
    title: str
    description: str

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.description

    def tags(self) -> list[str]:
        return ["trajectory", "track", "movement", "cluster", "flow", "gps", "ais", "vfkm"]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def job(self, run: Run) -> Job:
        """Read any further parameters; return a function of the frame and the core's options."""
        raise NotImplementedError

    def add(
        self, parameter: QgsProcessingParameterDefinition, help: str = "", advanced: bool = False
    ) -> None:
        if help:
            parameter.setHelp(help)
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def add_input(self) -> None:
        self.offered: list[options.Option] = []
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", "Tracks", [compat.LINES, compat.POINTS]),
            "Lines, or points with an id and a time. Any CRS will do.",
        )

    def add_option(self, option: options.Option, advanced: bool = False) -> None:
        self.offered.append(option)
        for parameter in definitions(option):
            self.add(parameter, advanced=advanced or parameter.name() == "M_IS_TIME")

    def add_options(
        self, groups: Iterable[str], on_top: Collection[str], but: Collection[str] = ()
    ) -> None:
        for name in on_top:
            self.add_option(options.OPTIONS[name])
        for group in sorted(
            groups, key=lambda group: (group != options.FIT, group == options.PREPARE)
        ):
            for option in options.options_in([group]):
                if option.name not in {*on_top, *but, *_NOT_IN_QGIS}:
                    self.add_option(option, advanced=True)
        if options.PREPARE in groups:
            self.add_source(
                "CROP_LAYER",
                "Crop to polygons",
                compat.POLYGONS,
                "Keep only what lies in this layer's polygons.",
                advanced="crop" not in on_top,
            )

    def add_source(self, name: str, label: str, kind: Any, help: str, advanced: bool) -> None:
        parameter = QgsProcessingParameterFeatureSource(name, label, [kind], optional=True)
        self.add(parameter, help, advanced)

    def add_sink(
        self, name: str, label: str, kind: Any, help: str, wanted: bool | None = None
    ) -> None:
        """An output that is required, or that is optional and by default ``wanted`` or not."""
        optional = wanted is not None
        sink = QgsProcessingParameterFeatureSink(
            name, label, kind, None, optional, wanted is not False
        )
        self.add(sink, help)

    def other_features(self, run: Run, name: str) -> Features | None:
        source = self.parameterAsSource(run.parameters, name, run.context)
        return None if source is None else read_features(source, run.feedback)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        try:
            run = self._start(parameters, context, feedback or QgsProcessingFeedback())
            job, polygons = self.job(run), self.other_features(run, "CROP_LAYER")
            if polygons and "crop" in run.options:
                raise QgsProcessingException("Give a box or polygons to crop to, not both.")
            run.options.update({"crop": polygons} if polygons else {})

            def work(progress: Any) -> Outcome:
                crop = {"crop": polygons.frame()} if polygons else {}
                return job(run.source.frame(), {**run.options, **crop, "progress": progress})

            outcome = run_job(
                work, run.feedback, lambda text: reworded(text, self), (READ, COMPUTED)
            )
            return self.finish(run, outcome)
        except Cancelled:
            return {}

    def finish(self, run: Run, outcome: Outcome) -> dict[str, Any]:
        for note in outcome.notes:
            run.feedback.pushInfo(reworded(note, self))
        if outcome.summary:
            run.feedback.pushConsoleInfo(outcome.summary.replace(" ", "\N{NO-BREAK SPACE}"))
        results, styles = dict(outcome.values), {}
        for name, table in outcome.tables.items():
            if destination := self._fill(run, name, table):
                results[name] = destination
                if table.style:
                    styles[destination] = table.style
        style_on_load(run.context, styles)
        run.feedback.setProgress(100)
        return results

    def _start(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Run:
        source = self.parameterAsSource(parameters, "INPUT", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "INPUT"))
        features = read_features(source, feedback, READ)
        chosen = {
            o.name: value_of(o, self, parameters, context, features.crs) for o in self.offered
        }
        given = {name: value for name, value in chosen.items() if value is not None}
        if given.get("crs", "planar") != "planar":
            features.crs = QgsCoordinateReferenceSystem.fromWkt(given["crs"])
        return Run(parameters, context, feedback, features, given)

    def _fill(self, run: Run, name: str, table: Table) -> str | None:
        source, extra = run.source, {}
        fields = table.fields(source)
        if table.has_unfit_key(source) and ".gpkg" in self.parameterAsOutputLayer(
            run.parameters, name, QgsProcessingContext()
        ):
            extra["layerOptions"] = ["FID=vfkm_fid"]
        sink, destination = self.parameterAsSink(
            run.parameters, name, run.context, fields, table.wkb_type(source), source.crs, **extra
        )
        if sink is None:
            return None
        features, done = table.features(source), 0
        while batch := list(islice(features, 2000)):
            if run.feedback.isCanceled():
                raise Cancelled
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"{name} could not be written: {sink.lastError()}")
            done += len(batch)
            if name == "OUTPUT":
                run.feedback.setProgress(COMPUTED + (99 - COMPUTED) * done / len(table.rows))
        return str(destination)
