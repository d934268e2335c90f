"""Make the synthetic sample layers in this folder. Every track in them is generated."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import vfkm_geo

FOLDER = Path(__file__).parent
METRES_PER_DEGREE = 111_200
FIX_MINUTES = 5


def two_circles(rng):
    """Short arcs round two overlapping centres, in opposite senses, as in the paper."""
    count = 600
    circle = np.arange(count) % 2
    radius = rng.uniform(100, 900, (count, 1))
    angle = rng.uniform(0, 2 * np.pi, (count, 1)) + np.outer(1 - 2 * circle, np.arange(10) * 0.1)
    x = 500_000 + 500 * circle[:, None] + radius * np.cos(angle)
    y = 5_000_000 + radius * np.sin(angle)
    start = pd.Timestamp("2024-06-01", tz="UTC") + pd.to_timedelta(np.arange(count), "min")
    columns = {"circle": circle, "start_time": start, "end_time": start + pd.Timedelta("9min")}
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(x, y), crs="EPSG:32632")


def storms(rng):
    """Storm-like tracks: steered due west, recurving to the north-east, or drifting north."""
    count, steps = 360, 36
    kind = rng.choice(3, count, p=[0.42, 0.35, 0.23])
    lon, lat = rng.uniform(-62, -30, count), rng.uniform(11, 19, count)
    wander, places = np.zeros((2, count)), []
    for _ in range(steps):
        places.append((lon, lat))
        wander = 0.8 * wander + rng.normal(0, 0.55, (2, count))
        east = np.choose(kind, [0.55 * (lat - 26), np.full(count, -6.0), 0.12 * (lat - 20)])
        north = np.choose(kind, [1.8 + 0.16 * (lat - 12), 0.9, 3.0])
        move = (np.array([east.clip(max=14), north]) + wander) * 6 * 3600 / METRES_PER_DEGREE
        lon, lat = lon + move[0] / np.cos(np.radians(lat)), lat + move[1]
    day = rng.normal(np.choose(kind, [255, 205, 295]), 18).round().astype(int)
    year = rng.integers(1980, 2024, count)
    start = pd.to_datetime(year.astype(str), utc=True) + pd.to_timedelta(day - 1, "D")
    tracks = pd.DataFrame(
        {
            "storm_id": [f"S{number:03}" for number in range(count)],
            "kind": np.array(["recurving", "westward", "drifting"])[kind],
            "day_of_year": day,
            "max_wind_kt": rng.gamma(6, np.choose(kind, [15, 12, 8])).round().astype(int) + 15,
            "time": start,
        }
    )
    fixes = tracks.loc[np.tile(np.arange(count), steps)].reset_index(drop=True)
    step = np.repeat(np.arange(steps), count)
    fixes["time"] += pd.to_timedelta(6 * step, "h")
    fixes["lon"], fixes["lat"] = np.hstack(places).round(2)
    lives = np.tile(rng.integers(18, steps, count), steps)
    return vfkm_geo.prepare(fixes[step < lives], track_id="storm_id").drop(columns="piece")


def along(route, places):
    """Points at these fractions of a polyline, with its corners rounded off."""
    route = np.array(route, dtype=float)
    for _ in range(3):
        inner = np.stack([3 * route[:-1] + route[1:], route[:-1] + 3 * route[1:]], axis=1) / 4
        route = np.vstack([route[0], inner.reshape(-1, 2), route[-1]])
    line = shapely.LineString(route)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, places, normalized=True))


def harbour(rng):
    """A day of AIS-like fixes: a fairway both ways, a ferry both ways, and moored ships."""
    fairway = [(0, 0), (3000, 800), (5200, 3200), (5600, 6500)]
    ferry = [(1500, 4200), (4000, 3600), (7000, 1200)]
    routes = [
        ("cargo", fairway, 30, 24),
        ("cargo", np.array(fairway[::-1]) + np.array([-250, 250]), 30, 24),
        ("ferry", ferry, 16, 16),
        ("ferry", np.array(ferry[::-1]) + 200, 16, 16),
    ]
    berths = rng.uniform((5900, 5200), (6400, 6500), (14, 2))
    routes += [("moored", [berth, berth + 5], 20, 1) for berth in berths]
    ships = []
    for kind, route, minutes, count in routes:
        for _ in range(count):
            size = round(minutes * rng.uniform(0.85, 1.15))
            xy = along(route, np.linspace(0, 1, size)) + rng.normal(0, 70, 2)
            xy += rng.normal(0, 6, (size, 2))
            start = pd.Timestamp("2024-06-01") + pd.Timedelta(minutes=int(rng.integers(1400)))
            fixes = {
                "ship_id": f"{len(ships):04}",
                "time": pd.date_range(start, periods=size, freq="min"),
                "lon": 4 + xy[:, 0] / METRES_PER_DEGREE / np.cos(np.radians(54)),
                "lat": 54 + xy[:, 1] / METRES_PER_DEGREE,
                "ship_type": kind,
            }
            ships.append(pd.DataFrame(fixes))
    return pd.concat(ships).sort_values("time", kind="stable").round({"lon": 5, "lat": 5})


def strait(rng):
    """Two weeks of AIS-like logs in the Strait of Dover: ferries, two lanes, and fishing boats."""
    dover, calais, dunkirk = (1.34, 51.12), (1.85, 50.975), (2.17, 51.035)
    north_east = [(0.75, 50.45), (1.3, 50.62), (1.48, 50.92), (1.85, 51.12), (2.3, 51.32)]
    south_west = [(1.95, 51.42), (1.6, 51.12), (1.3, 50.94), (0.55, 50.62)]
    logs = []

    def sail(ship, kind, ways, knots, spread, wait):
        """``ways`` in turn, with ``wait`` minutes in port between them."""
        time, places, times = rng.uniform(0, 13 * 1440), [], []
        for way in ways:
            miles = 60 * shapely.LineString(np.multiply(way, [0.63, 1])).length
            steps = round(miles / (knots * rng.uniform(0.92, 1.08)) * 60 / FIX_MINUTES)
            share = np.linspace(0, 1, steps)
            aside = np.sin(np.pi * share)[:, None] if wait else 1
            sailed = along(way, share) + aside * rng.normal(0, spread, 2)
            places.append(np.vstack([sailed, sailed[-1:].repeat(wait // FIX_MINUTES, axis=0)]))
            times.append(time + FIX_MINUTES * np.arange(len(places[-1])))
            time = times[-1][-1] + FIX_MINUTES
        lon, lat = (np.vstack(places) + rng.normal(0, 1e-4, (sum(map(len, places)), 2))).T
        when = pd.Timestamp("2024-06-03") + pd.to_timedelta(np.hstack(times).round(), "min")
        logs.append(pd.DataFrame({"ship": ship, "time": when, "lon": lon, "lat": lat, **kind}))

    for name, port, middle, ships in (
        ("C", calais, (1.62, 51.02), 5),
        ("D", dunkirk, (1.8, 51.07), 2),
    ):
        out, back = [dover, middle, port], [port, np.add(middle, (0, 0.025)), dover]
        for number in range(ships):
            kind = {"ship_type": 60, "length_m": rng.integers(170, 215)}
            sail(f"F{name}{number}", kind, [out, back] * 7, knots=20, spread=0.004, wait=50)
    for number in range(110):
        kind = {"ship_type": rng.choice([70, 80], p=[0.7, 0.3]), "length_m": rng.integers(90, 330)}
        lane, knots = (
            (north_east if number % 11 < 6 else south_west),
            18 if kind["ship_type"] == 70 else 12,
        )
        sail(f"M{number:03}", kind, [lane], knots, spread=0.014, wait=0)
    for number in range(25):
        way = rng.uniform((0.9, 50.6), (1.4, 50.85)) + rng.normal(0, 0.04, (3, 2))
        kind = {"ship_type": 30, "length_m": rng.integers(10, 25)}
        sail(f"B{number:02}", kind, [way], knots=3, spread=0, wait=0)
    return pd.concat(logs).sort_values("time", kind="stable").round({"lon": 4, "lat": 4})


def junction(rng):
    """Lines with no time: every way through a crossroads."""
    turns = {
        "straight": [(4, -100), (4, 100)],
        "right": [(4, -100), (4, -20), (4, -4), (20, -4), (100, -4)],
        "left": [(4, -100), (4, -20), (4, 4), (-20, 4), (-100, 4)],
    }
    names, lines = [], []
    for quarter, side in enumerate(["south", "east", "north", "west"]):
        for turn, route in turns.items():
            for _ in range(20):
                xy = along(route, np.linspace(rng.uniform(0, 0.1), rng.uniform(0.9, 1), 14))
                xy += rng.normal(0, 1.2, 2) + rng.normal(0, 0.3, xy.shape)
                turned = (xy[:, 0] + 1j * xy[:, 1]) * 1j**quarter
                names.append(f"{side}, {turn}")
                lines.append(shapely.linestrings(500_000 + turned.real, 5_000_000 + turned.imag))
    frame = gpd.GeoDataFrame({"route": names}, geometry=lines, crs="EPSG:32632").to_crs(4326)
    return frame.set_geometry(
        shapely.transform(frame.geometry.array, lambda xy: xy.round(7)), crs=4326
    )


def main():
    for make, name in (
        (two_circles, "two_circles.gpkg"),
        (storms, "storms.gpkg"),
        (junction, "junction.geojson"),
    ):
        (FOLDER / name).unlink(missing_ok=True)
        vfkm_geo.write(make(np.random.default_rng(0)), FOLDER / name, layer=Path(name).stem)
    harbour(np.random.default_rng(0)).to_csv(FOLDER / "harbour.csv", index=False)
    strait(np.random.default_rng(0)).to_csv(FOLDER / "strait.csv", index=False)


if __name__ == "__main__":
    main()
