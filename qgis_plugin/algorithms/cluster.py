from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from .. import compat
from ..core import options, vfkm_geo
from ..features_out import Table
from ..styling import load_mesh
from .base import Algorithm, Job, Outcome, Run

_FILES = {
    "OUTPUT_MESH": (
        "Field mesh",
        "UGRID mesh (*.nc)",
        "The fields as a mesh layer, which QGIS can draw as streamlines or particle traces.",
    ),
    "OUTPUT_REPORT": (
        "Report",
        "HTML files (*.html)",
        "One page with a map of each cluster, the tree if clusters were split again, profiles, "
        "notes and settings.",
    ),
    "OUTPUT_MODEL": (
        "Model",
        "JSON files (*.json)",
        "The fitted fields, with which “Tag tracks with a model” sorts new tracks.",
    ),
}
_PROFILE = options.Option(
    "profile",
    None,
    options.OPTIONS["track_id"].kind,
    options.OUTPUT,
    "Attributes to profile",
    "The report and the log compare these attributes between the clusters.",
)


class Cluster(Algorithm):
    identifier = "cluster"
    title = "Cluster tracks"
    description = (
        "Groups tracks by how they move, and draws each group's flow as arrows.\n"
        "Pick a layer and press Run. Time is taken from M values or from evident fields; with "
        "none, tracks are grouped by direction alone. The log says what was assumed or left out.\n"
        "Each track gains <b>cluster</b> (0 is the largest), <b>fit_error</b> (how far its "
        "velocity is from its cluster's, in m/s) and <b>margin</b> (near 0 where another cluster "
        "would do as well).\n"
        "For roads and shipping lanes, choose the preset <i>routes</i>. Point at any option's "
        "label for help."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add_options(
            options.CLUSTERING, ["n_clusters", "preset", "use_speed", "track_id", "time"]
        )
        self.add_option(options.REFINE, advanced=True)
        self.add_option(_PROFILE, advanced=True)
        self.add_source(
            "BACKGROUND",
            "Background of the report's maps",
            compat.SHAPES,
            "Such as coastlines.",
            True,
        )
        self.add_sink("OUTPUT", "Clustered tracks", compat.LINES, "The tracks, tagged by cluster.")
        self.add_sink(
            "OUTPUT_FIELD", "Field arrows", compat.POINTS, "Each cluster's speed and bearing.", True
        )
        self.add_sink(
            "OUTPUT_STREAMLINES", "Streamlines", compat.LINES, "Lines along each flow.", False
        )
        self.add_sink("OUTPUT_SUMMARY", "Summary", compat.TABLE, "A row for each cluster.", False)
        for name, (label, kinds, help) in _FILES.items():
            self.add(
                QgsProcessingParameterFileDestination(name, label, kinds, None, True, False), help
            )

    def job(self, run: Run) -> Job:
        paths = {n: self.parameterAsFileOutput(run.parameters, n, run.context) for n in _FILES}
        background = self.other_features(run, "BACKGROUND")

        def work(frame: Any, chosen: dict[str, Any]) -> Outcome:
            steps = options.REFINE.read(chosen.pop("refine", None)) or []
            profile = chosen.pop("profile", None)
            result = vfkm_geo.cluster(frame, keep_m=True, **chosen)
            for clusters, count in steps:
                result = result.refine(count, clusters)
            tables = {"OUTPUT": run.lines(result.lines, result.style("lines"))}
            if run.parameters.get("OUTPUT_STREAMLINES"):
                tables["OUTPUT_STREAMLINES"] = Table.of(
                    result.streamlines, result.style("streamlines")
                )
            tables["OUTPUT_FIELD"] = Table.of(result.field, result.style("field"))
            tables["OUTPUT_SUMMARY"] = Table.of(result.summary)
            chosen["progress"](1, "Writing")
            if path := paths["OUTPUT_MESH"]:
                result.to_file(path, overwrite=True)
            if path := paths["OUTPUT_MODEL"]:
                result.model.save(path, overwrite=True)
            if path := paths["OUTPUT_REPORT"]:
                under = background and background.frame()
                result.to_html(path, profile=profile, background=under, overwrite=True)
            summary = f"{result}\n\n{result.profile(profile)}" if profile else str(result)
            return Outcome(result.notes, tables, {n: p for n, p in paths.items() if p}, summary)

        return work

    def finish(self, run: Run, outcome: Outcome) -> dict[str, Any]:
        results = super().finish(run, outcome)
        if "OUTPUT_MESH" in results and run.context.willLoadLayerOnCompletion(results["OUTPUT"]):
            load_mesh(run.context, results["OUTPUT_MESH"], "OUTPUT_MESH")
        return results
