"""The report's first screen: the map, its controls, and the lists beside it."""

from dataclasses import dataclass
from html import escape
from string import Template
from typing import NamedTuple

import numpy as np

from ..columns.zones import zones_in
from ..core.arrays import Array
from ..messages.notes import Caution
from ..plot.roster import counted
from ..plot.scene import Scene
from ..settings.options import TOP_ROUTES
from ..tracks.layer import Layer
from .described import Described
from .filters import filters_of
from .lists import cluster_list, oddest_list
from .map_data import map_data
from .markup import as_json, asset, items, json_bytes, sentence
from .tiles import OPENSTREETMAP, Provider


class _Switch(NamedTuple):
    label: str
    on_at_first: bool


# The map's layers, by their names in the page's script.
_SWITCHES = {
    "paths": _Switch("Paths", on_at_first=True),
    "corridors": _Switch("Corridors", on_at_first=True),
    "tracks": _Switch("Tracks", on_at_first=True),
    "arrows": _Switch("Arrows", on_at_first=False),
    "particles": _Switch("Particles", on_at_first=True),
    "streets": _Switch("Street map", on_at_first=False),
}
_VERDICTS = {"clear": "Clear", "weak": "Weak", "none": "No pattern"}


@dataclass(frozen=True)
class Contents:
    """What a page is made from."""

    scene: Scene
    layer: Layer
    reasons: Array  # for each track's anomaly; None where there is none
    name: str  # of the input; empty for a frame
    notes: list[str]

    @property
    def title(self) -> str:
        return f"{self.name}: {self.headline}" if self.name else self.headline

    @property
    def headline(self) -> str:
        roster = self.scene.roster
        # A warning may be that the clusters are no patterns at all.
        noun = "cluster" if self.warnings else "movement pattern"
        count = int(np.count_nonzero(roster.counts[roster.patterns]))
        found = counted(count, "route" if roster.has_routes else noun)
        return f"{found} in {counted(roster.counts.sum(), 'track')}"

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caution)]


def explorer(contents: Contents, provider: Provider, room: int, onward: str = "") -> str:
    """``onward`` is HTML that leads to the rest of the page.

    The ids of tracks that are not drawn fill what is left of ``room`` bytes.
    """
    scene, verdict = contents.scene, contents.scene.findings.verdict
    described, drawn = Described(contents.layer), np.unique(scene.tracks.track)
    cluster = np.where(scene.node >= 0, scene.fitted.cluster[scene.node], -1)
    zone = zones_in(contents.layer.rows).get("timezone", "UTC")
    filters, left_out = (
        filters_of(described, cluster, drawn, zone) if scene.knows_all_tracks else ([], [])
    )
    sliders, stops = _sliders(scene)
    data = map_data(scene, described, contents.reasons)
    data |= {"tiles": provider.url, "wantsReferrer": provider == OPENSTREETMAP, "stops": stops}
    data |= {"filters": filters, "unfiltered": left_out}
    page = Template(asset("explorer.html")).substitute(
        headline=contents.headline,
        input=f'<p id="input">{escape(contents.name)}</p>' if contents.name else "",
        pattern=verdict.pattern,
        word=_VERDICTS[verdict.pattern],
        verdict=sentence(verdict.sentence),
        remarks=_remarks(scene, [verdict.sentence, *contents.warnings]),
        warnings=_warnings(contents.warnings),
        kind="Routes" if scene.roster.has_routes else "Clusters",
        clusters=cluster_list(scene),
        oddest=oddest_list(data, scene.roster),
        key=_key(scene),
        onward=onward,
        layers=_switches(scene, {"streets": data["globe"], "corridors": data["corridors"]}),
        sliders=sliders,
        credits=" · ".join(filter(None, [data["ground"]["credit"], data["credit"]])),
        tile_credit=provider.credit,
    )
    rest = np.setdiff1d(np.arange(len(cluster)), drawn)
    room -= len(page.encode(errors="replace")) + json_bytes(data)
    data["directory"] = described.directory(rest, cluster[rest], room)
    return f'{page}<script id="data" type="application/json">{as_json(data)}</script>'


def _warnings(warnings: list[str]) -> str:
    heading = f"<summary>{counted(len(warnings), 'warning')}</summary>"
    return f'<details class="warnings" open>{heading}{items(warnings)}</details>' * bool(warnings)


def _remarks(scene: Scene, said: list[str]) -> str:
    """Those that are not ``said`` already."""
    fresh = [new for new in scene.remarks if not any(new.rstrip(".") in old for old in said)]
    return f'<p id="remarks">{sentence(" ".join(fresh))}</p>' if fresh else ""


def _key(scene: Scene) -> str:
    key = [f"The map draws {scene.tracks_drawn}."]
    if not scene.knows_all_tracks:
        key.append("Counts are of all tracks, but the search finds only a sample.")
    if scene.roster.has_routes and len(scene.findings.pairs) > TOP_ROUTES:
        both = ", each with its reverse," if scene.findings.reverse else ""
        key.append(f"The {TOP_ROUTES} busiest routes in view{both} are in colour.")
    if scene.arrows:
        key.append("A wider path has more tracks.")
    return " ".join([*key, scene.dashes_key])


def _switches(scene: Scene, available: dict[str, object]) -> str:
    """With no pattern, only the tracks are shown at first."""
    html, bare = "", scene.findings.verdict.pattern == "none"
    for name, switch in _SWITCHES.items():
        if available.get(name, True):
            checked = " checked" if switch.on_at_first and (name == "tracks" or not bare) else ""
            html += f'<label><input type="checkbox" name="{name}"{checked}>{switch.label}</label>'
    return html


def _sliders(scene: Scene) -> tuple[str, dict[str, list[str]]]:
    """A slider for height and one for time, where the grid has them; and their stops' names."""
    html, stops, stride = "", {}, 1
    for name, axis in zip(scene.slice_names(0), scene.fitted.domain.raster.axes[2:], strict=True):
        stops[name] = [scene.slice_names(stop * stride)[name] for stop in range(axis.cells)]
        html += (
            f'<label class="slider control">{name}<input type="range" name="{name}" value="0" '
            f'max="{axis.cells}" data-stride="{stride}" aria-valuetext="All" autocomplete="off">'
            "<output>All</output></label>"
        )
        stride *= axis.cells
    return html, stops
