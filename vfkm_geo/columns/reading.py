"""What comes of understanding a table: which columns are the id, time and position, and why."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from ..core.arrays import Array
from ..geo.fixes import Fixes
from .names import Names


class Reason(Enum):
    OPTION = auto()  # the user named the columns
    FORMAT = auto()  # the file's format, or the frame's own geometry, leaves no choice
    EVIDENT = auto()  # their names and cells left nothing to try
    TRIED = auto()  # they made the best tracks
    NONE_FOUND = auto()


@dataclass(frozen=True)
class Choice:
    """The columns that play one part. There are none where the geometry plays it."""

    columns: Names
    reason: Reason
    rivals: tuple[Names, ...] = ()  # as good and as well named, but with another result


BY_FORMAT = Choice((), Reason.FORMAT)


@dataclass(frozen=True)
class Reading:
    ids: Choice
    time: Choice
    position: Choice
    fixes: Fixes  # what those columns hold, in order of track and time
    dated: bool  # the times count from 1970


@dataclass(frozen=True)
class PointReading(Reading):
    """Of a table with a fix a row. Some fixes may still lack a place or a time."""

    table: pd.DataFrame  # without the coordinates
    fix_row: Array  # each fix's row in the table
    crs: CRS | None

    @property
    def options(self) -> dict[str, Any]:
        """The options that give other rows of the table this same reading."""
        options: dict[str, Any] = {}
        if self.ids.columns:
            options["track_id"] = self.ids.columns
        if self.fixes.time is not None:
            options["time"] = self.time.columns
        if len(self.position.columns) == 2:
            options["x"], options["y"] = self.position.columns
        return options


@dataclass(frozen=True)
class LineReading(Reading):
    """Of a table with a line a row."""

    rows: gpd.GeoDataFrame
    row_track: Array  # each row's track; -1 for none
    time_columns: list[Any]  # all that hold times, and so stop being true of a line that is cut

    @property
    def options(self) -> dict[str, Any]:
        """The options that group other rows of the table in the same way."""
        return {"track_id": self.ids.columns} if self.ids.columns else {}
