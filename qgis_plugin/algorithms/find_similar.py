from dataclasses import replace

from qgis.core import QgsProcessingParameterFeatureSource

from .. import compat
from ..core import options
from .base import Algorithm


class FindSimilar(Algorithm):
    identifier = "find_similar"
    title = "Find similar tracks"
    description = (
        "Ranks tracks by how well they follow a few examples. Select some tracks and tick "
        "<i>Selected features only</i> under Examples, or sketch lines in a scratch layer.\n"
        "<b>similarity</b> is 1 for the same movement, 0 for one that is unrelated or far from "
        "the examples, and -1 for the opposite. <b>coverage</b> is the share of the "
        "track that lay near the examples. <b>rank</b> 1 is the most alike."
    )

    def add_inputs(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("EXAMPLES", "Examples", [compat.LINE_LAYER]),
            "A few tracks, or lines sketched in the direction of travel.",
        )
        own = replace(options.OPTIONS["resolution"], default=options.SEARCH_RESOLUTION)
        self.add_option(own, advanced=True)
        self.add_options(
            options.SEARCHING, ["track_id", "time"], {own.name, *options.UNUSED_IN_SEARCH}
        )

    def add_outputs(self) -> None:
        self.add_sink(
            "OUTPUT", "Ranked tracks", compat.LINE_LAYER, "The tracks, the most alike first."
        )
