from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFeatureSource

from .. import compat
from ..core import options, vfkm_geo
from .base import Algorithm, Job, Outcome, Run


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

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(
            QgsProcessingParameterFeatureSource("EXAMPLES", "Examples", [compat.LINES]),
            "A few tracks, or lines sketched in the direction of travel.",
        )
        own = replace(options.OPTIONS["resolution"], default=options.SEARCH_RESOLUTION)
        self.add_option(own, advanced=True)
        self.add_options(
            options.SEARCHING, ["track_id", "time"], {own.name, *options.UNUSED_IN_SEARCH}
        )
        self.add_sink("OUTPUT", "Ranked tracks", compat.LINES, "The tracks, the most alike first.")

    def job(self, run: Run) -> Job:
        examples = self.other_features(run, "EXAMPLES")
        if examples is None:
            raise QgsProcessingException(self.invalidSourceError(run.parameters, "EXAMPLES"))

        def work(frame: Any, chosen: dict[str, Any]) -> Outcome:
            lines = vfkm_geo.find_similar(frame, examples.frame(), keep_m=True, **chosen)
            return Outcome(lines.attrs["notes"], {"OUTPUT": run.lines(lines, lines.attrs["style"])})

        return work
