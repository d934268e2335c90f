from dataclasses import replace

from .. import compat
from ..core import options
from .base import Algorithm

_PROFILE = options.Option(
    "profile",
    None,
    options.OPTIONS["track_id"].kind,
    options.OUTPUT,
    "Attributes to profile",
    "The report and the log compare these attributes between the clusters.",
)
_AFRESH = (
    "The numbers are those of this run's own clusters, which are fitted afresh. To split a cluster "
    "that is on the map, use “Edit clusters”."
)


class Cluster(Algorithm):
    identifier = "cluster"
    title = "Cluster tracks"
    reads_files = makes_result = True
    description = (
        "Groups tracks by how they move, with every setting in your hands.\n"
        "Time is taken from M values or from evident fields; with none, tracks are grouped by "
        "direction alone. The log says what was assumed or left out.\n"
        "Each track gains <b>cluster</b> (0 is the largest), <b>fit_error</b> (how far its "
        "velocity is from its cluster's, in m/s), <b>margin</b> (near 0 where another cluster "
        "would do as well), <b>anomaly</b> (near 1 for an odd track), <b>anomaly_reason</b> "
        "(its place, direction or speed) and <b>cluster_name</b>.\n"
        "For roads and shipping lanes, choose the preset <i>routes</i>. To find every busy route "
        "and set the one-off tracks aside, give <i>Fewest tracks in a route</i>, under Advanced. "
        "Point at any option's label for help."
    )

    def add_inputs(self) -> None:
        on_top = ["n_clusters", "preset", "use_speed", "track_id", "time"]
        self.add_options(options.CLUSTERING, on_top)
        self.add_option(
            replace(options.REFINE, help=f"{_AFRESH} {options.REFINE.help}"), advanced=True
        )
        self.add_report_inputs()

    def add_report_inputs(self) -> None:
        self.add_option(_PROFILE, advanced=True)
        label, help = "Background of the report's maps", "Drawn in place of the world's land."
        self.add_source("BACKGROUND", label, compat.SHAPES, help, "Output")

    def add_outputs(self) -> None:
        self.add_sink(
            "OUTPUT",
            "Clustered tracks",
            compat.LINE_LAYER,
            "The tracks, tagged by cluster. A GeoPackage that no other output names holds the "
            "whole result, with the layers below that are left temporary.",
        )
        self.add_sink(
            "OUTPUT_PATHS", "Typical paths", compat.LINE_LAYER, "Each cluster's usual ways.", True
        )
        self.add_sink(
            "OUTPUT_FIELD",
            "Field arrows",
            compat.POINT_LAYER,
            "Each cluster's speed and bearing.",
            True,
        )
        self.add_file(
            "OUTPUT_REPORT",
            "Report",
            "HTML files (*.html)",
            "One page with the map, the clusters, profiles, notes and settings.",
            True,
        )
        self.add_file(
            "OUTPUT_OVERVIEW",
            "Overview picture",
            "PNG files (*.png);;PDF files (*.pdf);;SVG files (*.svg);;JPEG files (*.jpg)",
            "A finished map of the busiest clusters, with close-ups and a legend.",
            False,
        )
        self.add_sink(
            "OUTPUT_STREAMLINES", "Streamlines", compat.LINE_LAYER, "Lines along each flow.", False
        )
        self.add_sink(
            "OUTPUT_CORRIDORS",
            "Corridors",
            compat.POLYGONS,
            "A polygon round each route, which holds about nine tenths of its tracks' length. "
            "Flows have none.",
            True,
        )
        self.add_sink("OUTPUT_SUMMARY", "Summary", compat.TABLE, "A row for each cluster.", False)
        self.add_file(
            "OUTPUT_MESH",
            "Field mesh",
            "UGRID mesh (*.nc)",
            "The fields as a mesh layer, which QGIS can draw as streamlines or particle traces.",
            False,
        )
        self.add_file(
            "OUTPUT_MODEL",
            "Model",
            "JSON files (*.json)",
            "The fitted fields, with which “Tag tracks with a model” sorts new tracks.",
            False,
        )
