"""The report's first screen: the map, its controls, and the lists beside it."""

from dataclasses import dataclass
from html import escape
from string import Template
from typing import Any, NamedTuple

import numpy as np

from ..messages.notes import Caution
from ..plot.roster import MOST_LISTED_ROUTES, Roster, counted
from ..plot.scene import Scene
from ..results.tables import shown_speed
from ..tracks.layer import Layer
from .map_data import as_json, map_data
from .markup import asset, badge, items, sentence
from .tiles import OPENSTREETMAP, Provider


class _Switch(NamedTuple):
    label: str
    on_at_first: bool


# The map's layers, by their names in the page's script.
_SWITCHES = {
    "paths": _Switch("Paths", on_at_first=True),
    "tracks": _Switch("Tracks", on_at_first=True),
    "arrows": _Switch("Arrows", on_at_first=False),
    "particles": _Switch("Particles", on_at_first=True),
    "streets": _Switch("Street map", on_at_first=False),
}


@dataclass(frozen=True)
class Contents:
    """What a page is made from."""

    scene: Scene
    layer: Layer
    verdict: str  # on how much is explained
    notes: list[str]

    @property
    def title(self) -> str:
        roster = self.scene.roster
        # A warning may be that the clusters are no patterns at all.
        noun = "cluster" if self.warnings else "movement pattern"
        count = int(np.count_nonzero(roster.counts[roster.patterns]))
        found = counted(count, "route" if roster.has_routes else noun)
        return f"{found} in {counted(roster.counts.sum(), 'track')}"

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caution)]


def explorer(contents: Contents, provider: Provider, onward: str = "") -> str:
    """``onward`` is HTML that leads to the rest of the page."""
    scene, warnings = contents.scene, contents.warnings
    data = map_data(scene, contents.layer)
    sliders, stops = _sliders(scene)
    data |= {"tiles": provider.url, "wantsReferrer": provider == OPENSTREETMAP, "stops": stops}
    heading = counted(len(warnings), "warning")
    warned = (
        f'<details class="warnings" open><summary>{heading}</summary>{items(warnings)}</details>'
    )
    page = Template(asset("explorer.html")).substitute(
        title=contents.title,
        verdict=sentence(contents.verdict),
        remarks=_remarks(scene, warnings),
        dashes=scene.dashes_key,
        warnings=warned if warnings else "",
        clusters=_clusters(scene, ""),
        oddest=_oddest(data, scene.roster),
        drawn=scene.tracks_drawn,
        labelled=_labelled(scene),
        onward=onward,
        layers=_switches(scene, on_globe=bool(data["globe"])),
        sliders=sliders,
        land_credit=data["ground"]["credit"],
        tile_credit=provider.credit,
    )
    return f'{page}<script id="data" type="application/json">{as_json(data)}</script>'


def _remarks(scene: Scene, warnings: list[str]) -> str:
    """Those that no warning makes already."""
    fresh = [remark for remark in scene.remarks if not any(remark in said for said in warnings)]
    return f'<p id="remarks"><b>{sentence(" ".join(fresh))}</b></p>' if fresh else ""


def _labelled(scene: Scene) -> str:
    if len(scene.bold_arrows) == len(scene.arrows):
        return ""
    return f", and labels the {MOST_LISTED_ROUTES} busiest routes in view"


def _switches(scene: Scene, on_globe: bool) -> str:
    """With no pattern, only the tracks are shown at first."""
    html, bare = "", scene.findings.verdict.pattern == "none"
    for name, switch in _SWITCHES.items():
        if name != "streets" or on_globe:
            checked = " checked" if switch.on_at_first and (name == "tracks" or not bare) else ""
            html += f'<label><input type="checkbox" name="{name}"{checked}>{switch.label}</label>'
    return html


def _clusters(scene: Scene, parent: str) -> str:
    """The children of a node of the tree, largest first, each with its own children under it."""
    fitted, tree, rows = scene.fitted, scene.fitted.tree, []
    clusters, count = fitted.cluster, fitted.pooled.count
    nodes = tree.children(parent) if fitted.numbering.refined else fitted.leads
    nodes = nodes[(clusters[nodes] < 0) | np.isin(nodes, fitted.leads)]
    nodes = nodes[~fitted.in_other[nodes] | (count[nodes] > 0)]
    for node in sorted(nodes, key=lambda n: (fitted.in_other[n], -count[n], clusters[n])):
        path, cluster, below = tree.paths[node], clusters[node], clusters[tree.below(node)]
        below = np.unique(below[below >= 0])
        mark, name = badge(scene.roster, cluster), escape(scene.names.get(cluster, ""))
        if cluster < 0:
            mark = f'<span class="badge branch">path {path}</span>'
            name = counted(len(below), "cluster")
        facts = [counted(count[node], "track"), shown_speed(fitted, node)]
        if cluster >= 0 and fitted.numbering.refined:
            facts.append(f"path {path}")
        rows.append(
            f'<li><button data-clusters="{" ".join(map(str, below))}" aria-pressed="false">{mark}'
            f"<span>{name}</span><b>{escape(scene.percent(count[node] / fitted.n_tracks))}</b>"
            f"<small>{' · '.join(filter(None, facts))}</small></button>"
            f"{_clusters(scene, path) if cluster < 0 else ''}</li>"
        )
    return f"<ul>{''.join(rows)}</ul>"


def _oddest(data: dict[str, Any], roster: Roster) -> str:
    tracks = {number: data["tracks"][number] for number in data["oddest"]}
    rows = "".join(
        f'<li><button data-track="{number}">{badge(roster, track["cluster"])}'
        f"<span>{escape(track['id'])}</span>{track['values'][-1]}</button></li>"
        for number, track in tracks.items()
    )
    heading = "<summary>Oddest tracks, by anomaly</summary>"
    return f'<details id="oddest">{heading}<ol>{rows}</ol></details>'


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
