"""The key "anomaly" of a saved model. docs/model-format.md describes it."""

import math
from typing import Any

import numpy as np

from ..core.anomaly import CAUSES, Calibration, Unrouted
from ..core.arrays import Array
from ..core.grid import Grid
from ..routes.traffic import traffic_shape
from ..settings.kinds import require


def encode_calibration(calibration: Calibration | Unrouted) -> dict[str, Any]:
    return {
        name: encode_calibration(value)
        if isinstance(value, Unrouted)
        else np.asarray(value).tolist()
        for name, value in vars(calibration).items()
        if value is not None
    }


def decode_calibration(entry: dict[str, Any] | None, nodes: int, grid: Grid) -> Calibration | None:
    if entry is None:
        return None
    centre, spread = (_numbers(entry[name], (nodes, 2)) for name in ("centre", "spread"))
    pace = _numbers(entry["pace"], (nodes, 2)) if "pace" in entry else None
    require((spread > 0).all() and (pace is None or (pace[:, 1] > 0).all()))
    tails = _numbers(entry["tails"], CAUSES.shape) if "tails" in entry else None
    require(tails is None or (tails > 0).all())
    speed, excursion, unrouted = entry["speed"], entry.get("excursion"), None
    require(0 < speed < math.inf and (excursion is None or 0 < excursion < math.inf))
    if "unrouted" in entry:
        traffic = _numbers(entry["unrouted"]["traffic"], traffic_shape(grid))
        require((traffic >= 0).all())
        unrouted = Unrouted(traffic.astype(np.int64), *_ranks(entry["unrouted"]))
    return Calibration(
        float(speed), centre, spread, *_ranks(entry), excursion, pace, unrouted, tails
    )


def _ranks(entry: dict[str, Any]) -> tuple[Array, Array]:
    scores, levels = (_numbers(entry[n], (len(entry["scores"]),)) for n in ("scores", "levels"))
    require(len(scores) and (np.diff(scores) > 0).all())
    require((np.diff(levels, prepend=0, append=1) >= 0).all())
    return scores, levels


def _numbers(entry: Any, shape: tuple[int, ...]) -> Array:
    values = np.array(entry, dtype=float)
    require(values.shape == shape and np.isfinite(values).all())
    return values
