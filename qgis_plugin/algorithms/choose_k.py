from qgis.core import QgsProcessingOutputNumber

from .. import compat
from ..core import options
from .base import Algorithm


class ChooseK(Algorithm):
    identifier = "choose_k"
    title = "Choose the number of clusters"
    description = (
        "Clusters the tracks for each number in a range, and recommends the one after which more "
        "clusters stop helping.\n"
        "<b>error</b> is measured on tracks that were held out of the fit. <b>stability</b> is 1 "
        "where different starts find the same clusters. The log says whether the answer is clear."
    )

    def add_inputs(self) -> None:
        self.add_option(options.K_RANGE)
        self.add_options(
            options.FITTING, ["preset", "use_speed", "track_id", "time"], ["n_clusters"]
        )

    def add_outputs(self) -> None:
        self.add_sink("OUTPUT", "Comparison", compat.TABLE, "A row for each number tried.")
        self.add_file(
            "OUTPUT_REPORT",
            "Chart",
            "HTML files (*.html)",
            "A page with the chart and the table, shown in the results viewer.",
            True,
        )
        self.addOutput(QgsProcessingOutputNumber("BEST", "Recommended number of clusters"))
