"""Find where a stretch of travel turns back, which ends one trip and starts the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, changes
from ..geo.fixes import numbered, run_bounds
from ..geo.ground import norms

# Where it slows, the legs before and after are this share of its size, so that a hairpin is none.
SHORT_LEG = 1 / 6
# Longer legs are tried too, so that a loop at a terminus or another way back hides no turn.
LONG_LEGS = (1 / 3, 2 / 3)
# Where it does not slow, the legs are this share of the run's size, so that circling is no turn.
LEG_AT_SPEED = 2 / 3
# A leg ends this share of its length from the turn, so that a tangle is no leg.
STRAIGHT_LEG = 1 / 2
# The legs' ends are within this share of their depth, which is 22°, so that a bend is no turn.
SHARP = 0.38
# Where a shuttle slows, 45° will do, so that a ferry that keeps to one side is still cut.
SHARP_FOR_SHUTTLES = 0.77


@dataclass(frozen=True)
class RunScales:
    """Each array has one entry a run."""

    size: Array
    travelled_size: Array  # no more than that of the area that its track travels
    shuttles: Array
    shortest_leg: Array


@dataclass(frozen=True)
class Runs:
    """The stretches of travel between stays and gaps, one after another."""

    points: Array
    run: Array  # for each fix
    along: Array  # for each fix, the distance so far
    first: Array  # for each run
    last: Array

    @classmethod
    def of(cls, points: Array, starts: Array) -> Runs:
        run = numbered(starts)
        return cls(points, run, np.append(0, np.cumsum(norms(np.diff(points)))), *run_bounds(run))

    def with_room(self, places: Array, legs: Array, sharp: Array) -> Array:
        """Those of ``places`` whose runs make a long enough detour to hold a turn. Few do."""
        apart = norms(self.points[:, self.last] - self.points[:, self.first])
        detour = self.along[self.last] - self.along[self.first] - apart
        return places[(detour > (2 - sharp) * STRAIGHT_LEG * legs)[self.run[places]]]

    def sharpness(self, places: Array, legs: Array, sharp: Array) -> Array:
        """Above 0 where the legs meet sharply. ``legs`` and ``sharp`` have an entry a run."""
        along, run = self.along, self.run[places]
        leg, at = legs[run], along[places]
        tried, widest = np.arange(len(places)), (sharp * legs)[run]
        back = np.maximum(at - leg, along[self.first][run])
        ahead = np.minimum(at + leg, along[self.last][run])
        for axis in self.points:  # the legs' ends must be close on each, which soon rules most out
            apart = np.interp(ahead, along, axis) - np.interp(back, along, axis)
            close = np.flatnonzero(np.abs(apart) < widest)
            tried, widest, back, ahead = tried[close], widest[close], back[close], ahead[close]
        before = np.array([np.interp(back, along, axis) for axis in self.points])
        after = np.array([np.interp(ahead, along, axis) for axis in self.points])
        tips = self.points.take(places[tried], axis=1)
        depth = np.minimum(norms(before - tips), norms(after - tips))
        margin, leg = sharp[run[tried]] * depth - norms(after - before), leg[tried]
        sharpness = np.zeros(len(places))
        sharpness[tried] = np.where(depth > STRAIGHT_LEG * leg, margin / leg, 0)
        return sharpness


def find_turns(runs: Runs, slows: Array, scales: RunScales) -> Array:
    """The fixes at which runs turn back. A bend, however far round, is no turn.

    ``slows`` marks the fixes at which a track makes little headway.
    """
    sizes, own_sizes = scales.size, scales.travelled_size
    if not len(sizes):
        return np.empty(0, dtype=np.int64)
    slow, fast = np.flatnonzero(slows), np.flatnonzero(~slows)
    sharp_if_slow = np.where(scales.shuttles, SHARP_FOR_SHUTTLES, SHARP)
    trials = [(slow, share * own_sizes, sharp_if_slow) for share in (SHORT_LEG, *LONG_LEGS)]
    trials.append((fast, LEG_AT_SPEED * sizes, np.full(len(sizes), SHARP)))
    score = np.zeros(len(slows))
    for candidates, wanted_legs, sharp in trials:
        legs = np.maximum(wanted_legs, scales.shortest_leg)
        places = runs.with_room(candidates, legs, sharp)
        score[places] = np.maximum(score[places], runs.sharpness(places, legs, sharp))
    places = np.flatnonzero(score > 0)
    run, score = runs.run[places], score[places]
    # Of the fixes about one turn, the sharpest.
    apart = np.diff(runs.along[places], prepend=0) > SHORT_LEG * own_sizes[run]
    turn = numbered(changes(run) | apart)
    order = np.lexsort((-score, turn))
    return places[order[changes(turn[order])]]
