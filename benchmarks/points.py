"""Fixes in Parquet, in order of time, to a clustered GeoPackage, with the command's defaults."""

import geopandas as gpd

from .measure import COMMAND, header, program, row
from .synthetic import fix_table

FIXES_PER_TRACK = 50


def run(arguments, scratch):
    header("Fixes", "Input", "Seconds", "Seconds a million", "Peak MB")
    cases = (1, "Parquet"), (3, "Parquet"), (10, "Parquet"), (10, "GeoParquet")
    for millions, form, *flags in *cases, (10, "Parquet", "--trips"):
        table = fix_table(millions * 1_000_000 // FIXES_PER_TRACK, FIXES_PER_TRACK)
        if form == "GeoParquet":
            shapes = gpd.points_from_xy(table.pop("lon"), table.pop("lat"))
            table = gpd.GeoDataFrame(table, geometry=shapes, crs=4326)
        table.to_parquet(source := scratch / "fixes.parquet")
        output = scratch / f"{form}{millions}{len(flags)}.gpkg"
        seconds, memory = program(COMMAND, "cluster", source, "-k", 4, *flags, "-o", output)
        row(len(table), " ".join([form, *flags]), seconds, seconds / millions, memory)
