"""Real tracks whose routes are known, as planar lines in their own units or in metres."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from sklearn.metrics import adjusted_rand_score

CLEAN = ["traffic", "cross", "austin_buses", "us_flights"]
WITH_ONE_OFFS = " with one-offs"
GROUPS = {
    "Clean": CLEAN,
    "Fragments": [f"{name}_fragments" for name in CLEAN],
    "With one-offs": [name + WITH_ONE_OFFS for name in CLEAN],
    "Uneven": ["sailing_ships", "renfe_trains", "forum", "pigeons", "kingston_buses"],
}


def load(data, name):
    (path,) = (data / "labelled").glob(name.removesuffix(WITH_ONE_OFFS) + ".*")
    table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    if "lon" in table:
        centre = {"lon_0": table["lon"].median(), "lat_0": table["lat"].median()}
        table["x"], table["y"] = pyproj.Proj(proj="aeqd", **centre)(table["lon"], table["lat"])
    table = table.assign(number=pd.factorize(table["track"])[0]).sort_values(
        "number", kind="stable"
    )
    shapes = shapely.linestrings(table[["x", "y"]].to_numpy(float), indices=table["number"])
    routes = table.groupby("number")["route"].first().to_numpy(str)
    if name.endswith(WITH_ONE_OFFS):
        routes = np.append(routes, [f"one-off {number}" for number in range(len(shapes))])
        shapes = np.append(shapes, one_offs(shapes))
    return gpd.GeoDataFrame({"route": routes}, geometry=shapes, crs='LOCAL_CS["Planar"]')


def one_offs(shapes, seed=0):
    """As many synthetic tracks again: these, turned and moved at random."""
    rng, count = np.random.default_rng(seed), len(shapes)
    low, high = np.percentile(shapely.get_coordinates(shapes), [10, 90], axis=0)
    chosen, angles = rng.integers(count, size=count), rng.uniform(0, 2 * np.pi, count)
    coords, line = shapely.get_coordinates(shapes[chosen], return_index=True)
    places = pd.Series(coords @ [1, 1j])
    centred = (places - places.groupby(line).transform("mean")).to_numpy()
    moved = (
        centred * np.exp(1j * angles)[line] + (rng.uniform(low, high, (count, 2)) @ [1, 1j])[line]
    )
    return shapely.linestrings(moved.real, moved.imag, indices=line)


def labels_of(result):
    """-1 for a track that is in "other" or has no cluster."""
    other = result.summary["cluster"][result.summary["kind"] == "other"]
    cluster = result.lines["cluster"]
    return cluster.mask(cluster.isin(other)).fillna(-1).to_numpy(int)


def score(truth, labels):
    """The adjusted Rand index, with each track that is left out as a group of its own."""
    return adjusted_rand_score(truth, np.where(labels < 0, -1 - np.arange(len(labels)), labels))
