"""Style a run's outputs as QGIS loads them, and gather them in one group."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, count
from typing import Any

from qgis import utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from . import cautions
from .frames import set_frames
from .views import ROLE, Result, clusters_of_group
from .world import add_world

_TOP_DOWN = [
    *("OUTPUT_PATHS", "OUTPUT_FIELD", "OUTPUT_STREAMLINES", "OUTPUT_MESH"),
    *("OUTPUT", "OUTPUT_CORRIDORS", "OUTPUT_SUMMARY"),
]
_FOR_ONE_CLUSTER = ("OUTPUT_FIELD", "OUTPUT_CORRIDORS")
_INPUT = "vfkm/input"
# For a data set of several routes: the colour of none of them, nor the grey of "other".
_SHARED_COLOUR = "#303030"
# QGIS silently ignores a post-processor that Python no longer refers to.
_alive: list[Any] = []
_Finish = Callable[[QgsMapLayer, Any], None]


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, finish: _Finish) -> None:
        super().__init__()
        self.finish: _Finish | None = finish
        _alive.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        finish, self.finish = self.finish, None  # lets go of the run
        if finish:
            if layer.providerType() != "memory":  # an earlier run may have loaded the same file
                layer.setDataSource(layer.source(), layer.name(), layer.providerType())
            finish(layer, feedback)
            layer.triggerRepaint()


class Loading:
    """Made on the run's thread. What it arranges happens later, on the main one."""

    def __init__(
        self, context: QgsProcessingContext, title: str, input_id: str | None, warnings: list[str]
    ) -> None:
        self._warnings = warnings
        self._context, self._title, self._input_id = context, title or "Tracks", input_id
        self._project = context.project() or QgsProject.instance()
        self._outputs: set[str] = set()
        self._ranks: dict[str, int] = {}  # of the layers in the group, by id
        self._styled = False
        self._findings: list[str] = []
        self._group: QgsLayerTreeGroup | None = None

    def add(self, output: str, destination: str, style: str | None) -> None:
        def finish(layer: QgsMapLayer, feedback: Any) -> None:
            if style:
                apply_style(layer, style)
                set_frames(layer, self._project)
            if self._styled:
                self._place(output, layer)
            else:
                self._place_alone(layer)
            if output == "OUTPUT":
                self._warn(layer)
            if style and output == "OUTPUT":
                self._add_ground(layer)
            findings, self._findings = self._findings, []
            _say(findings, feedback)

        made = self._context.temporaryLayerStore().mapLayer(destination)
        if output == "OUTPUT_CORRIDORS" and made is not None and made.featureCount() == 0:
            wanted = self._context.layersToLoadOnCompletion()
            wanted.pop(destination, None)  # flows have none
            self._context.setLayersToLoadOnCompletion(wanted)
        if self._context.willLoadLayerOnCompletion(destination):
            self._outputs.add(output)
            self._styled |= bool(style)
            details = self._context.layerToLoadOnCompletionDetails(destination)
            details.setPostProcessor(_Finisher(finish))

    def add_mesh(self, path: str, colours: list[str]) -> None:
        def finish(mesh: QgsMapLayer, feedback: Any) -> None:
            _colour_mesh(mesh, colours)
            self._place("OUTPUT_MESH", mesh)

        if self._outputs:  # a file has no tick box of its own for loading
            hint, context = QgsProcessingUtils.LayerHint.Mesh, self._context
            details = QgsProcessingContext.LayerDetails(
                "Field mesh", self._project, "OUTPUT_MESH", hint
            )
            context.addLayerToLoadOnCompletion(path, details)
            context.layerToLoadOnCompletionDetails(path).setPostProcessor(_Finisher(finish))

    def notes(self) -> list[str]:
        hides = (
            self._styled
            and "OUTPUT" in self._outputs
            and self._project.mapLayer(self._input_id or "")
        )
        return (
            [f"The layer {self._title!r} is unticked, as the result repeats it."] if hides else []
        )

    def end_log_with(self, findings: list[str], feedback: Any) -> None:
        """The dialog lists the outputs' ids after a run, so these wait until layers are loaded."""
        if self._outputs:
            self._findings = findings
        else:
            _say(findings, feedback)

    def _warn(self, layer: QgsMapLayer) -> None:
        """In a bar, since the log has gone on past them."""
        name = layer.name() if self._group is None else self._group.name()
        given = self._project.mapLayer(self._input_id or "")
        layers = [layer] if given is None else [layer, given]
        cautions.show(self._input_id or self._title, name, self._warnings, layers)

    def _add_ground(self, layer: QgsMapLayer) -> None:
        """If the project has nothing to draw but these tracks, and they are on the Earth."""
        own = {self._input_id, layer.id(), *self._ranks}
        others = [
            x for x in self._project.mapLayers().values() if x.isSpatial() and x.id() not in own
        ]
        if utils.iface is not None and not others and layer.crs().ellipsoidAcronym():
            # The first layer of a project gives it its CRS, but only a moment later.
            add_world(
                self._project, self._project.crs() if layer.crs().isGeographic() else layer.crs()
            )

    def _place(self, output: str, layer: QgsMapLayer) -> None:
        root = self._project.layerTreeRoot()
        node, rank = root.findLayer(layer.id()), _TOP_DOWN.index(output)
        if node is None:
            return
        group = self._group = self._new_group() if self._group is None else self._group
        moved = node.clone()
        # The desktop may have put the layer in the group already, anywhere.
        ids = group.findLayerIds()
        above = [n for n, other in enumerate(ids, 1) if self._ranks.get(other, rank) < rank]
        group.insertChildNode(max(above, default=0), moved)
        (former := node.parent()).removeChildNode(node)
        if former.customProperty(_INPUT) and not former.children():
            former.parent().removeChildNode(former)
        self._ranks[layer.id()] = rank
        # With paths to tell the story, one legend is enough, and some layers wait for one cluster.
        lesser = "OUTPUT_PATHS" in self._outputs and output != "OUTPUT_PATHS"
        moved.setExpanded(not lesser)
        group.setExpanded(False)  # the panel heeds only a change, and could not open it empty
        group.setExpanded(True)
        waits = lesser and output in _FOR_ONE_CLUSTER and not layer.temporalProperties().isActive()
        moved.setItemVisibilityChecked(not waits)
        if layer.customProperty(ROLE) not in (None, "mesh"):
            Result.of(moved).list_once()
        if (given := root.findLayer(self._input_id or "")) is not None:
            if output == "OUTPUT":
                given.setItemVisibilityChecked(False)
            if utils.iface is not None:  # or the next dialog would offer to cluster the paths
                utils.iface.setActiveLayer(given.layer())

    def _place_alone(self, layer: QgsMapLayer) -> None:
        """Named after its source, and out of any earlier result that happened to be selected."""
        if layer.providerType() == "memory" and layer.isSpatial():
            layer.setName(self._title + (", prepared" if self._input_id else ""))
        root = self._project.layerTreeRoot()
        if (node := root.findLayer(layer.id())) is not None and node.parent().customProperty(
            _INPUT
        ):
            root.insertChildNode(0, node.clone())
            node.parent().removeChildNode(node)

    def _new_group(self) -> QgsLayerTreeGroup:
        """On top, and in place of earlier results of the same input, which are unticked."""
        root, key = self._project.layerTreeRoot(), self._input_id or self._title
        for earlier in root.findGroups():
            if earlier.customProperty(_INPUT) == key:
                earlier.setItemVisibilityChecked(False)
                earlier.setExpanded(False)
        names = chain([self._title], (f"{self._title} ({number})" for number in count(2)))
        group = root.insertGroup(0, next(name for name in names if root.findGroup(name) is None))
        group.setCustomProperty(_INPUT, key)
        return group


def _say(lines: list[str], feedback: Any) -> None:
    for line in lines if feedback is not None else ():
        feedback.pushInfo(line)


def apply_style(layer: QgsMapLayer, style: str) -> None:
    """Give the layer a style that is written as QML."""
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)


def _colour_mesh(mesh: Any, colours: list[str]) -> None:
    """A mesh draws one cluster at a time, at first the largest."""
    settings = mesh.rendererSettings()
    for group in mesh.datasetGroupsIndexes():
        vectors = settings.vectorSettings(group)
        vectors.setSymbology(type(vectors).Symbology.Streamlines)
        first, *more = clusters_of_group(mesh, group)
        vectors.setColor(QColor(_SHARED_COLOUR if more else colours[first]))
        settings.setVectorSettings(group, vectors)
    settings.setActiveScalarDatasetGroup(-1)
    settings.setActiveVectorDatasetGroup(0)
    mesh.setRendererSettings(settings)
    nearest = type(mesh.dataProvider().temporalCapabilities()).MatchingTemporalDatasetMethod
    mesh.setTemporalMatchingMethod(nearest.FindClosestDatasetFromStartRangeTime)
    mesh.setCustomProperty(ROLE, "mesh")
