"""What a result's styles are made from."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from pyproj import CRS

from ..fitting.fitted import FittedModel
from ..results import tables
from ..results.findings import Findings
from ..results.names import ONE_WAY
from ..results.pair_names import busiest_names, shortened
from ..results.palette import colour_of
from ..settings.options import TOP_ROUTES


@dataclass(frozen=True)
class Legend:
    captions: dict[int, str]  # by cluster, in the order listed
    colours: dict[int, str]
    column: str
    top_speed: float = 1.0
    crs: CRS | None = None
    time_step: float | None = None  # in seconds, for a layer with a column 'time'
    tracks: int = 500  # the more there are, the finer each is drawn
    anomaly: str | None = None  # that column's name among the lines
    reason: str | None = None  # and that of the anomaly's reason
    other: int | None = None  # the cluster of the tracks that follow no route
    route_sizes: tuple[float, ...] = ()  # by cluster number: the side of its own grid, in metres
    pieced: tuple[int, ...] = ()  # the clusters that have a pieced path
    rest: tuple[int, ...] = ()  # the clusters that are muted, and share an entry
    rest_caption: str = ""
    # The name of each flow, or route and reverse, that is bold. None is, where there is no pattern.
    bold: dict[tuple[int, ...], str] = field(default_factory=dict)
    main_shares: dict[int, float] = field(default_factory=dict)  # of each cluster's widest path


def legend_of(findings: Findings) -> Legend:
    """The clusters as the overview lists them: the busiest, the rest, and "other"."""
    fitted, top = findings.settled, busiest_names(findings, TOP_ROUTES)
    rest = tuple(sorted(number for pair in findings.pairs[TOP_ROUTES:] for number in pair))
    names = {number: fitted.names[number] for pair in top for number in pair}
    names = shortened(names, ONE_WAY) if rest else names
    names |= {n: fitted.names[n] for n in (*rest, *fitted.clusters) if n not in names}
    captions = {n: tables.caption(fitted, fitted.lead(n), name) for n, name in names.items()}
    count = sum(fitted.pooled.count[fitted.lead(number)] for number in rest)
    noun = "routes" if "route" in fitted.kinds else "flows"
    shares: dict[int, float] = {}
    for path in findings.paths:
        cluster = int(fitted.cluster[path.node])
        share = path.share * fitted.count[path.node] / fitted.count[fitted.nodes].sum()
        shares[cluster] = max(share, shares.get(cluster, 0))
    return Legend(
        captions,
        colours={number: colour_of(fitted, number) for number in fitted.clusters},
        column="cluster",
        top_speed=tables.top_speed(fitted),
        other=fitted.other_cluster,
        route_sizes=_route_sizes(fitted) if fitted.network else (),
        pieced=tuple(fitted.cluster[path.node] for path in findings.paths if path.pieced),
        rest=rest,
        rest_caption=captions[rest[0]]
        if len(rest) == 1
        else f"{len(rest):,} more {noun} ({count:,} tracks)",
        bold={} if findings.verdict.pattern == "none" else top,
        main_shares=shares,
    )


def is_unticked(cluster: int) -> str:
    """An expression, which reads a variable that the plugin keeps."""
    return f"@vfkm_hidden LIKE '%,{cluster},%'"


def _route_sizes(fitted: FittedModel) -> tuple[float, ...]:
    """By cluster number."""
    sizes = np.zeros(max(fitted.clusters) + 1)
    sizes[fitted.clusters] = fitted.frames.side[fitted.leads]
    return tuple(sizes)
