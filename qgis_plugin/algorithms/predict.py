from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile

from .. import compat
from ..core import options, vfkm_geo
from .base import Algorithm, Job, Outcome, Run


class Predict(Algorithm):
    identifier = "predict"
    title = "Tag tracks with a model"
    description = (
        "Sorts new tracks, in any CRS, into the clusters of an earlier run.\n"
        "<b>flag</b> says where to doubt the answer: the track lies outside the model's grid, "
        "lies where its cluster had no data, or fits no field well."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(
            QgsProcessingParameterFile("MODEL", "Model", fileFilter="Models (*.json *.gpkg)"),
            "A model saved by “Cluster tracks”, or a GeoPackage that the vfkm-geo command wrote.",
        )
        self.add_options(options.TAGGING, ["track_id", "time"])
        self.add_sink("OUTPUT", "Tagged tracks", compat.LINES, "The tracks, tagged by cluster.")

    def job(self, run: Run) -> Job:
        path = self.parameterAsFile(run.parameters, "MODEL", run.context)

        def work(frame: Any, chosen: dict[str, Any]) -> Outcome:
            lines = vfkm_geo.load_model(path).predict(frame, keep_m=True, **chosen)
            return Outcome(lines.attrs["notes"], {"OUTPUT": run.lines(lines, lines.attrs["style"])})

        return work
