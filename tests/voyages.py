"""A synthetic log of ships on a few routes, among one-off voyages."""

import numpy as np
import pandas as pd

ROUTES = {
    "east": ((10, 54.3), (12, 54.6)),
    "west": ((12, 54.6), (10, 54.3)),
    "north": ((13, 54.5), (13.2, 55.3)),
}


def voyages(each=30, one_offs=15, fixes=20):
    """A row a fix, in order of time."""
    random = np.random.default_rng(0)
    route = np.array([*np.repeat(list(ROUTES), each), *["none"] * one_offs])
    anywhere = random.uniform((9, 53), (15, 57), (one_offs, 2, 2))
    ends = np.concatenate([np.repeat(list(ROUTES.values()), each, axis=0), anywhere])
    ends += random.normal(0, 0.005, ends.shape)
    along = np.linspace(0, 1, fixes)[:, None]
    lon, lat = (ends[:, :1] * (1 - along) + ends[:, 1:] * along).reshape(-1, 2).T
    hours = random.uniform(0, 60, (len(route), 1)) + 12 * along.T
    time = pd.Timestamp("2024-05-01") + pd.to_timedelta(hours.ravel(), "h").round("s")
    mmsi = np.repeat(211_000_000 + np.arange(len(route)), fixes)
    log = {"mmsi": mmsi, "time": time, "lon": lon, "lat": lat, "route": np.repeat(route, fixes)}
    return pd.DataFrame(log).sort_values("time", ignore_index=True)
