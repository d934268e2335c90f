from __future__ import annotations

from typing import Any

from .. import compat
from ..core import options, vfkm_geo
from ..features_out import Table
from .base import Algorithm, Job, Outcome, Run


class Prepare(Algorithm):
    identifier = "prepare"
    title = "Prepare tracks"
    description = (
        "Turns points or lines into timed lines that are ready to cluster: split at gaps, cut "
        "into pieces, thinned and cropped.\n"
        "Each piece keeps its track's id and the attributes that are constant along it. Its time "
        "is held as M values, in seconds."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        on_top = [
            "track_id",
            "time",
            "split_gap",
            "piece_duration",
            "min_interval",
            "drop_stationary",
        ]
        self.add_options(options.PREPARING, on_top)
        self.add_sink("OUTPUT", "Prepared tracks", compat.LINES, "A timed line for each piece.")

    def job(self, run: Run) -> Job:
        def work(frame: Any, chosen: dict[str, Any]) -> Outcome:
            lines = vfkm_geo.prepare(frame, **chosen)
            return Outcome(lines.attrs["notes"], {"OUTPUT": Table.of(lines)})

        return work
