"""The promise that paths keep, checked with shapely alone."""

import numpy as np
import shapely


def best_followed(result, crs=None):
    """For each path, the most of it that lies within a twentieth of its length of one member."""
    paths, lines = (t.to_crs(crs) if crs else t for t in (result.paths, result.lines))
    shares = []
    for cluster, path in zip(paths["cluster"], paths.geometry, strict=True):
        members = lines.geometry[(lines[result.columns["cluster"]] == cluster).fillna(False)]
        places = shapely.line_interpolate_point(path, np.linspace(0, 1, 101), normalized=True)
        distance = shapely.distance(places, np.asarray(members.array)[:, None])
        shares.append((distance <= path.length / 20).mean(axis=1).max())
    return np.array(shares)
