"""`discover` on every real file and the bus logs, with only the options that reading needs."""

import vfkm_geo
from tests.bus_logs import index_by_moving_fix

from .measure import COMMAND, header, program, row

NEEDS = {"porto_taxi.csv": "EPSG:4326", "storms_xyzm_feature.shp": "EPSG:4326"}
NO_TRACKS = {".dbf", ".shx", ".prj", ".cpg", ".md"}


def run(arguments, scratch):
    data = arguments.data
    real = [path for path in sorted((data / "real").iterdir()) if path.suffix not in NO_TRACKS]
    logs = sorted((data / "labelled").glob("austin_log_?.csv.gz"))
    header("File", "Seconds", "Tracks", "Kind", "k", "Other", "Explained", "Chance", "ARI")
    for path in *real, *logs:
        crs = NEEDS.get(path.name)
        seconds, _ = _command("discover", path, scratch, *(["--crs", crs] if crs else []))
        result = vfkm_geo.discover(path, crs=crs)
        summary, routed = result.summary, "min_cluster_size" in result.options
        kind = ("routes" if routed else "flows") + (", trips" if result.options["trips"] else "")
        other = f"{summary['share'].iloc[-1]:.0%}" if routed else ""
        shares = other, f"{result.explained:.0%}", f"{result.chance:.0%}"
        index = f"{index_by_moving_fix(result, path):.2f}" if path in logs else ""
        count = (summary["kind"] != "other").sum()
        row(path.name, seconds, int(summary["count"].sum()), kind, count, *shares, index)
    header("On geolife_wide", "Seconds", "Peak MB")
    for name in "cluster", "discover":
        row(name, *_command(name, data / "paper/geolife_wide.txt.gz", scratch))


def _command(name, path, scratch, *flags):
    output = "-o", scratch / "out.gpkg", "--overwrite"
    return program(COMMAND, name, path, *flags, *output)
