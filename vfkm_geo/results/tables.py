"""The output tables of a fitted model."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns.names import free_name
from ..columns.times import timestamps
from ..core.arrays import Array, changes, offsets_of, owners
from ..core.scoring import Scores
from ..core.streamlines import trace
from ..fitting.fitted import FittedModel
from ..geo.antimeridian import polygons_of, split_at_edge, torn
from ..geo.fixes import Fixes, numbered
from ..geo.geometry import build_lines, without_m
from ..gridding.domain import Domain, OutputCrs
from ..messages.notes import Notes
from ..tracks.layer import Layer
from .corridors import in_output_crs
from .courses import BEARING_STEP
from .ends import Ends
from .findings import Findings
from .paths import TypicalPath

SCORE_COLUMNS = (
    "cluster",
    "fit_error",
    "margin",
    "anomaly",
    "anomaly_reason",
    "confidence",
    "cluster_name",
)


def summary_table(fitted: FittedModel, names: Mapping[int, str] | None = None) -> pd.DataFrame:
    """A row a cluster."""
    nodes, pooled = fitted.leads, fitted.pooled
    columns = {
        "count": pooled.count[nodes],
        "share": pooled.count[nodes] / fitted.n_tracks,
        "speed": pooled.speed[nodes],
        "fit_error": pooled.error[nodes],
        "explained": pooled.explained[nodes],
        **({"name": [names[number] for number in fitted.clusters]} if names else {}),
        "kind": fitted.kinds,
        **({} if fitted.stability is None else {"stability": fitted.stability[nodes]}),
    }
    return pd.DataFrame({**node_columns(fitted, nodes, nullable=False), **columns})


def full_summary(findings: Findings) -> pd.DataFrame:
    """With where each cluster goes, how far and for how long."""
    fitted, nodes = findings.fitted, findings.fitted.leads
    known = findings.ends if "route" in fitted.kinds else {}

    def shared(end: str) -> Any:
        """Null where the parts of a merged cluster differ."""
        parts = (
            {getattr(known.get(n, Ends()), end) for n in fitted.shown_with(lead)} for lead in nodes
        )
        return pd.array(
            [places.pop() if len(places) == 1 else None for places in parts], dtype="string"
        )

    return summary_table(fitted, findings.names).assign(
        course=[findings.courses[node] for node in nodes],
        origin=shared("origin"),
        destination=shared("destination"),
        length=findings.medians[0, nodes],
        duration=findings.medians[1, nodes],
        reverse=pd.array(list(map(findings.reverse.get, fitted.clusters)), dtype="Int32"),
    )


def shown_summary(fitted: FittedModel, names: Mapping[int, str] | None = None) -> pd.DataFrame:
    """The summary as text, with units."""
    table = summary_table(fitted, names)
    formats = {"count": ",", "share": ".1%", "speed": ".3g", "fit_error": ".3g", "explained": ".0%"}
    if "stability" in table:
        formats["stability"] = ".2f"
    for name, layout in formats.items():
        table[name] = table[name].map(f"{{:{layout}}}".format).replace(["nan", "nan%"], "-")
    if not fitted.speed_unit:
        return table.drop(columns="speed")
    units = {"speed": fitted.speed_unit, "fit_error": fitted.field_unit}
    return table.rename(columns={name: f"{name} ({unit})" for name, unit in units.items() if unit})


def field_table(fitted: FittedModel, output_crs: OutputCrs, everywhere: bool) -> gpd.GeoDataFrame:
    """An arrow a bin that has tracks, or ``everywhere``."""
    domain, support = fitted.domain, fitted.support
    node, bins = np.nonzero((support > 0) | everywhere)
    node, bins = node[fitted.has_field[node]], bins[fitted.has_field[node]]
    points = fitted.bin_centres(node, bins)
    values = fitted.velocity(node, points).T
    bearing = domain.plane.bearings(points[:2], values[:2], domain.raster.spacing * BEARING_STEP)
    speed = np.hypot(values[0], values[1])
    columns = {
        **node_columns(fitted, node, nullable=fitted.numbering.refined),
        "u": speed * np.sin(np.radians(bearing)),
        "v": speed * np.cos(np.radians(bearing)),
        **({"w": values[2]} if domain.basis.has_z else {}),
        "speed": speed,
        "bearing": bearing,
        "support": support[node, bins],
        **domain.slice_columns(points),
    }
    if output_crs.crs is not None and output_crs.crs.is_projected:
        columns["grid_bearing"] = (
            np.degrees(output_crs.headings(domain, points[:2], values[:2])) % 360
        )
    if clock := domain.basis.passing:
        phase = values[-1]
        if clock.periodic:
            phase = np.arctan2(values[-1], values[-2]) / (2 * np.pi) % 1
        columns["typical_time"] = timestamps(np.round(clock.low + phase * clock.span), None)
    x, y = output_crs.from_plane(domain, *points[:2])
    shown = np.isfinite(x + y + bearing)  # the input's CRS may not reach the grid's corners
    table = gpd.GeoDataFrame(columns, geometry=shapely.points(x, y), crs=output_crs.crs)
    return table[shown].reset_index(drop=True)


def streamline_table(fitted: FittedModel, output_crs: OutputCrs) -> gpd.GeoDataFrame:
    """Evenly spaced lines along each cluster's field."""
    domain, nodes = fitted.domain, fitted.nodes
    lines = trace(fitted.raster, fitted.tree.fields.values[nodes], fitted.support[nodes])
    in_plane = [fitted.frames.to_plane(nodes[line.field], line.points) for line in lines]
    fixes = _placed(in_plane, domain, output_crs)
    starts = changes(fixes.part)
    pieces = [lines[number] for number in fixes.track[starts]]
    part = numbered(starts)
    slices = np.array([piece.slice for piece in pieces], dtype=int)
    columns = {
        **node_columns(fitted, nodes[[piece.field for piece in pieces]], nullable=False),
        "speed": np.array([piece.speed for piece in pieces]),
        **domain.slice_columns(domain.raster.centres(slices * domain.raster.slice_size)),
    }
    shapes = build_lines(Fixes(fixes.x, fixes.y, part, part, len(pieces)))
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=output_crs.crs)


def path_table(
    fitted: FittedModel, paths: list[TypicalPath], names: Mapping[int, str], output_crs: OutputCrs
) -> gpd.GeoDataFrame:
    """One that crosses the map's edge has a part on each side."""
    node = np.array([path.node for path in paths], dtype=int)
    share = fitted.count[node] / fitted.count[fitted.nodes].sum()
    columns = {
        **node_columns(fitted, node, nullable=False),
        "share": share * [path.share for path in paths],
        "speed": np.array([path.speed for path in paths]),
        "pieced": np.array([path.pieced for path in paths], dtype=bool),
        **name_column(fitted, node, names),
    }
    shapes = build_lines(_placed([path.points for path in paths], fitted.domain, output_crs))
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=output_crs.crs)


def corridor_table(
    fitted: FittedModel, shapes: dict[int, shapely.Geometry], output_crs: OutputCrs
) -> gpd.GeoDataFrame:
    """From each node's polygon in the working plane. A merged route has those of its parts."""
    parts: dict[int, list[shapely.Geometry]] = {}
    for part, shape in shapes.items():
        lead = fitted.lead(fitted.cluster[part])
        parts.setdefault(lead, []).append(in_output_crs(shape, fitted.domain, output_crs))
    node = np.array(list(parts), dtype=int)
    columns = {**node_columns(fitted, node, nullable=False), "count": fitted.pooled.count[node]}
    placed = [
        own[0] if len(own) == 1 else polygons_of(shapely.union_all(own)) for own in parts.values()
    ]
    return gpd.GeoDataFrame(columns, geometry=placed, crs=output_crs.crs)


def _placed(lines: list[Array], domain: Domain, output_crs: OutputCrs) -> Fixes:
    """Lines of the working plane in the output's CRS, broken where they leave its map."""
    line = owners(offsets_of(np.array([points.shape[1] for points in lines], dtype=int)))
    x, y, *z = np.hstack(lines or [np.empty((2, 0))])
    x, y = output_crs.from_plane(domain, x, y)
    heights = z[0] / domain.z_metres if z else None
    fixes = Fixes(x, y, line, line, len(lines), z=heights).take(np.isfinite(x + y))
    if output_crs.geographic:
        return split_at_edge(fixes, output_crs.west)
    lengths = np.where(fixes.joined, np.hypot(np.diff(fixes.x), np.diff(fixes.y)), np.nan)
    # Each line against its own steps, since one line's may be far longer than another's.
    usual = pd.Series(lengths).groupby(fixes.track[:-1]).transform("median").to_numpy()
    return fixes.broken(fixes.joined & torn(lengths / usual))


def node_columns(fitted: FittedModel, node: Array, nullable: bool = True) -> dict[str, Any]:
    """``cluster``, and for a refined result ``path``; null where ``node`` is -1."""
    cluster = fitted.cluster[node].astype(np.int32)
    columns: dict[str, Any] = {
        "cluster": pd.arrays.IntegerArray(cluster, cluster < 0) if nullable else cluster
    }
    if fitted.numbering.refined:
        columns["path"] = np.array([*fitted.tree.paths, None], dtype=object)[node]
    return columns


def name_column(fitted: FittedModel, node: Array, names: Mapping[int, str]) -> dict[str, Any]:
    """``cluster_name``, from the names by cluster; null where ``node`` is -1."""
    text = pd.array([names.get(number) for number in range(max(names) + 1)], dtype="string")
    return {"cluster_name": text.take(fitted.cluster[node], allow_fill=True)}


def score_columns(
    fitted: FittedModel, layer: Layer, scores: Scores, names: Mapping[int, str] | None = None
) -> dict[str, Any]:
    """The columns that the input's rows are tagged with."""
    node = layer.per_row(scores.label, -1)
    columns = {
        **node_columns(fitted, node),
        "fit_error": layer.per_row(scores.error, np.nan),
        "margin": layer.per_row(scores.margin, np.nan),
        "anomaly": layer.per_row(np.asarray(scores.anomaly), np.nan),
        "anomaly_reason": pd.array(layer.per_row(scores.anomaly_reason, None), dtype="string"),
    }
    if scores.confidence is not None:
        columns["confidence"] = layer.per_row(scores.confidence, np.nan)
    return {**columns, **name_column(fitted, node, names)} if names else columns


def caption(fitted: FittedModel, node: int, title: str = "") -> str:
    """Such as '2: 310 tracks, 6.4 m/s', or with a title '2: west (310 tracks, 6.4 m/s)'."""
    cluster, name, count = fitted.cluster[node], fitted.reference(node), fitted.pooled.count[node]
    if fitted.numbering.refined:
        name = f"path {name}" if cluster < 0 else f"{cluster} (path {name})"
    tracks = f"{count:,} track{'' if count == 1 else 's'}"
    size = ", ".join(filter(None, [tracks, shown_speed(fitted, node)]))
    return f"{name}: {title} ({size})" if title else f"{name}: {size}"


def shown_speed(fitted: FittedModel, node: int) -> str:
    """Such as '6.4 m/s'; empty where there is none to give."""
    speed = float(f"{fitted.pooled.speed[node]:.3g}")
    return f"{speed:,.12g} {fitted.speed_unit}" if fitted.speed_unit and np.isfinite(speed) else ""


def top_speed(fitted: FittedModel) -> float:
    """The speed of a full-length arrow: all but the fastest few are slower."""
    node, bins = np.nonzero(fitted.support)
    if not len(node):
        return 1.0
    values = fitted.velocity(node, fitted.bin_centres(node, bins))
    usual, extreme = np.quantile(np.hypot(values[:, 0], values[:, 1]), [0.9, 0.995])
    return float(max(usual, extreme / 2.5)) or 1.0


def tagged(
    layer: Layer, columns: dict[str, Any], notes: Notes
) -> tuple[gpd.GeoDataFrame, dict[str, str]]:
    """The layer's rows with more columns; and what each is called, as none is overwritten."""
    rows, names = layer.rows.copy(), {}
    for name, values in columns.items():
        names[name] = free_name(name, rows.columns)
        rows[names[name]] = values
        if names[name] != name:
            notes.add(f"The input has a column {name!r}, so the new one is {names[name]!r}.")
    return rows, names


def plain(rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Without M, which GeoPandas can neither write nor reproject."""
    return _reshaped(rows, without_m(np.asarray(rows.geometry.array)))


def with_m_of(rows: gpd.GeoDataFrame, source: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Undo ``plain`` for each geometry that is still as ``source`` has it."""
    own, measured = np.asarray(rows.geometry.array), np.asarray(source.geometry.array)
    return _reshaped(
        rows, np.where(shapely.equals_identical(own, without_m(measured)), measured, own)
    )


def _reshaped(rows: gpd.GeoDataFrame, shapes: Array) -> gpd.GeoDataFrame:
    rows = rows.copy()
    rows[rows.geometry.name] = gpd.array.from_shapely(shapes, crs=rows.crs)
    return rows
