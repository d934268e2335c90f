"""Whether discover's answer holds when the input is disturbed, and whether its figures say so."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from sklearn.metrics import adjusted_rand_score

import vfkm_geo

from .measure import cpu_timed, header, row

FLOWS = {
    "Hurricanes": "real/atlantic_hurricanes.gpkg",
    "Air masses": "real/openair_back_trajectories.txt.gz",
    "Pacific storms": "real/hurdat2_pacific.txt",
    "Drifting particles": "real/opendrift.nc",
}
ROUTES = {
    "Flights": "labelled/us_flights.csv.gz",
    "Sailing ships": "labelled/sailing_ships.parquet",
    "Trains": "labelled/renfe_trains.parquet",
    "Kingston's buses": "labelled/kingston_buses.parquet",
}
SEEDS, SAMPLES = range(1, 4), range(6)
# A CRS that is centred so many degrees west of the data is turned against north there.
FAR_MERIDIAN = 40


def run(arguments, scratch):
    header("Data", "Seeds", "Row order", "CRSs", "Turned CRS", "A stray", "90 % samples", "Lowest")
    for name, file in FLOWS.items():
        _disturbed(name, vfkm_geo.read(arguments.data / file))
    header("Data", "Stability", "From scratch", "Mean gap", "Confidence", "From scratch", "CPU")
    for name, file in (FLOWS | ROUTES).items():
        _against_scratch(name, vfkm_geo.read(arguments.data / file))


def _disturbed(name, lines):
    def labels(layer, **options):
        return vfkm_geo.discover(layer, stability=False, **options).lines["cluster"].fillna(-1)

    def agreement(layer, **options):
        found = labels(layer, **options).reindex(lines.index).dropna()
        return adjusted_rand_score(answer[found.index], found)

    answer = labels(lines)
    x, y = shapely.get_coordinates(lines.geometry)[0]
    crss = "EPSG:3857", f"+proj=laea +lon_0={x} +lat_0={y}"
    turned = f"+proj=laea +lon_0={x - FAR_MERIDIAN} +lat_0={y}"
    stray = _moved(lines[:1], lambda x, y: (x - 100, -y)).set_axis([-1])
    samples = [agreement(lines.sample(frac=0.9, random_state=seed)) for seed in SAMPLES]
    figures = (
        min(agreement(lines, random_state=seed) for seed in SEEDS),
        agreement(lines.sample(frac=1, random_state=0)),
        min(agreement(_reprojected(lines, crs)) for crs in crss),
        agreement(_reprojected(lines, turned)),
        agreement(pd.concat([lines, stray])),
        np.mean(samples),
        min(samples),
    )
    row(name, *(f"{figure:.2f}" for figure in figures))


def _reprojected(lines, crs):
    def project(x, y):
        points = gpd.GeoSeries.from_xy(x, y, crs=lines.crs).to_crs(crs)
        return points.x, points.y

    return _moved(lines, project).set_crs(crs, allow_override=True)


def _moved(lines, move):
    """Through WKT, since shapely builds no M from arrays, and ``to_crs`` drops it."""
    coords, line = shapely.get_coordinates(lines.geometry, include_m=True, return_index=True)
    table = pd.DataFrame(np.column_stack([*move(*coords[:, :2].T), coords[:, 2]])).astype(str)
    text = (table[0] + " " + table[1] + " " + table[2]).groupby(line).agg(",".join)
    return lines.set_geometry(
        shapely.from_wkt(("LINESTRING M (" + text + ")").tolist()), crs=lines.crs
    )


def _against_scratch(name, lines):
    without, _ = cpu_timed(vfkm_geo.discover, lines, stability=False)
    seconds, result = cpu_timed(vfkm_geo.discover, lines)
    options = {**result.options, "trips": False, "stability": False}
    if "min_cluster_size" in options:
        del options["n_clusters"]
    tracks = vfkm_geo.cluster(lines, keep_m=True, **result.options).lines
    own, indices, stays = result.lines["cluster"].dropna(), [], []
    for seed in SAMPLES:
        sample = tracks.sample(frac=0.8, random_state=seed)
        refit = vfkm_geo.cluster(sample, random_state=seed, **options)
        found = refit.model.predict(tracks[["geometry"]])["cluster"][own.index]
        table = pd.crosstab(own, found)
        index = table / (
            table.sum(axis=1).to_numpy()[:, None] + table.sum(axis=0).to_numpy() - table
        )
        indices.append(index.max(axis=1))
        stays.append(
            ((found == own.map(index.idxmax(axis=1))) & (own == found.map(index.idxmax()))).mean()
        )
    patterns = result.summary[result.summary["kind"] != "other"]
    ours, true = patterns["stability"], pd.concat(indices, axis=1).mean(axis=1)[patterns.index]
    figures = ours.mean(), true.mean(), (ours - true).abs().mean()
    figures += result.lines["confidence"].mean(), np.mean(stays)
    row(name, *(f"{figure:.2f}" for figure in figures), f"{seconds / without - 1:+.0%}")
