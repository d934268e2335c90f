"""A model as versioned JSON. docs/model-format.md describes it; change the two together."""

from __future__ import annotations

import json
import math
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..core.arrays import Array
from ..core.energy import Fields, Tariff
from ..core.grid import Axis, Grid
from ..core.lattice import Lattice
from ..core.space import Space
from ..core.tree import Tree
from ..errors import VfkmError
from ..fitted import Fitted
from ..geo.jumps import Limits
from ..geo.placing import Placement
from ..geo.projection import Plane
from ..geo.stage import Stage
from ..kinds import require
from ..options import DEFAULT
from .geopackage import stored_model

FORMAT, VERSION = "vfkm-geo model", 1
_JUMP_LIMITS = ("speed", "ordinary_speed", "spike", "far")


def encode(fitted: Fitted) -> str:
    stage, space, tariff = fitted.stage, fitted.stage.space, fitted.tariff
    limits = stage.placement.limits
    nodes = [
        {
            "path": path,
            "count": int(fitted.count[node]),
            "speed": _finite(fitted.speed[node]),
            "fit_error": _finite(fitted.error[node]),
            "error_limit": float(fitted.error_limit[node]),
            "field": fitted.tree.fields.values[node].tolist(),
            "surprise": fitted.tree.fields.surprise[node].tolist(),
            "visitors": fitted.visitors[node].tolist(),
        }
        for node, path in enumerate(fitted.tree.paths)
    ]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "working_crs": stage.placement.plane.crs,
        "timezone": stage.placement.timezone,
        "z_metres": stage.z_metres,
        "jumps": {n: _finite(getattr(limits, n)) for n in _JUMP_LIMITS}
        | {"automatic": limits.automatic},
        "axes": dict(
            zip(_axis_names(space.has_z, space.has_time), map(asdict, space.grid.axes), strict=True)
        ),
        "passing": space.passing and asdict(space.passing),
        "arrows": stage.lattice.arrows,
        "use_speed": space.use_speed,
        "equal_weight": space.equal_weight,
        "directed": tariff.directed,
        "timing_price": tariff.timing_price,
        "location_price": tariff.location_price,
        "options": fitted.options,
        "nodes": nodes,
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":"))


def read_model(path: str | os.PathLike[str]) -> Fitted:
    file = Path(path).expanduser()
    try:
        with file.open("rb") as stream:
            database = stream.read(6) == b"SQLite"
        text = stored_model(file) if database else file.read_bytes()
    except OSError as error:
        raise VfkmError(f"{file} cannot be read: {error.strerror}.") from None
    try:
        document = json.loads(text)
        require(document["format"] == FORMAT and document["version"] >= 1)
        if document["version"] <= VERSION:
            return _decode(document)
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, CRSError):
        raise VfkmError(
            f"{file} is no vfkm-geo model, or is damaged. Save it again from its clustering."
        ) from None
    raise VfkmError(
        f"{file} is a model of format version {document['version']}, newer than the version "
        f"{VERSION} that this vfkm-geo reads. Upgrade vfkm-geo."
    )


def _decode(document: dict[str, Any]) -> Fitted:
    axes, nodes = document["axes"], document["nodes"]
    has_z, has_time = "z" in axes, "time" in axes
    grid = Grid(tuple(_axis(axes[name]) for name in _axis_names(has_z, has_time)))
    passing = document["passing"] and _axis(document["passing"])
    space = Space(
        grid, bool(document["use_speed"]), has_z, has_time, passing, bool(document["equal_weight"])
    )
    lattice = Lattice(grid, int(document["arrows"]))
    if (crs := document["working_crs"]) is not None:
        require(isinstance(crs, str) and CRS(crs).is_projected)
    jumps = document["jumps"]
    limits = {
        name: math.inf if jumps[name] is None else float(jumps[name]) for name in _JUMP_LIMITS
    }
    plane = Plane(crs, grid.axes[0].periodic)
    placement = Placement(
        plane, Limits(**limits, automatic=bool(jumps["automatic"])), document["timezone"]
    )

    def column(name: str, *shape: int, complete: bool = True) -> Array:
        values = np.array([node[name] for node in nodes], dtype=float)
        require(
            values.shape == (len(nodes), *shape) and (np.isfinite(values).all() or not complete)
        )
        return values

    paths = tuple(node["path"] for node in nodes)
    _check_paths(paths)
    fields = Fields(column("field", grid.size, space.components), column("surprise", grid.size))
    prices = float(document["timing_price"]), float(document["location_price"])
    return Fitted(
        Stage(placement, space, lattice, float(document["z_metres"])),
        Tariff(space, bool(document["directed"]), *prices),
        Tree(paths, fields),
        column("visitors", lattice.size).astype(np.int64),
        column("count").astype(np.int64),
        column("speed", complete=False),
        column("fit_error", complete=False),
        column("error_limit"),
        {**DEFAULT.recorded(), **document["options"]},
    )


def _axis_names(has_z: bool, has_time: bool) -> list[str]:
    return ["x", "y"] + ["z"] * has_z + ["time"] * has_time


def _axis(entry: dict[str, Any]) -> Axis:
    axis = Axis(
        float(entry["low"]), float(entry["high"]), int(entry["size"]), bool(entry["periodic"])
    )
    require(axis.size >= 2 and 0 < axis.span < math.inf)
    return axis


def _check_paths(paths: tuple[str, ...]) -> None:
    require(len(set(paths)) == len(paths) > 0)
    require(list(paths) == sorted(paths, key=lambda path: "." in path))
    for number, path in enumerate(paths):
        require(re.fullmatch(r"\d+(\.\d+)*", path) is not None)
        require("." not in path or path.rpartition(".")[0] in paths[:number])


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
