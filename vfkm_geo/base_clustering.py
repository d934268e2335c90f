"""What every result has, in memory or from Dask."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import geopandas as gpd
import pandas as pd

from .discovery.verdict import Pattern
from .errors import VfkmError
from .geo.ground import on_earth
from .gridding.domain import OutputCrs
from .messages.console import printable
from .messages.notes import Caution, Notes
from .model import Model
from .results import tables
from .results.findings import Findings
from .results.pair_names import busiest_names
from .results.palette import colour_of
from .storage.sources import Sources
from .writers.destination import RESULT_LAYERS, ROUTE_LAYERS
from .writers.layers import Tables
from .writers.legend import legend_of
from .writers.styles import STYLED_LAYERS, style_of

# Fewer arrows than this show no field.
FEW_ARROWS = 12


class BaseClustering:
    """A result without its tracks: paths, fields, streamlines and a summary, in the input's CRS."""

    def __init__(
        self, findings: Findings, output_crs: OutputCrs, notes: Notes, sources: Sources
    ) -> None:
        self._findings, self._output_crs = findings, output_crs
        self._fitted = fitted = findings.settled
        filled = fitted.visitors.any(axis=0).sum()
        if filled < min(FEW_ARROWS, fitted.raster.arrows / 2) and not fitted.network:
            notes.warn(
                "The tracks fill very little of the grid, so there are few arrows. If they lie in "
                "places far apart, cluster one at a time with `extent`."
            )
        self._notes = list(notes)
        self._line_style: dict[str, Any] = {}
        self.model = Model(fitted, sources)
        self.explained = fitted.explained_in_all
        self.options = dict(findings.settings.given)

    @property
    def chance(self) -> float:
        """What as many fields explain of a sample of the tracks, each turned at random."""
        return self._findings.chance

    @property
    def pattern(self) -> Pattern:
        """Whether the tracks show a pattern: "clear", "weak" or "none". ``notes`` end with why."""
        return self._findings.verdict.pattern

    @cached_property
    def notes(self) -> list[str]:
        """What was assumed, repaired or left out; and last, how good the answer is."""
        cautioned = any(isinstance(note, Caution) for note in self._notes)
        found = self._findings
        return [
            *self._notes,
            *found.notes_on_names,
            *found.remarks,
            *found.verdict.notes(cautioned),
        ]

    @cached_property
    def paths(self) -> gpd.GeoDataFrame:
        """Typical paths, the main one first: cluster, share, speed, pieced, cluster_name."""
        found = self._findings
        return tables.path_table(self._fitted, found.paths, found.names, self._output_crs)

    @cached_property
    def corridors(self) -> gpd.GeoDataFrame:
        """Polygons: cluster, count. One a route, holding nine tenths of its tracks' length."""
        return tables.corridor_table(self._fitted, self._findings.corridors, self._output_crs)

    @cached_property
    def field(self) -> gpd.GeoDataFrame:
        """Each cluster's arrows, as points: cluster, u, v, speed, bearing, support."""
        return tables.field_table(
            self._fitted, self._output_crs, self._fitted.options["extrapolate"]
        )

    @cached_property
    def streamlines(self) -> gpd.GeoDataFrame:
        """Lines that follow each cluster's field: cluster, speed."""
        return tables.streamline_table(self._fitted, self._output_crs)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a cluster: its name, size, speed and fit; and a route's ends and reverse."""
        return tables.full_summary(self._findings)

    def style(self, layer: str) -> str:
        """The QGIS style, as QML, of "lines", "paths", "field", "streamlines" or "corridors"."""
        if layer not in STYLED_LAYERS:
            raise VfkmError(
                f"layer is {layer!r}; give one of {', '.join(map(repr, STYLED_LAYERS))}."
            )
        basis = self._fitted.domain.basis
        timed = basis.has_time and layer in ("field", "streamlines")
        legend = replace(
            legend_of(self._findings),
            crs=on_earth(self._output_crs.crs),
            time_step=basis.grid.axes[-1].step if timed else None,
        )
        return style_of(layer, replace(legend, **self._line_style) if layer == "lines" else legend)

    def __repr__(self) -> str:
        table = tables.shown_summary(self._fitted, self._findings.names)
        lines = table.drop(columns=["name", "kind"]).to_string(index=False).split("\n")
        named = map("  ".join, zip(lines, ["name", *table["name"]], strict=True))
        return printable("\n".join(named))


def tables_of(result: BaseClustering) -> Tables:
    """The tables that are written beside the lines, each made only when it is asked for."""
    layers = ROUTE_LAYERS if result._fitted.network else RESULT_LAYERS
    return {name: partial(getattr, result, name) for name in layers[1:]}


def speed_unit_of(result: BaseClustering) -> str:
    """The unit of the summary's speeds; empty where the tracks have no time."""
    return result._fitted.speed_unit


def colours_of(result: BaseClustering) -> list[str]:
    """By cluster number."""
    return [colour_of(result._fitted, number) for number in range(max(result._fitted.clusters) + 1)]


def headlines_of(result: BaseClustering, top: int) -> list[str]:
    """The verdict, and if there is a pattern, a line for each of the ``top`` busiest."""
    found, fitted = result._findings, result._fitted
    lines, total = [found.verdict.sentence], fitted.count[fitted.nodes].sum()
    for pair, name in busiest_names(found, 0 if result.pattern == "none" else top).items():
        share = sum(fitted.pooled.count[fitted.lead(number)] for number in pair) / total
        lines.append(f"{' and '.join(map(str, pair))}: {name}, {share:.1%} of the tracks")
    return lines
