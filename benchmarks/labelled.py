"""The labelled scenes, whole and in fragments."""

from statistics import median

import shapely
from sklearn.metrics import adjusted_rand_score

import vfkm_geo

from .measure import timed

WHOLE = ["cross", "traffic", "austin_buses", "us_flights"]
EIGHT = [*WHOLE, *(f"{name}_fragments" for name in WHOLE)]


def load(data, name):
    if name == "two circles":
        lines = vfkm_geo.read(data / "paper/synthetic.txt")
        return lines.assign(route=lines.index % 2)
    (path,) = (data / "labelled").glob(f"{name}.csv*")
    crs = "planar" if name.startswith(("cross", "traffic")) else None
    return vfkm_geo.read(path, track_id="track", crs=crs)


def projected(lines):
    """Plain lines in metres, for methods that know nothing of the globe."""
    lines = lines[["route"]].set_geometry(lines.force_2d())
    if not (lines.crs and lines.crs.is_geographic):
        return lines
    west, south, east, north = lines.total_bounds
    return lines.to_crs(f"+proj=aeqd +lon_0={(west + east) / 2} +lat_0={(south + north) / 2}")


def arrays(lines):
    return [shapely.get_coordinates(line) for line in lines.geometry]


def over_seeds(lines, labels_of):
    """The median ARI and seconds of ``labels_of(true k, seed)``."""
    runs = [timed(labels_of, lines["route"].nunique(), seed) for seed in range(5)]
    scores = [adjusted_rand_score(lines["route"], labels) for _, labels in runs]
    return median(scores), median(seconds for seconds, _ in runs)


def ours(lines, auto=False, **options):
    def labels(k, seed):
        result = vfkm_geo.cluster(lines, "auto" if auto else k, random_state=seed, **options)
        return result.lines["cluster"]

    return over_seeds(lines, labels)
