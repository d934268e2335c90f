"""The movement patterns that a run found, apart from the tracks themselves."""

from __future__ import annotations

from functools import cached_property

import geopandas as gpd
import pandas as pd

from . import tables
from .errors import VfkmError
from .fitted import Fitted
from .geo.ground import on_earth
from .geo.stage import Target
from .io.styles import Legend, style_of
from .io.writing import Tables
from .model import Model
from .notes import Notes

FEW_ARROWS = 12


class Patterns:
    """Fields, streamlines and a summary, in the input's CRS."""

    def __init__(self, fitted: Fitted, target: Target, notes: Notes) -> None:
        self._fitted, self._target = fitted, target
        if fitted.visitors.any(axis=0).sum() < min(FEW_ARROWS, fitted.stage.lattice.arrows / 2):
            notes.add(
                "The tracks fill very little of the grid, so there are few arrows. If they lie in "
                "places far apart, cluster one at a time with `extent`."
            )
        self.notes: list[str] = list(notes)
        self._cluster_column = "cluster"  # its name among the lines
        self.model = Model(fitted)

    @cached_property
    def field(self) -> gpd.GeoDataFrame:
        """Points: cluster, u, v, speed, bearing, support."""
        return tables.field_table(self._fitted, self._target, self._fitted.options["extrapolate"])

    @cached_property
    def streamlines(self) -> gpd.GeoDataFrame:
        """Lines: cluster, speed."""
        return tables.streamline_table(self._fitted, self._target)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a cluster: cluster, count, share, speed, fit_error."""
        return tables.summary_table(self._fitted)

    def style(self, layer: str) -> str:
        """The QGIS style, as QML, of "lines", "field" or "streamlines"."""
        if layer not in ("lines", "field", "streamlines"):
            raise VfkmError(f"layer is {layer!r}; give 'lines', 'field' or 'streamlines'.")
        space = self._fitted.stage.space
        legend = Legend(
            [tables.caption(self._fitted, node) for node in self._fitted.nodes],
            column=self._cluster_column if layer == "lines" else "cluster",
            top_speed=tables.top_speed(self._fitted),
            crs=on_earth(self._target.crs),
            time_step=space.grid.axes[-1].step if space.has_time and layer != "lines" else None,
        )
        return style_of(layer, legend)

    def _tables(self) -> Tables:
        return {
            "field": lambda: self.field,
            "streamlines": lambda: self.streamlines,
            "summary": lambda: self.summary,
        }

    def __repr__(self) -> str:
        return str(tables.shown_summary(self._fitted).to_string(index=False))
