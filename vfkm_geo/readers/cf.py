"""CF trajectories (chapter 9 and appendix H.4 of the conventions) in NetCDF, Zarr or xarray."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..columns.names import HEIGHT_NAMES, is_latitude, is_longitude, key, words
from ..columns.parsing.numeric_times import in_seconds
from ..columns.points import Points
from ..columns.times import timestamps
from ..columns.track_ids import SOURCE_FILE, is_id_name
from ..core.arrays import Array
from ..errors import VfkmError
from ..geo.ground import LONLAT
from ..messages.notes import Notes, listing
from ..messages.optional import need
from ..settings.kinds import TIME_UNIT
from ..settings.options import Settings
from .failures import parsing

OPENING = r"CDF[\x01\x02\x05]"
_EXTRA = "vfkm-geo[netcdf]"


@dataclass(frozen=True)
class _Signs:
    """How to know the variable of an axis."""

    standard_names: tuple[str, ...]
    unit: str
    names: tuple[str, ...]
    words: tuple[str, ...] = ()  # within a longer name


_AXIS_SIGNS = {
    "x": _Signs(
        standard_names=("longitude", "projection_x_coordinate"),
        unit="degree_east",
        names=("lon", "longitude", "x"),
        words=("lon", "longitude"),
    ),
    "y": _Signs(
        standard_names=("latitude", "projection_y_coordinate"),
        unit="degree_north",
        names=("lat", "latitude", "y"),
        words=("lat", "latitude"),
    ),
    "time": _Signs(
        standard_names=("time",), unit=" since ", names=("time", "t", "juld", "datetime", "date")
    ),
}
_NAME_WEIGHT = 3  # so that units and a word in a longer name do not outweigh the name itself
_SAMPLE_STEPS = 100_000  # enough to find the usual time step, without counting millions
_ROW_SIZE_NAMES = ("rowsize", "particlecount")
_UNWRITTEN = 9.9e36  # NetCDF's own fill value, which needs no attribute


def is_store(path: Path) -> bool:
    """Whether a folder is a Zarr store."""
    return any((path / name).is_file() for name in (".zgroup", "zarr.json"))


def is_dataset(data: Any) -> bool:
    """Whether ``data`` is an xarray Dataset, without importing xarray."""
    return hasattr(data, "data_vars") and hasattr(data, "variables")


def read(path: Path, settings: Settings, notes: Notes) -> Points:
    """A row a fix, from a NetCDF file or a Zarr store."""
    xarray = need("xarray", "Reading NetCDF or Zarr", _EXTRA)
    if path.is_dir():
        engine = need("zarr", "Reading Zarr", _EXTRA).__name__
    else:
        with path.open("rb") as stream:
            classic = stream.read(4) in (b"CDF\1", b"CDF\2")
        # The NetCDF library would read a classic file that is cut short as ending in zeros.
        engine = "scipy" if classic else need("netCDF4", "Reading NetCDF", _EXTRA).__name__.lower()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that we do not read
        how = {"engine": engine, "decode_cf": False, "group": settings.layer_name}
        with parsing():
            dataset = xarray.open_dataset(path.resolve(), **how)
        with dataset:
            return from_dataset(dataset, settings, notes)


def from_dataset(dataset: Any, settings: Settings, notes: Notes) -> Points:
    """A row a fix, whether the tracks are padded, ragged or one alone."""
    xarray = need("xarray", "Reading a Dataset", _EXTRA)
    with parsing():
        variables = xarray.decode_cf(dataset, decode_times=False, decode_timedelta=False).variables
    x, y = (_axis(variables, axis, getattr(settings, axis)) for axis in "xy")
    if x is None or y is None or set(variables[x].dims) != set(variables[y].dims):
        raise VfkmError(
            "it holds no CF trajectories, whose x and y share their dimensions. If it has tracks, "
            f"name these with `x` and `y`; the variables are {listing(variables, 30)}."
        )
    if not variables[x].ndim:
        raise VfkmError(f"{x!r} is one value, and no track. Name other variables with `x` and `y`.")
    placed = np.abs(_numbers(variables[x])) < _UNWRITTEN
    notes.count((~placed).sum(), "Entries with no position, such as padding, skipped: {n}.")
    index = dict(zip(variables[x].dims, np.nonzero(placed), strict=True))
    index |= (ragged := _ragged(variables, x, index))
    time = _axis(variables, "time", None, variables[x].dims) or _axis(
        variables, "time", None, index
    )
    # The dimensions that count tracks. A particle model may count its fixes by time instead.
    instances = [dim for dim in ragged if time is None or variables[time].dims != (dim,)]
    if placed.ndim > 1:
        along = _along(variables, x, time)
        instances = [dim for dim in index if dim != along]

    def spread(name: Any, load: Callable[[Any], Array] = _values) -> Array:
        return load(variables[name])[tuple(index[dim] for dim in variables[name].dims)]

    time = None if settings.time else time
    named = ",".join(map(str, [*(settings.track_id or ()), *(settings.time or ()), settings.z]))
    columns = {}
    for name, variable in variables.items():
        dims = set(variable.dims)
        of_track = dims <= set(instances) or variable.attrs.get("cf_role") == "trajectory_id"
        needed = name in named.split(",") or key(name) in HEIGHT_NAMES or not instances
        if name not in (x, y, time) and dims <= set(index) and (of_track or needed):
            columns[str(name)] = _column(variable, spread(name), name, notes)
    if time is not None:
        columns["time"] = _column(variables[time], spread(time), time, notes)
    table = pd.DataFrame(columns, index=pd.RangeIndex(placed.sum()))
    ids = _ids(variables, instances, index, table)
    crs = _crs(variables, x, y) if settings.crs is None else None
    notes.guess(
        f"Coordinates were taken from {listing([x, y])}; `x` and `y` change this.", "x", "y"
    )
    east, north = spread(x, _numbers), spread(y, _numbers)
    return Points(table, east, north, crs=crs, ids=ids)


def _values(variable: Any) -> Array:
    """xarray reads and decodes a variable only now, so this is where damage shows."""
    with parsing():
        return np.asarray(variable.to_numpy())


def _numbers(variable: Any) -> Array:
    with parsing():
        return _values(variable).astype(float)


def _axis(variables: Any, axis: str, given: Any, within: Any = None) -> Any:
    """The variable with the most signs of being that axis."""
    if given is not None:
        if given not in variables:
            raise VfkmError(f"`{axis}` is {given!r}; give one of {listing(variables, 30)}.")
        return given
    known = _AXIS_SIGNS[axis]

    def signs(name: Any) -> int:
        variable = variables[name]
        units = str(variable.attrs.get("units", "")).replace("degrees", "degree")
        dated = axis == "time" and variable.dtype.kind == "M"
        return (
            _NAME_WEIGHT * (variable.attrs.get("standard_name") in known.standard_names)
            + _NAME_WEIGHT * (str(name).lower() in known.names)
            + (known.unit in units or dated)
            + bool(set(known.words) & set(words(name)))
            + (str(variable.attrs.get("axis")).lower() == axis[0])
        )

    fitting = [n for n, v in variables.items() if v.ndim and set(v.dims) <= set(within or v.dims)]
    return max(filter(signs, fitting), key=lambda n: (signs(n), variables[n].ndim), default=None)


def _ragged(variables: Any, x: Any, index: dict[Any, Array]) -> dict[Any, Array]:
    """Each fix's place along the dimension that a variable of counts, or an index, points to."""
    if len(index) > 1:
        return {}
    ((along, fixes),) = index.items()
    for name, variable in variables.items():
        if variable.dims == (along,) and (dim := variable.attrs.get("instance_dimension")):
            owner = _numbers(variable)[fixes]
            size = min((v.sizes[dim] for v in variables.values() if dim in v.dims), default=np.inf)
            if not ((owner >= 0) & (owner < size)).all():
                raise VfkmError(f"its index {name!r} gives some fixes no track. Mend the file.")
            return {dim: owner.astype(int)}
        marked = variable.attrs.get("sample_dimension") == along
        if (
            variable.ndim == 1
            and variable.dims != (along,)
            and (marked or key(name) in _ROW_SIZE_NAMES)
        ):
            ends = np.nancumsum(_numbers(variable) if variable.size else [0])
            if fixes.max(initial=-1) < ends[-1] <= variables[x].size:
                return {variable.dims[0]: np.searchsorted(ends, fixes, side="right")}
            if marked:
                raise VfkmError(
                    f"its counts in {name!r} add up to {ends[-1]:,.0f} fixes, but it has "
                    f"{variables[x].size:,}. Take a subset of both, or of neither."
                )
    return {}


class _Doubts(NamedTuple):
    """Against a dimension being that along which tracks run; the gravest first."""

    lacks_time: bool
    counts_tracks: bool
    unevenness: float  # of its time steps


def _along(variables: Any, x: Any, time: Any) -> Any:
    """The dimension along which padded tracks run: that in which time advances step by step."""
    marked = {dim for v in variables.values() if "cf_role" in v.attrs for dim in v.dims}

    def doubts(dim: Any) -> _Doubts:
        unnamed = not re.search("(?i)obs|time|step", str(dim))
        if time is None or dim not in variables[time].dims:
            return _Doubts(lacks_time=True, counts_tracks=dim in marked or unnamed, unevenness=0)
        steps = np.diff(_values(variables[time]), axis=variables[time].dims.index(dim)).ravel()
        steps = pd.Series(steps[:: 1 + len(steps) // _SAMPLE_STEPS]).dropna()
        usual = steps[steps != steps * 0].value_counts().to_numpy()
        unevenness = -usual.max(initial=0) / max(len(steps), 1) - (not unnamed)
        return _Doubts(lacks_time=False, counts_tracks=dim in marked, unevenness=unevenness)

    return min(reversed(variables[x].dims), key=doubts)


def _ids(
    variables: Any, instances: list[Any], index: dict[Any, Array], table: pd.DataFrame
) -> tuple[str, ...] | None:
    """The id columns, added to ``table`` if need be. None leaves a flat table to be judged."""
    marked = [str(n) for n, v in variables.items() if v.attrs.get("cf_role") == "trajectory_id"]
    names = [name for name in marked if name in table]
    if not instances:
        return tuple(names) or None
    names += [str(dim) for dim in instances if dim in table]
    names += [name for name in table if is_id_name(name) and name in variables]
    for name in names[:1]:
        distinct = table[name].drop_duplicates()
        if len(instances) == 1 and distinct.count() == len(np.unique(index[instances[0]])):
            # A model numbers its particles afresh in each file, but a buoy keeps its id.
            counted = distinct.dtype.kind in "iuf" and distinct.min() < variables[name].size + 1
            return (SOURCE_FILE, name) if counted else (name,)
    numbers = {f"{dim}_number": index[dim] for dim in instances}
    table[list(numbers)] = np.column_stack(list(numbers.values()))
    return (SOURCE_FILE, *numbers)


def _column(variable: Any, values: Array, name: Any, notes: Notes) -> Any:
    """Text as text, and times as datetimes or durations."""
    units = str(variable.attrs.get("units", ""))
    if not np.ndim(values):
        return _column(variable, np.atleast_1d(values), name, notes)[0]
    if values.dtype.kind in "SO":
        codes, distinct = pd.factorize(values.astype(object))
        if len(distinct) and hasattr(distinct[0], "calendar"):  # cftime, as xarray decodes them
            return pd.to_timedelta(distinct - distinct.min()).take(codes, fill_value=pd.NaT)
        texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in distinct]
        return np.array([*(text.strip("\0 ") for text in texts), None], dtype=object)[codes]
    if values.dtype.kind not in "iuf":
        return values
    values = values.astype(values.dtype.newbyteorder("="))
    if values.dtype.kind == "f":
        values = np.where(np.abs(values) < _UNWRITTEN, values, np.nan)
    unit, since, origin = units.partition(" since ")
    if not since and key(name) != "time":
        return values
    try:
        elapsed = in_seconds(values.astype(float), TIME_UNIT.read(unit.strip()))
    except ValueError:
        return values
    calendar = str(variable.attrs.get("calendar", "standard")).lower()
    if since and calendar in ("standard", "gregorian", "proleptic_gregorian"):
        return timestamps(_origin(origin, calendar) + elapsed.round(3))
    if since:
        notes.add(f"The calendar {calendar!r} has no real dates, so only durations were kept.")
    return timestamps(elapsed, None) - pd.Timestamp(0)


def _origin(text: str, calendar: str) -> float:
    """In Unix seconds. cftime knows the forms that UDUNITS allows, and the Julian calendar."""
    cftime = need("cftime", "Reading CF times", _EXTRA)
    with parsing():
        start = cftime.num2date(0, f"seconds since {text}", calendar)
    return float(cftime.date2num(start, "seconds since 1970-01-01", calendar))


def _crs(variables: Any, x: Any, y: Any) -> CRS | None:
    units = str(variables[x].attrs.get("units", "degrees"))
    by_name = is_longitude(x) and is_latitude(y) and "deg" in units
    if by_name or variables[x].attrs.get("standard_name") == "longitude" or "_east" in units:
        return CRS(LONLAT)
    for variable in variables.values():
        if "grid_mapping_name" in variable.attrs or "crs_wkt" in variable.attrs:
            with suppress(CRSError):
                return CRS.from_cf(variable.attrs) if units != "km" else None
    return None
