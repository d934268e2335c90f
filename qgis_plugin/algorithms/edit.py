import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterString, QgsProcessingParameterVectorLayer

from .. import compat
from ..core import edits, vfkm_geo
from ..layers import whole
from ..layers.places import Place
from ..map.refreshing import origin_of
from .base import START
from .cluster import Cluster

# A name may hold a semicolon, so there one counts only before the next cluster's number.
_BETWEEN = {"rename": r"\n|;(?=\s*\d+\s*=)"}


class Edit(Cluster):
    identifier = "edit"
    title = "Edit clusters"
    heading = START
    reads_layer = reads_files = False
    description = (
        "Renames, merges, splits or drops the clusters of a result. The other clusters keep their "
        "tracks, numbers, names and colours.\n"
        "Give the numbers that the legend shows now. To edit a GeoPackage where it stands, name it "
        "as <i>Clustered tracks</i>. With no edit, this saves a copy or makes another output.\n"
        "The plugin's toolbar makes the same edits to the clusters that are selected."
    )

    def add_inputs(self) -> None:
        self.add(
            QgsProcessingParameterVectorLayer("INPUT", "Result", [compat.TABLE]),
            "Any layer of a result, or its GeoPackage.",
        )
        for edit in edits.EDITS:
            self.add(
                QgsProcessingParameterString(edit.name.upper(), edit.label, optional=True),
                f"{edit.help} Separate several with semicolons.",
            )
        self.add_report_inputs()

    def path_of_input(self, parameters: dict[str, Any], context: Any) -> Path:
        layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        if layer is None:
            raise vfkm_geo.VfkmError(self.invalidSourceError(parameters, "INPUT"))
        if (file := whole.file_of(layer)) is None:
            place = Place.of_layer(layer)
            raise vfkm_geo.VfkmError(
                f"{place.file.name if place else layer.name()!r} is no whole result, so it cannot "
                "be edited. Run `discover` with a temporary output, or with a GeoPackage in its "
                "first output box only."
            )
        project = context.project()
        for other in (layer, *(whole.layers_from(file, project) if project else ())):
            if other.isModified():
                raise vfkm_geo.VfkmError(
                    f"The layer {other.name()!r} has unsaved changes. Save or discard them first."
                )
        self.origin = (origin_of(file, project) if project else None) or (file.stem, None)
        return file.absolute()

    def further_options(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        texts = {}
        for name in (edit.name for edit in edits.EDITS):
            given = parameters.get(name.upper())
            if not isinstance(given, (list, tuple)):
                typed = self.parameterAsString(parameters, name.upper(), context)
                given = re.split(_BETWEEN.get(name, r"[\n;]"), typed)
            texts[name] = [str(text) for text in given if str(text).strip()]
        return {"edits": texts}
