from qgis.core import QgsProcessingParameterFile

from .. import compat
from ..core import options
from .base import Algorithm


class Predict(Algorithm):
    identifier = "predict"
    title = "Tag tracks with a model"
    reads_files = True
    description = (
        "Sorts new tracks, in any CRS, into the clusters of an earlier run.\n"
        "<b>flag</b> says where to doubt the answer: the track lies outside the model's grid, "
        "lies where its cluster had no data, or fits no field well."
    )

    def add_inputs(self) -> None:
        self.add(
            QgsProcessingParameterFile("MODEL", "Model", fileFilter="Models (*.json *.gpkg)"),
            "A model saved by “Cluster tracks”, or a GeoPackage that holds a whole result.",
        )
        self.add_options(options.TAGGING, ["track_id", "time"])

    def add_outputs(self) -> None:
        self.add_sink(
            "OUTPUT", "Tagged tracks", compat.LINE_LAYER, "The tracks, tagged by cluster."
        )
