"""Choose among several pairs of x and y columns by the tracks that they make."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...errors import VfkmError
from ...geo.ground import on_earth
from ...messages.notes import Notes
from ...settings.options import Settings
from ..parsing.cells import MAJORITY
from ..points import Points, crs_of, points_from_columns
from ..reading import Choice, Reason
from ..trying.samples import sample_rows
from ..trying.trials import Trial
from .judging import judge
from .point_columns import settled_columns

# Each pair that is tried costs a whole judgement, so more would make a wide table slow.
MOST_PAIRS = 6
# Where no pair makes sound tracks, one that costs this much more than the least is out.
UNSOUND_COST = 1
# Steps whose lengths differ by no more than this share are the same steps on other axes.
SAME_STEPS_SHARE = 0.05


def best_pair(table: pd.DataFrame, ranks: dict[tuple[Any, Any], int], settings: Settings) -> Choice:
    """The best named x and y that make continuous tracks. ``ranks`` has the best named first."""
    trials = _try_pairs(table, ranks, settings) if len(ranks) > 1 else {}
    if not trials:
        return Choice(next(iter(ranks)), Reason.EVIDENT)
    least = min(trial.cost for trial in trials.values())
    sound = [pair for pair, trial in trials.items() if trial.sound]
    best, *others = sound or [p for p, trial in trials.items() if trial.cost < least + UNSOUND_COST]
    peers = [pair for pair in others if ranks[pair] == ranks[best]]
    rivals = tuple(pair for pair in peers if not _same_steps(trials[pair], trials[best]))
    return Choice(best, Reason.TRIED, rivals)


def _try_pairs(
    table: pd.DataFrame, ranks: dict[tuple[Any, Any], int], settings: Settings
) -> dict[tuple[Any, Any], Trial]:
    """Until one is sound, and the rest are worse named."""
    sample = table.iloc[sample_rows(table)]
    trials: dict[tuple[Any, Any], Trial] = {}
    for pair, rank in ranks.items():
        if len(trials) == MOST_PAIRS or any(t.sound and ranks[p] < rank for p, t in trials.items()):
            break
        with suppress(VfkmError):
            points = points_from_columns(sample, pair, settings, Notes())
            if np.isfinite(points.x + points.y).mean() > MAJORITY:
                trials[pair] = _best_trial(points, settings)
    return trials


def _best_trial(points: Points, settings: Settings) -> Trial:
    crs = None
    with suppress(VfkmError):
        crs = on_earth(crs_of(points, settings, Notes()))
    return judge(points, crs, *settled_columns(points, settings), settings).best.trial


def _same_steps(first: Trial, second: Trial) -> bool:
    """Whether the tracks are the same but for a shift or a turn, as local and global axes give."""
    a, b = first.lengths, second.lengths
    return len(a) == len(b) and bool(np.abs(a - b).sum() <= SAME_STEPS_SHARE * a.sum())
