"""Cut steps exactly where they leave the grid or pass from one simplex to the next."""

import numpy as np

from ..errors import VfkmError
from .arrays import Array, expand
from .basis import Steps
from .grid import Grid

# Rounding may put a fix that is on the grid's border a hair outside it.
BORDER_TOLERANCE = 1e-9
# Long steps through a fine grid, or through many periods, must not exhaust the memory.
MAX_PIECES_AT_ONCE = 10_000_000


def clip(steps: Steps, grid: Grid) -> Steps:
    """The part of each step that lies in the grid."""
    enter, leave, clipped = np.zeros(len(steps.weight)), np.ones(len(steps.weight)), False
    for axis, start, move in zip(grid.axes, steps.start, steps.move, strict=True):
        if axis.periodic:
            continue
        reach = np.abs(start + move / 2 - axis.cells / 2) + np.abs(move) / 2
        out = np.flatnonzero(reach > axis.cells / 2 + BORDER_TOLERANCE)
        if len(out):
            clipped = True
            with np.errstate(divide="ignore", invalid="ignore"):
                borders = (np.array([[0], [axis.cells]]) - start[out]) / move[out]
            enter[out] = np.maximum(enter[out], borders.min(axis=0))
            leave[out] = np.minimum(leave[out], borders.max(axis=0))
    if not clipped:
        return steps
    inside = np.flatnonzero(leave > enter)
    return _portions(steps, inside, enter[inside], (leave - enter)[inside])


def cut(steps: Steps, grid: Grid) -> Steps:
    """Pieces that each lie in one simplex, in order of travel.

    A step changes simplex where a coordinate, or the difference of two, passes a whole number.
    """
    families = list(zip(steps.start, steps.move, strict=True))
    families += [
        (steps.start[a] - steps.start[b], steps.move[a] - steps.move[b]) for a, b in grid.pairs
    ]
    return cut_at_whole_numbers(steps, families)


def cut_at_whole_numbers(steps: Steps, families: list[tuple[Array, Array]]) -> Steps:
    """Cut wherever one of the quantities, each a (start, change) per step, is a whole number."""
    count = len(steps.weight)
    # A cut is marked as the step's number plus the fraction travelled, so one sort orders all.
    marks = [np.arange(count + 1, dtype=np.float64)]
    for start, move in families:
        first, last = np.floor(start), np.floor(start + move)
        crossing = np.flatnonzero(first != last)
        first, last = first[crossing], last[crossing]
        crossings = np.abs(last - first)
        _check_size(crossings.sum() * len(families))
        owner, rank = expand(crossings.astype(np.int64))
        step = crossing[owner]
        level = np.minimum(first, last)[owner] + 1 + rank
        marks.append(step + ((level - start[step]) / move[step]).clip(0, 1))
    ordered = np.sort(np.concatenate(marks))
    length = np.diff(ordered)
    solid = length > 0
    begin = ordered[:-1][solid]
    step = begin.astype(np.int64)
    return _portions(steps, step, begin - step, length[solid])


def _portions(steps: Steps, step: Array, begin: Array, length: Array) -> Steps:
    pieces = steps.select(step)
    pieces.start[...] += begin * pieces.move
    pieces.move[...] *= length
    pieces.weight[...] *= length
    if len(pieces.passing):
        pieces.passing[0] += begin * pieces.passing[1]
        pieces.passing[1] *= length
    return pieces


def _check_size(pieces: float) -> None:
    if pieces > MAX_PIECES_AT_ONCE:
        raise VfkmError(
            f"A few tracks would be cut into {pieces:,.0f} pieces; the limit is "
            f"{MAX_PIECES_AT_ONCE:,}. Lower `resolution` or `time_steps`, give a longer period, or "
            "split the tracks at their gaps with `split_gap`."
        )
