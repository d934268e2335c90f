"""Lines to fixes and back, with time as M."""

from itertools import pairwise

import numpy as np
import shapely
from shapely import GeometryType

from ..core.arrays import Array, changes, offsets_of
from .fixes import Fixes, numbered
from .measures import WKB_M, WKB_ZM, WkbType, from_wkb, multilines, vertices
from .measures import without_m as without_m

SIMPLE_LINE_TYPES = [GeometryType.LINESTRING, GeometryType.LINEARRING]
LINE_TYPES = [*SIMPLE_LINE_TYPES, GeometryType.MULTILINESTRING, GeometryType.GEOMETRYCOLLECTION]
POINT_TYPES = [GeometryType.POINT, GeometryType.MULTIPOINT]
_WKB_HEADER = np.dtype([("order", "u1"), ("type", "<u4"), ("count", "<u4")])
# Bounds the memory of the copies that building lines takes.
FIXES_BUILT_AT_ONCE = 500_000


def explode(geometries: Array) -> Fixes:
    """The vertices of the lines among ``geometries``, one track each. ``time`` holds raw M."""
    x, y, z, m = vertices(geometries)
    parts, row = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        row = row[inner]
    sizes = shapely.get_num_coordinates(parts)
    is_line = np.isin(shapely.get_type_id(parts), SIMPLE_LINE_TYPES)
    if sizes[~is_line].any():
        kept = np.repeat(is_line, sizes)
        x, y = x[kept], y[kept]
        z, m = _if_any_known(z, kept), _if_any_known(m, kept)
    row, sizes = row[is_line], sizes[is_line]
    return Fixes(
        x,
        y,
        track=np.repeat(row.astype(np.int32), sizes),
        part=np.repeat(np.arange(len(row), dtype=np.int32), sizes),
        n_tracks=len(geometries),
        time=m,
        z=z,
    )


def _if_any_known(values: Array | None, kept: Array) -> Array | None:
    if values is None or np.isnan(values[kept]).all():
        return None
    return values[kept]


def build_lines(fixes: Fixes) -> Array:
    """A line a track, with time as M; None for a track with no fixes.

    A part of one fix becomes a line of no length, so that its place and time are not lost.
    """
    shards = fixes.shards(1 + len(fixes) // FIXES_BUILT_AT_ONCE)
    return np.concatenate([_build(shard) for shard in shards])


def _build(fixes: Fixes) -> Array:
    lines = np.full(fixes.n_tracks, None, dtype=object)
    if not len(fixes):
        return lines
    fixes = fixes.with_lone_fixes_doubled()
    starts = changes(fixes.part)
    parts = _linestrings(fixes, numbered(starts))
    track = fixes.track[starts]
    several = np.bincount(track)[track] > 1
    lines[track[~several]] = parts[~several]
    if several.any():
        lines[np.unique(track[several])] = multilines(parts[several], track[several])
    return lines


def _linestrings(fixes: Fixes, part: Array) -> Array:
    coords = np.column_stack([v for v in (fixes.x, fixes.y, fixes.z, fixes.time) if v is not None])
    if fixes.time is None:
        return shapely.linestrings(coords, indices=part)
    # shapely can make M from WKB alone.
    headers = np.zeros(part[-1] + 1, dtype=_WKB_HEADER)
    headers["order"] = 1  # little-endian
    headers["type"] = WkbType.LINESTRING + (WKB_M if fixes.z is None else WKB_ZM)
    headers["count"] = np.bincount(part)
    body = coords.astype("<f8", copy=False).tobytes()
    spans = pairwise((offsets_of(headers["count"]) * 8 * coords.shape[1]).tolist())
    heads = headers.view(f"V{_WKB_HEADER.itemsize}").tolist()
    blobs = [head + body[first:stop] for head, (first, stop) in zip(heads, spans, strict=True)]
    return from_wkb(np.array(blobs, dtype=object))
