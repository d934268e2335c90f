"""A UGRID mesh in classic netCDF, as QGIS opens it."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.io import netcdf_file

from ..core.arrays import Array

FILL = -9999.0
MAPPING = "projected_coordinate_system"  # QGIS looks for this name, and for `wkt` in it


def write_ugrid(
    path: Path,
    nodes: Array,
    faces: Array,
    *,
    datasets: dict[str, Array],
    times: Array,
    crs: CRS | None,
    units: str,
) -> None:
    """``nodes`` is (2, n), each data set (steps, 2, n), and ``times`` seconds since 1970."""
    with netcdf_file(path, "w", version=2) as file:

        def add(name: str, values: Any, dimensions: tuple[str, ...], **attributes: Any) -> None:
            variable = file.createVariable(name, np.asarray(values).dtype, dimensions)
            variable.data[...] = values
            for key, value in attributes.items():
                setattr(variable, key, value.encode() if isinstance(value, str) else value)

        file.Conventions = "CF-1.8 UGRID-1.0"
        for name, size in {"node": nodes.shape[1], "face": len(faces), "corner": 4}.items():
            file.createDimension(name, size)
        topology = {"node_coordinates": "node_x node_y", "face_node_connectivity": "face_nodes"}
        add(
            "mesh",
            np.int32(0),
            (),
            cf_role="mesh_topology",
            topology_dimension=np.int32(2),
            **topology,
        )
        connectivity = {"cf_role": "face_node_connectivity", "start_index": np.int32(0)}
        add("face_nodes", faces.astype(np.int32), ("face", "corner"), **connectivity)
        mapped = {} if crs is None else {"grid_mapping": MAPPING}
        for axis, values in zip("xy", nodes, strict=True):
            add(f"node_{axis}", values, ("node",), **_axis_attributes(crs, axis), **mapped)
        if crs is not None:
            add(MAPPING, np.int32(0), (), **_mapping_attributes(crs))
        # Steady fields get one time step too: with none, QGIS reads x for both components.
        start = np.floor(times[0])
        since = str(np.datetime64(int(start), "s")).replace("T", " ")
        file.createDimension("time", len(times))
        add(
            "time",
            times - start,
            ("time",),
            units=f"seconds since {since}",
            standard_name="time",
            calendar="proleptic_gregorian",
        )
        for number, (title, steps) in enumerate(datasets.items()):
            for axis, values in zip(
                "xy", np.nan_to_num(steps, nan=FILL).swapaxes(0, 1), strict=True
            ):
                add(
                    f"field_{number}_{axis}",
                    values,
                    ("time", "node"),
                    long_name=f"{title}, {axis}-component",
                    mesh="mesh",
                    location="node",
                    coordinates="node_x node_y",
                    units=units,
                    **mapped,
                    _FillValue=values.dtype.type(FILL),
                )


def _axis_attributes(crs: CRS | None, axis: str) -> dict[str, str]:
    if crs is None:
        return {"long_name": f"planar {axis}", "units": "1"}
    unit = crs.axis_info[0]
    if crs.is_geographic and unit.unit_name == "degree":
        name, side = {"x": ("longitude", "east"), "y": ("latitude", "north")}[axis]
        return {"standard_name": name, "units": f"degrees_{side}"}
    factor = "" if unit.unit_conversion_factor == 1 else f"{unit.unit_conversion_factor!r} "
    if crs.is_geographic:
        return {"long_name": axis, "units": f"{factor}radian"}
    return {"standard_name": f"projection_{axis}_coordinate", "units": f"{factor}m"}


def _mapping_attributes(crs: CRS) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what CF's parameters cannot say, crs_wkt does
        described = {**crs.to_cf(), "wkt": crs.to_wkt()}
    # SciPy would store a Python float in single precision.
    return {
        n: v if isinstance(v, str) else np.float64(v) for n, v in described.items() if v is not None
    }
