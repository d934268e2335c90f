from dataclasses import replace

from ..core import options
from .base import START
from .cluster import Cluster

_DECIDED = {
    "n_clusters",
    "min_cluster_size",
    "trips",
    "drop_stationary",
    "contiguous",
    "stability",
    *options.PRESETS["routes"],
}
_COUNT_HELP = "How many movement patterns to find."  # the core's also offers 'auto'


class Discover(Cluster):
    identifier = "discover"
    title = "Discover movement patterns"
    heading = START
    description = (
        "Finds the movement patterns in tracks. Pick a layer, a table of fixes or a file, and "
        "press Run.\n"
        "It cuts logs into trips, tells routes from flows and chooses the number of clusters. "
        "The log says what it chose.\n"
        "The map shows each pattern's typical paths over its tracks. The plugin's toolbar shows "
        "one cluster at a time, and the odd tracks.\n"
        "To keep the whole result, give a GeoPackage as <i>Clustered tracks</i>."
    )

    def add_inputs(self) -> None:
        self.add_options(options.CLUSTERING, ["n_clusters", "min_cluster_size", "track_id", "time"])
        self.add_report_inputs()

    def add_option(self, option: options.Option, advanced: bool = False) -> None:
        """What the core decides starts unset, so that any value of it can be insisted on."""
        if option.name in _DECIDED:
            help = _COUNT_HELP if option.name == "n_clusters" else option.help
            option = replace(option, default=None, help=f"{help} Chosen from the data if not set.")
        super().add_option(option, advanced)
