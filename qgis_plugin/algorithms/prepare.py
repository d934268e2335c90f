from .. import compat
from ..core import options
from .base import READY, Algorithm


class Prepare(Algorithm):
    identifier = "prepare"
    title = "Prepare tracks"
    heading = READY
    description = (
        "Turns points or lines into timed lines that are ready to cluster: split at gaps, cut "
        "into pieces, thinned and cropped.\n"
        "Each piece keeps its track's id and the attributes that are constant along it. Its time "
        "is held as M values, in seconds."
    )

    def add_inputs(self) -> None:
        on_top = [
            "track_id",
            "time",
            "split_gap",
            "piece_duration",
            "min_interval",
            "drop_stationary",
        ]
        self.add_options(options.PREPARING, on_top)

    def add_outputs(self) -> None:
        self.add_sink(
            "OUTPUT", "Prepared tracks", compat.LINE_LAYER, "A timed line for each piece."
        )
