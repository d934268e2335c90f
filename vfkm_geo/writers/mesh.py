"""The fields as a mesh, in which QGIS can draw streamlines and particle traces."""

from os import PathLike

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..geo.antimeridian import torn
from ..geo.fixes import HALF_TURN
from ..geo.ground import on_earth
from ..gridding.domain import OutputCrs
from ..storage.atomic import replacing
from .ugrid import write_ugrid

# Nodes lie this share inside the border, so that a mesh round the world does not close on itself.
INSET = 1e-9


def write_mesh(
    fitted: FittedModel, output_crs: OutputCrs, path: str | PathLike[str], overwrite: bool
) -> list[str]:
    """A face a bin, and a data set for each cluster and height level, blank without support."""
    domain, raster = fitted.domain, fitted.domain.raster
    ny, nx = raster.shape[-2:]
    sides = [a.low + a.span * np.linspace(INSET, 1 - INSET, a.cells + 1) for a in raster.axes[:2]]
    corners = np.array([side.ravel() for side in np.meshgrid(*sides)])
    nodes = np.array(output_crs.from_plane(domain, *corners))
    first = (np.arange(ny)[:, None] * (nx + 1) + np.arange(nx)).ravel()
    faces = first[:, None] + np.array([0, 1, nx + 2, nx + 1])
    with np.errstate(invalid="ignore"):
        widths = np.ptp(nodes[:, faces], axis=2)
    whole = widths[0] < HALF_TURN if output_crs.geographic else ~torn(widths.max(axis=0))
    slices = raster.centres(np.arange(0, raster.size, raster.slice_size))
    levels = domain.basis.grid.axes[2].size if domain.basis.has_z else 1
    datasets = {}
    for cluster, node in enumerate(fitted.nodes):
        supported = (fitted.visitors[node] > 0) | fitted.options["extrapolate"]
        sheets = []
        for place, mask in zip(slices.T, supported.reshape(-1, ny * nx), strict=True):
            points = np.vstack([corners, np.repeat(place[2:, None], corners.shape[1], axis=1)])
            vectors = _along_axes(fitted, output_crs, node, points)
            sheets.append(np.where(np.isin(np.arange(len(nodes.T)), faces[mask]), vectors, np.nan))
        for level in range(levels):
            height = f" at height {slices[2, level] / domain.z_metres:.6g}" if levels > 1 else ""
            datasets[f"Cluster {cluster}{height}"] = np.array(sheets[level::levels])
    times = slices[-1, ::levels] if domain.basis.has_time else np.zeros(1)
    units = _cf_units(fitted)
    nodes, crs = np.nan_to_num(nodes, posinf=0), on_earth(output_crs.crs)
    with replacing(path, overwrite) as draft:
        write_ugrid(
            draft, nodes, faces[whole], datasets=datasets, times=times, crs=crs, units=units
        )
    return []


def _cf_units(fitted: FittedModel) -> str:
    if not fitted.speed_unit:
        return "1"
    return "m s-1" if fitted.domain.plane.crs else "s-1"


def _along_axes(fitted: FittedModel, output_crs: OutputCrs, node: int, points: Array) -> Array:
    """Ground speed, pointing as the flow does in the mesh's own CRS: QGIS does not turn it."""
    which = np.full(points.shape[1], node)
    vectors = fitted.domain.basis.grid.interpolate(fitted.tree.fields.values, which, points).T[:2]
    angle = output_crs.headings(fitted.domain, points[:2], vectors)
    return np.hypot(*vectors) * np.array([np.sin(angle), np.cos(angle)])
