"""The fields as a mesh, in which QGIS can draw streamlines and particle traces."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from ..core.arrays import Array, offsets_of
from ..fitting.fitted import FittedModel
from ..geo.antimeridian import torn
from ..geo.fixes import HALF_TURN
from ..geo.ground import on_earth
from ..gridding.domain import OutputCrs
from ..messages.notes import Notes
from ..storage.atomic import replacing
from .ugrid import write_ugrid

# Nodes lie this share inside the border, so that a mesh round the world does not close on itself.
INSET = 1e-9
# Each data set has a vector at every route's nodes, so the file grows as the routes squared.
# Past this many vectors, which are 24 MB, the smaller routes share one data set, ...
MOST_VECTORS = 3_000_000
# ... but this many of the busiest always have their own.
FEWEST_ALONE = 10


@dataclass(frozen=True)
class _Mesh:
    nodes: Array  # (2, n)
    faces: Array  # (m, 4)
    datasets: dict[str, Array]  # each (steps, 2, n)


@dataclass(frozen=True)
class _Patch:
    """The faces of some bins of one grid."""

    corners: Array  # (2, n) in the working plane
    nodes: Array  # the same in the output's CRS
    faces: Array  # (bins, 4)
    bins: Array
    whole: Array  # for each face: whether it lies clear of the map's edge


def write_mesh(
    fitted: FittedModel, output_crs: OutputCrs, path: str | PathLike[str], overwrite: bool
) -> list[str]:
    """A face a bin, and a data set for each cluster and height level, blank without support."""
    notes = Notes()
    if fitted.network:
        mesh = _mesh_of_routes(fitted, output_crs, notes)
    else:
        mesh = _mesh_of_flows(fitted, output_crs)
    timed = fitted.domain.basis.has_time
    times = _slices(fitted)[-1, :: _levels(fitted)] if timed else np.zeros(1)
    crs, units = on_earth(output_crs.crs), _cf_units(fitted)
    with replacing(path, overwrite) as draft:
        write_ugrid(
            draft, mesh.nodes, mesh.faces, datasets=mesh.datasets, times=times, crs=crs, units=units
        )
    return list(notes)


def _mesh_of_flows(fitted: FittedModel, output_crs: OutputCrs) -> _Mesh:
    """All share the faces of the one grid."""
    patch = _patch(fitted, output_crs, 0, np.arange(fitted.raster.slice_size))
    datasets = {}
    for node in fitted.nodes:
        vectors = _vectors(fitted, output_crs, node, patch)
        title = f"Cluster {fitted.cluster[node]}"
        if len(parts := fitted.shown_with(node).tolist()) > 1:  # they cannot share one set of faces
            title += f" part {parts.index(node) + 1}"
        datasets.update(_datasets(fitted, title, vectors))
    return _Mesh(patch.nodes, patch.faces[patch.whole], datasets)


def _mesh_of_routes(fitted: FittedModel, output_crs: OutputCrs, notes: Notes) -> _Mesh:
    """Each has faces of its own, along its way alone, and is blank on those of the rest."""
    bins = [np.flatnonzero(_supported(fitted, node).any(axis=0)) for node in fitted.nodes]
    if not any(map(len, bins)):  # a mesh with no face does not open
        busiest = fitted.visitors[fitted.nodes[-1]].argmax(keepdims=True)
        bins[-1] = busiest % fitted.raster.slice_size
    patches = [_patch(fitted, output_crs, *pair) for pair in zip(fitted.nodes, bins, strict=True)]
    starts = offsets_of(np.array([patch.nodes.shape[1] for patch in patches]))
    shape, datasets = (_slices(fitted).shape[1], 2, starts[-1]), {}
    for title, clusters in _titles(fitted, shape[0] * starts[-1], notes).items():
        # Most values are blank, so single precision halves the file at no cost that can be seen.
        vectors = np.full(shape, np.nan, dtype=np.float32)
        for n in np.flatnonzero(np.isin(fitted.cluster[fitted.patterns], clusters)):
            own = _vectors(fitted, output_crs, fitted.nodes[n], patches[n])
            vectors[..., starts[n] : starts[n + 1]] = own
        datasets.update(_datasets(fitted, title, vectors))
    faces = [starts[n] + patch.faces[patch.whole] for n, patch in enumerate(patches)]
    return _Mesh(np.hstack([patch.nodes for patch in patches]), np.vstack(faces), datasets)


def _titles(fitted: FittedModel, vectors_each: int, notes: Notes) -> dict[str, list[int]]:
    """The clusters in each data set. The last is "other", which is blank."""
    *routes, other = fitted.clusters
    alone = max(MOST_VECTORS // vectors_each, FEWEST_ALONE)
    if alone >= len(routes) - 1:  # one route that is left over needs as much room alone
        alone = len(routes)
    titles = {f"Cluster {number}": [number] for number in routes[:alone]}
    if rest := routes[alone:]:
        titles[f"Clusters {rest[0]} to {rest[-1]}"] = rest
        notes.add(
            f"To keep the mesh small, clusters {rest[0]} to {rest[-1]} share one data set. Where "
            "they overlap, QGIS draws one of them."
        )
    return {**titles, f"Cluster {other}": []}


def _patch(fitted: FittedModel, output_crs: OutputCrs, node: int, bins: Array) -> _Patch:
    """Of the node's own grid. Whether a face is torn is judged against all of that grid."""
    raster = fitted.raster
    ny, nx = raster.shape[-2:]
    sides = [a.low + a.span * np.linspace(INSET, 1 - INSET, a.cells + 1) for a in raster.axes[:2]]
    corners = fitted.frames.to_plane(node, np.array([side.ravel() for side in np.meshgrid(*sides)]))
    nodes = np.array(output_crs.from_plane(fitted.domain, *corners))
    first = (np.arange(ny)[:, None] * (nx + 1) + np.arange(nx)).ravel()
    faces = first[:, None] + np.array([0, 1, nx + 2, nx + 1])
    with np.errstate(invalid="ignore"):
        widths = np.ptp(nodes[:, faces], axis=2)
    whole = widths[0] < HALF_TURN if output_crs.geographic else ~torn(widths.max(axis=0))
    used = np.unique(faces[bins])
    return _Patch(
        corners=corners[:, used],
        nodes=np.nan_to_num(nodes[:, used], posinf=0),
        faces=np.searchsorted(used, faces[bins]),
        bins=bins,
        whole=whole[bins],
    )


def _vectors(fitted: FittedModel, output_crs: OutputCrs, node: int, patch: _Patch) -> Array:
    """(slices, 2, nodes of the patch), and NaN away from the bins with support."""
    size, sheets = patch.corners.shape[1], []
    for place, supported in zip(_slices(fitted).T, _supported(fitted, node), strict=True):
        points = np.vstack([patch.corners, np.repeat(place[2:, None], size, axis=1)])
        shown = np.isin(np.arange(size), patch.faces[supported[patch.bins]])
        sheets.append(np.where(shown, _along_axes(fitted, output_crs, node, points), np.nan))
    return np.array(sheets)


def _datasets(fitted: FittedModel, title: str, vectors: Array) -> dict[str, Array]:
    """By title, one for each height level."""
    levels = _levels(fitted)
    if levels == 1:
        return {title: vectors}
    heights = _slices(fitted)[2, :levels] / fitted.domain.z_metres
    return {f"{title} at height {z:.6g}": vectors[n::levels] for n, z in enumerate(heights)}


def _supported(fitted: FittedModel, node: int) -> Array:
    """(slices, bins): where the node's field is shown. "Other" has none."""
    supported = (fitted.visitors[node] > 0) | fitted.options["extrapolate"]
    return (supported & fitted.has_field[node]).reshape(-1, fitted.raster.slice_size)


def _slices(fitted: FittedModel) -> Array:
    """A point in each slice of the raster, height varying faster than time."""
    raster = fitted.raster
    return raster.centres(np.arange(0, raster.size, raster.slice_size))


def _levels(fitted: FittedModel) -> int:
    basis = fitted.domain.basis
    return basis.grid.axes[2].size if basis.has_z else 1


def _cf_units(fitted: FittedModel) -> str:
    if not fitted.field_unit:
        return "1"
    return "m s-1" if fitted.domain.plane.crs else "s-1"


def _along_axes(fitted: FittedModel, output_crs: OutputCrs, node: int, points: Array) -> Array:
    """Ground speed, pointing as the flow does in the mesh's own CRS: QGIS does not turn it."""
    vectors = fitted.velocity(node, points).T[:2]
    angle = output_crs.headings(fitted.domain, points[:2], vectors)
    return np.hypot(*vectors) * np.array([np.sin(angle), np.cos(angle)])
