"""The lists beside the report's map: the clusters, and the oddest tracks."""

from html import escape
from typing import Any

import numpy as np

from ..plot.roster import Roster, counted
from ..plot.scene import Scene
from ..results.tables import shown_speed
from .markup import badge


def cluster_list(scene: Scene, parent: str = "") -> str:
    """The children of a node of the tree, the busiest first, each with its own children under it.

    A route and its reverse make one item.
    """
    fitted, tree, counts = scene.fitted, scene.fitted.tree, scene.roster.counts
    nodes = tree.children(parent) if fitted.numbering.refined else fitted.leads
    # A merged cluster stands where its largest part does.
    held = {node: fitted.cluster[np.intersect1d(tree.below(node), fitted.leads)] for node in nodes}
    groups: dict[int, list[int]] = {}
    for node in sorted(nodes, key=lambda node: (-counts[held[node]].sum(), fitted.cluster[node])):
        cluster = int(fitted.cluster[node])
        if len(held[node]) and (counts[held[node]].any() or not fitted.in_other[node]):
            pair = min(cluster, scene.findings.reverse.get(cluster, cluster))
            groups.setdefault(pair if cluster >= 0 else -1 - node, []).append(node)

    def rank(group: list[int]) -> tuple[bool, int]:
        return fitted.in_other[group[0]], -sum(counts[held[node]].sum() for node in group)

    html = ""
    for group in sorted(groups.values(), key=rank):
        cluster = fitted.cluster[group[0]]
        paired = f' class="pair" style="--pair:{scene.roster.colour(cluster)}"' if group[1:] else ""
        rows = "".join(_row(scene, node, np.sort(held[node]).tolist()) for node in group)
        below = cluster_list(scene, tree.paths[group[0]]) if cluster < 0 else ""
        html += f"<li{paired}>{rows}{below}</li>"
    return f"<ul>{html}</ul>"


def _row(scene: Scene, node: int, clusters: list[int]) -> str:
    """The script adds the box that picks it along with others."""
    fitted, count = scene.fitted, scene.roster.counts[clusters].sum()
    cluster, path = fitted.cluster[node], fitted.tree.paths[node]
    mark, name = badge(scene.roster, cluster), escape(scene.names.get(cluster, ""))
    if cluster < 0:
        mark = f'<span class="badge branch">path {path}</span>'
        name = counted(len(clusters), "cluster")
    facts = [counted(count, "track"), shown_speed(fitted, node)]
    if cluster >= 0 and fitted.numbering.refined:
        facts.append(f"path {path}")
    return (
        f'<div class="row"><button data-clusters="{" ".join(map(str, clusters))}">{mark}'
        f"<span>{name}</span><b>{escape(scene.percent(count / fitted.n_tracks))}</b>"
        f"<small>{' · '.join(filter(None, facts))}</small></button></div>"
    )


def oddest_list(data: dict[str, Any], roster: Roster) -> str:
    """Of the page's own data, where each track's last two values are its anomaly and the reason."""
    rows = ""
    for number in data["oddest"]:
        track = data["tracks"][number]
        anomaly, reason = track["values"][-2:]
        why = f"<small>unusual {escape(reason)}</small>" if reason else ""
        rows += (
            f'<li><button data-track="{number}">{badge(roster, track["cluster"])}'
            f"<span>{escape(track['id'])}</span>{anomaly}{why}</button></li>"
        )
    heading = "<summary>Oddest tracks, by anomaly</summary>"
    return f'<details id="oddest">{heading}<ol>{rows}</ol></details>'
