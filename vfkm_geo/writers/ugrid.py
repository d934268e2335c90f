"""A UGRID mesh in classic netCDF, as QGIS opens it."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.io import netcdf_file

from ..core.arrays import Array

FILL = -9999.0


def write_ugrid(
    path: Path,
    nodes: Array,
    faces: Array,
    datasets: dict[str, Array],
    times: Array,
    crs: CRS | None,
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
        for axis, values in zip("xy", nodes, strict=True):
            add(f"node_{axis}", values, ("node",), grid_mapping="projected_coordinate_system")
        if crs is not None:
            add("projected_coordinate_system", np.int32(0), (), wkt=crs.to_wkt())
        # Steady fields get one time step too: with none, QGIS reads x for both components.
        start = np.floor(times[0])
        since = str(np.datetime64(int(start), "s")).replace("T", " ")
        file.createDimension("time", len(times))
        add(
            "time",
            times - start,
            ("time",),
            units=f"seconds since {since}",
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
                    _FillValue=np.float64(FILL),
                )
