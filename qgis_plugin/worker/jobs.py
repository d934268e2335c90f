"""What each algorithm asks of the core.

A request names its "job", and gives "layers", "files" and "options" by parameter, and the
outputs that are "wanted", and where a result is to be kept "whole".
An outcome has "notes", "tables" by output, further "values", and a "summary" and "findings"
for the log.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core import edits, module, notes, options, vfkm_geo
from .frames import frame_of, table_of
from .whole import keep

Outcome = dict[str, Any]
_TABLES = {
    "OUTPUT": "lines",
    "OUTPUT_SUMMARY": "summary",
    "OUTPUT_FIELD": "field",
    "OUTPUT_STREAMLINES": "streamlines",
    "OUTPUT_PATHS": "paths",
    "OUTPUT_CORRIDORS": "corridors",
}
# The log lists no more clusters than this, or its notes would be lost among them.
MOST_LISTED = 200
# So many names and the verdict can be seen at the end of the log without scrolling.
BUSIEST_IN_LOG = 5


@dataclass
class Job:
    layers: dict[str, Any]
    files: dict[str, str]
    options: dict[str, Any]
    wanted: list[str]
    whole: dict[str, Any] | None
    kinds: dict[str, str]  # of the input's fields

    @property
    def tracks(self) -> Any:
        """A frame, or a path."""
        return self.layers["INPUT"] if "INPUT" in self.layers else self.files["INPUT"]


def do(request: dict[str, Any], progress: Callable[[float, str], None]) -> Outcome:
    """The outcome of a request, with its cautions set apart as "warnings"."""
    if "OUTPUT_OVERVIEW" in request["files"]:
        module("plot")  # if matplotlib is missing, better to hear it before the work than after
    layers = {name: frame_of(source) for name, source in request["layers"].items()}
    chosen = {**request["options"], "progress": progress}
    if "CROP_LAYER" in layers:
        chosen["crop"] = layers["CROP_LAYER"]
    kinds = request["layers"].get("INPUT", {}).get("kinds", {})
    job = Job(layers, request["files"], chosen, request["wanted"], request.get("whole"), kinds)
    outcome = _JOBS[request["job"]](job)
    said = outcome.pop("notes")
    outcome["notes"] = [note for note in said if not isinstance(note, notes.Caution)]
    outcome["warnings"] = [note for note in said if isinstance(note, notes.Caution)]
    return outcome


def _patterns(find: Callable[..., Any], job: Job) -> Outcome:
    steps = options.REFINE.read(job.options.pop("refine", None)) or []
    profile = job.options.pop("profile", None)
    result = find(job.tracks, keep_m=True, **job.options)
    for clusters, count in steps:
        result = result.refine(count, clusters)
    return _outputs(result, job, profile)


def _edit(job: Job) -> Outcome:
    asked = edits.read_edits(job.options["edits"])
    result = vfkm_geo.load_result(job.tracks, keep_m=True, progress=job.options["progress"])
    result = result.edit(**asked) if any(asked.values()) else result
    return _outputs(result, job, job.options.get("profile"))


def _outputs(result: Any, job: Job, profile: Any) -> Outcome:
    job.options["progress"](1, "Writing")
    summary = _in_brief(result) + (f"\n\n{result.profile(profile)}" if profile else "")
    said = [*result.notes, *_names(result)]
    if "OUTPUT_CORRIDORS" in job.wanted and result.corridors.empty:
        said.append("There are no corridors, as only routes have them; see `min_cluster_size`.")
    if path := job.files.get("OUTPUT_REPORT"):
        under = job.layers.get("BACKGROUND")
        result.to_html(path, profile=profile, background=under, overwrite=True)
    if path := job.files.get("OUTPUT_OVERVIEW"):
        result.plot_overview(path, background=job.layers.get("BACKGROUND"), overwrite=True)
    if path := job.files.get("OUTPUT_MESH"):
        said += result.to_file(path, overwrite=True)
    if path := job.files.get("OUTPUT_MODEL"):
        result.model.save(path, overwrite=True)
    colours = module("base_clustering").colours_of(result)
    # Last, so that a run that fails has not changed the file.
    kept = job.whole and keep(result, job.whole, job.kinds, said)
    tables = {name: _table(result, name, job, kept) for name in job.wanted}
    outcome = {"notes": said, "tables": tables, "summary": summary, "colours": colours}
    outcome["findings"] = module("base_clustering").headlines_of(result, BUSIEST_IN_LOG)
    return {**outcome, "kept": bool(kept), **_crs(result.lines, job)}


def _table(result: Any, output: str, job: Job, kept: dict[str, str] | None) -> dict[str, Any]:
    """Only its "layer" and style, if the output is served from the whole result."""
    name = _TABLES[output]
    style = None if name == "summary" else result.style(name)
    if kept and job.whole and output in job.whole["serves"]:
        return {"layer": kept.get(name), "style": style}
    source = job.layers.get("INPUT") if name == "lines" else None
    return table_of(getattr(result, name), style, source)


def _crs(lines: Any, job: Job) -> Outcome:
    """QGIS knows it already, unless the input was a path or a table."""
    known = hasattr(job.layers.get("INPUT"), "active_geometry_name")
    return {} if known else {"crs": lines.crs.to_wkt() if lines.crs else ""}


def _listed(result: Any) -> Any:
    """The summary's rows that the log shows: the largest clusters, and "other"."""
    summary = result.summary
    return summary[(summary["cluster"] < MOST_LISTED) | (summary["kind"] == "other")]


def _names(result: Any) -> list[str]:
    listed = _listed(result)
    names = [f"Cluster {row.cluster}: {row.name}" for row in listed.itertuples()]
    if rest := len(result.summary) - len(listed):
        names.append(f"Smaller clusters, listed only in the `output_summary`: {rest:,}.")
    return names


def _in_brief(result: Any) -> str:
    """The columns of the summary that the log has room for."""
    formats = {"count": "{:,}", "share": "{:.1%}", "speed": "{:.3g}", "explained": "{:.0%}"}
    table = _listed(result).filter(["cluster", "path", *formats])
    shown = {name: table[name].map(layout.format, "ignore") for name, layout in formats.items()}
    table = table.assign(**shown).fillna("-")
    unit = module("base_clustering").speed_unit_of(result)
    table = table.rename(columns={"speed": unit}) if unit else table.drop(columns="speed")
    return str(table.to_string(index=False))


def _choose_k(job: Job) -> Outcome:
    choice = vfkm_geo.choose_k(job.layers["INPUT"], **job.options)
    if path := job.files.get("OUTPUT_REPORT"):
        choice.to_html(path, overwrite=True)
    tables = {"OUTPUT": table_of(choice.table)}
    return {"notes": choice.notes, "tables": tables, "values": {"BEST": int(choice.best)}}


def _predict(job: Job) -> Outcome:
    model = vfkm_geo.load_model(job.files["MODEL"])
    return _lines(model.predict(job.tracks, keep_m=True, **job.options), job)


def _find_similar(job: Job) -> Outcome:
    tracks, examples = job.layers["INPUT"], job.layers["EXAMPLES"]
    return _lines(vfkm_geo.find_similar(tracks, examples, keep_m=True, **job.options), job)


def _read(job: Job) -> Outcome:
    """``prepare`` rather than ``read``, which leaves a file's own lines with no time in M."""
    lines = vfkm_geo.prepare(job.files.get("INPUT") or job.files["FOLDER"], **job.options)
    lines.attrs["notes"] = [n for n in lines.attrs["notes"] if not isinstance(n, notes.Tally)]
    return _lines(lines, job)


def _lines(lines: Any, job: Job) -> Outcome:
    table = table_of(lines, lines.attrs.get("style"), job.layers.get("INPUT"))
    return {"notes": lines.attrs["notes"], "tables": {"OUTPUT": table}, **_crs(lines, job)}


_JOBS: dict[str, Callable[[Job], Outcome]] = {
    "discover": lambda job: _patterns(vfkm_geo.discover, job),
    "cluster": lambda job: _patterns(vfkm_geo.cluster, job),
    "prepare": lambda job: _lines(vfkm_geo.prepare(job.layers["INPUT"], **job.options), job),
    "edit": _edit,
    "read": _read,
    "choose_k": _choose_k,
    "predict": _predict,
    "find_similar": _find_similar,
}
