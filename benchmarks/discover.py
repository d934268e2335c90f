"""`discover` on every real and labelled file, with no options but what a file needs to be read."""

from sklearn.metrics import adjusted_rand_score

import vfkm_geo
from tests.bus_logs import index_by_moving_fix

from .measure import COMMAND, header, program, row

NEEDS = {"porto_taxi.csv": "EPSG:4326", "storms_xyzm_feature.shp": "EPSG:4326"}
NEEDS |= {"cross.csv": "planar", "traffic.csv": "planar"}
NO_TRACKS = {".dbf", ".shx", ".prj", ".cpg", ".md"}


def run(arguments, scratch):
    data = arguments.data
    real = [path for path in sorted((data / "real").iterdir()) if path.suffix not in NO_TRACKS]
    labelled = [path for path in sorted((data / "labelled").glob("*.csv*")) if _is_whole(path)]
    header("File", "Seconds", "Tracks", "Kind", "k", "Explained", "Chance", "ARI")
    for path in *real, *labelled:
        crs = NEEDS.get(path.name)
        seconds, _ = _command("discover", path, scratch, *(["--crs", crs] if crs else []))
        result = vfkm_geo.discover(path, crs=crs)
        kind = result.options.get("preset", "flows") + ", trips" * result.options["trips"]
        shares = f"{result.explained:.0%}", f"{result.chance:.0%}"
        tracks = int(result.summary["count"].sum())
        row(path.name, seconds, tracks, kind, len(result.summary), *shares, _index(result, path))
    header("On geolife_wide", "Seconds", "Peak MB")
    for name in "cluster", "discover":
        row(name, *_command(name, data / "paper/geolife_wide.txt.gz", scratch))


def _is_whole(path):
    return "fragments" not in path.name and "truth" not in path.name


def _command(name, path, scratch, *flags):
    output = "-o", scratch / "out.gpkg", "--overwrite"
    return program(COMMAND, name, path, *flags, *output, repeats=3)


def _index(result, path):
    if "_log_" in path.name:
        return f"{index_by_moving_fix(result, path):.2f}"
    if path.parent.name == "labelled":
        return (
            f"{adjusted_rand_score(result.lines['route'], result.lines['cluster'].fillna(-1)):.2f}"
        )
    return ""
