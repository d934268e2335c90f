from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFileDestination

from .. import compat
from ..core import options, vfkm_geo
from ..features_out import Table
from .base import Algorithm, Job, Outcome, Run


class ChooseK(Algorithm):
    identifier = "choose_k"
    title = "Choose the number of clusters"
    description = (
        "Clusters the tracks for each number in a range, and recommends the one after which more "
        "clusters stop helping.\n"
        "<b>error</b> is measured on tracks that were held out of the fit. <b>stability</b> is 1 "
        "where different starts find the same clusters. The log says whether the answer is clear."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add_option(options.K_RANGE)
        self.add_options(
            options.FITTING, ["preset", "use_speed", "track_id", "time"], ["n_clusters"]
        )
        self.add_sink("OUTPUT", "Comparison", compat.TABLE, "A row for each number tried.")
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT_REPORT", "Chart", "HTML files (*.html)", None, True
            ),
            "A page with the chart and the table, shown in the results viewer.",
        )
        self.addOutput(QgsProcessingOutputNumber("BEST", "Recommended number of clusters"))

    def job(self, run: Run) -> Job:
        path = self.parameterAsFileOutput(run.parameters, "OUTPUT_REPORT", run.context)

        def work(frame: Any, chosen: dict[str, Any]) -> Outcome:
            choice = vfkm_geo.choose_k(frame, **chosen)
            values: dict[str, Any] = {"BEST": choice.best}
            if path:
                choice.to_html(path, overwrite=True)
                values["OUTPUT_REPORT"] = path
            return Outcome(choice.notes, {"OUTPUT": Table.of(choice.table)}, values)

        return work
