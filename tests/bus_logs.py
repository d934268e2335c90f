"""Score a result on a day of bus logs against the operator's routes."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score


def index_by_moving_fix(result, path):
    """The adjusted Rand index. Moving fixes that lie in no trip count as one more cluster."""
    truth = pd.read_csv(path.with_name(path.name.replace(".csv", "_truth.csv")))
    fixes = pd.read_csv(path).join(truth)
    fixes["time"] = pd.to_datetime(fixes["timestamp"], utc=True).dt.as_unit("us")
    fixes = fixes.sort_values("time")
    moves = fixes.groupby("vehicle_id")[["longitude", "latitude"]].diff()
    trips = result.lines.sort_values("start_time")
    moving = fixes[np.hypot(*moves.to_numpy().T) > 1e-3]
    found = pd.merge_asof(moving, trips, left_on="time", right_on="start_time", by="vehicle_id")
    labels = found["cluster"].where(found["time"] <= found["end_time"]).fillna(-1)
    return adjusted_rand_score(found["route"], labels)
