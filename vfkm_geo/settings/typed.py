"""The options' types, for editors and type checkers. A test keeps them in step with options.py."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict

if TYPE_CHECKING:
    from typing import TypeAlias  # Python 3.9 has none

    import geopandas as gpd
    import pandas as pd
    import shapely
    from numpy.typing import ArrayLike
    from pyproj import CRS


class TrajectoryCollection(Protocol):
    """MovingPandas's."""

    def to_point_gdf(self) -> Any: ...


class Dataset(Protocol):
    """xarray's."""

    @property
    def data_vars(self) -> Any: ...


class DaskFrame(Protocol):
    def to_delayed(self) -> Any: ...


FilePath: TypeAlias = "str | PathLike[str]"
Paths: TypeAlias = "FilePath | Sequence[FilePath]"
Data: TypeAlias = "Paths | pd.DataFrame | gpd.GeoSeries | TrajectoryCollection | Dataset"
Shapes: TypeAlias = "FilePath | gpd.GeoDataFrame | gpd.GeoSeries"
Examples: TypeAlias = "Shapes | shapely.Geometry | ArrayLike | Sequence[Any] | set[Any] | pd.Index"
Count: TypeAlias = 'int | Literal["auto"]'
Columns: TypeAlias = "str | int | Sequence[Hashable]"
Duration: TypeAlias = "float | str | timedelta"
Start: TypeAlias = 'Literal["k-means++", "farthest"] | ArrayLike'
Reporter: TypeAlias = "bool | Callable[[float, str], object]"


class ReadOptions(TypedDict, total=False):
    layer_name: str | None
    encoding: str | None
    columns: str | Sequence[str] | None
    x: str | int | None
    y: str | int | None
    geometry: str | int | None
    crs: CRS | str | int | None
    track_id: Columns | None
    time: Columns | None
    time_unit: str | None
    time_format: str | None
    dayfirst: bool | None
    interval: Duration | None
    timezone: str | None
    input_timezone: str | None
    z: str | int | None
    z_unit: Literal["m", "ft", "km", "fl"] | None
    progress: Reporter


class PrepareOptions(ReadOptions, total=False):
    trips: bool
    stay_radius: float | None
    stay_duration: Duration | None
    split_gap: Duration | None
    piece_duration: Duration | None
    min_interval: Duration | None
    crop: Sequence[float] | shapely.Geometry | Shapes | None
    min_fixes: int | None
    min_duration: Duration | None
    min_length: float | None
    drop_stationary: bool
    max_speed: float | Literal["auto"]


class PredictOptions(PrepareOptions, total=False):
    keep_m: bool


class _GridOptions(PrepareOptions, total=False):
    working_crs: CRS | str | int | None
    extent: Sequence[float] | ArrayLike | None
    resolution: int | Sequence[int]
    use_speed: bool
    directed: bool
    smoothness: float
    weight: Literal["duration", "equal"]
    time_steps: int | None
    period: Duration | None
    z_levels: int | None


class SimilarOptions(_GridOptions, PredictOptions, total=False):
    pass


class ChooseOptions(_GridOptions, total=False):
    preset: Literal["routes"] | None
    min_cluster_size: int | None
    location_weight: float
    contiguous: bool
    timing_weight: float
    n_init: int | None
    init: Start
    merge_split: int
    max_iter: int
    random_state: int


class ClusterOptions(ChooseOptions, PredictOptions, total=False):
    stability: bool
    name_by: str | int | None
    arrows: int
    extrapolate: bool
