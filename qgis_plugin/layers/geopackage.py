"""One layer of a GeoPackage, with its style."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..core import vfkm_geo
from ..map.loading import apply_style
from .places import OURS, descriptions, sql
from .writing import Table

_DROP_STYLE = "DELETE FROM layer_styles WHERE styleName = ? AND f_table_name = ?"


def new_layer(
    file: Path, name: str, table: Table, crs: QgsCoordinateReferenceSystem
) -> QgsVectorFileWriter:
    """In place of any of that name. The file's other layers stay."""
    how = QgsVectorFileWriter.SaveVectorOptions()
    how.driverName, how.layerName, how.fileEncoding = "GPKG", name, "UTF-8"
    how.layerOptions = [f"DESCRIPTION={OURS}", *(["FID=vfkm_fid"] if table.has_unfit_key() else [])]
    if file.is_file() and file.stat().st_size:
        _watch(file)
        how.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(
        str(file), table.fields, table.wkb_type, crs, QgsCoordinateTransformContext(), how
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise vfkm_geo.VfkmError(f"{file} cannot be written: {writer.errorMessage()}")
    return writer


def finish_layer(file: Path, name: str, table: Table) -> None:
    """See that all of it arrived, and store its style as the default."""
    layer = QgsVectorLayer(f"{file}|layername={name}", name, "ogr")
    if not layer.isValid() or layer.featureCount() != table.size:
        raise vfkm_geo.VfkmError(f"The layer {name!r} of {file} is cut short. Is the disk full?")
    if table.style:
        if "layer_styles" in descriptions(file):  # or QGIS 3.22 would open a window to ask
            sql(file, _DROP_STYLE, OURS, name)
        apply_style(layer, table.style)
        layer.saveStyleToDatabase(OURS, "", True, "")


def _watch(file: Path) -> None:
    """QGIS 3.22 sees a new layer in a file that it has open only if it once opened one by name."""
    ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
    for layer in ogr.querySublayers(str(file))[:1]:
        QgsVectorLayer(f"{file}|layername={layer.name()}", "", "ogr")
