"""Evenly spaced streamlines that stop where the support ends."""

from dataclasses import dataclass

import numpy as np

from .arrays import TINY, Array
from .grid import Grid
from .raster import Raster

# In bins. Under half of one, so that a line does not step over a bin without support.
STEP = 0.4
# In bins. A line starts this far from all others, so that they do not crowd.
SEPARATION = 1.5
# It ends within this share of that distance from another, so that converging lines never touch.
ENDING_SEPARATION = 0.5
# In bins. A shorter line is a speck that shows no course.
SHORTEST = 1.5
# In radians a step. A sharper turn is a sink or a source, round which a line would jitter.
SHARPEST_TURN = 1
# Support counts by this power beside length, so that short busy lines do not displace long ones.
SUPPORT_POWER = 0.25
PIXELS_PER_BIN = 4
# Bounds the memory of lines that are traced together.
SEEDS_AT_ONCE = 10_000
# Bounds the time that a fine raster takes.
SEEDS_PER_SLICE = 1500


@dataclass(frozen=True)
class Streamline:
    field: int
    slice: int
    points: Array  # (2, n)
    speed: float


def trace(raster: Raster, values: Array, support: Array) -> list[Streamline]:
    """Lines in each slice of each of the (k, V, C) fields, whose support is (k, bins)."""
    sheets = support.reshape(-1, raster.slice_size)
    rng = np.random.default_rng(0)
    seeds = [
        number * raster.slice_size + rng.permutation(np.flatnonzero(sheet))[:SEEDS_PER_SLICE]
        for number, sheet in enumerate(sheets)
    ]
    lines: list[Streamline] = []
    together = max(1, SEEDS_AT_ONCE // max(1, *map(len, seeds)))
    for first in range(0, len(seeds), together):
        batch = np.concatenate(seeds[first : first + together])
        paths = _integrate(raster, values, support, batch)
        sheet = batch // raster.slice_size
        for number in np.unique(sheet):
            field, part = divmod(int(number), len(sheets) // len(values))
            chosen = _spaced(
                raster, paths[:, sheet == number], support.ravel()[batch[sheet == number]]
            )
            lines += [Streamline(field, part, path[:2], float(path[2].mean())) for path in chosen]
    return lines


def _integrate(raster: Raster, values: Array, support: Array, seeds: Array) -> Array:
    """(3, seeds, places): x, y and speed along each line, its seed in the middle, NaN beyond."""
    bins, reach = Grid(raster.axes), int(raster.arrows / STEP)
    paths = np.full((3, len(seeds), 2 * reach + 1), np.nan)
    line, sense = np.tile(np.arange(len(seeds)), 2), np.repeat([1, -1], len(seeds))
    field, points = seeds[line] // raster.size, raster.centres(seeds[line] % raster.size)
    turned, last = np.zeros(len(line)), None

    def velocity(at: Array) -> Array:
        u, v = raster.grid.interpolate(values, field, at).T[:2]
        return u + 1j * v

    def moved(heading: Array, length: float) -> Array:
        step = heading / np.maximum(np.abs(heading), TINY) * sense * length * raster.spacing
        return np.vstack([points[0] + step.real, points[1] + step.imag, points[2:]])

    for count in range(reach + 1):
        here = velocity(points)
        paths[:, line, reach + sense * count] = points[0], points[1], np.abs(here)
        heading = velocity(moved(here, STEP / 2))
        turn = np.angle(heading * np.conj(here if last is None else last))
        points, turned = moved(heading, STEP), turned + turn
        cells = bins.to_cells(points)
        # Half a turn each way closes a loop.
        going = (np.abs(turned) < np.pi) & (np.abs(turn) < SHARPEST_TURN) & (heading != 0)
        going &= support[field, raster.bin_at(cells)] > 0
        for axis, place in zip(bins.axes[:2], cells, strict=False):
            going &= axis.periodic | ((place >= 0) & (place <= axis.cells))
        line, sense, field, turned, last = (a[going] for a in (line, sense, field, turned, heading))
        points = points[:, going]
        if not len(line):
            break
    return paths


def _spaced(raster: Raster, paths: Array, strength: Array) -> list[Array]:
    """Take long, well supported lines first, each as far as it keeps clear of those before."""
    x, y = raster.axes[:2]
    width, height = x.cells * PIXELS_PER_BIN, y.cells * PIXELS_PER_BIN
    drawn = np.isfinite(paths[0])
    column, row = (
        (np.where(drawn, values - axis.low, 0) / axis.step * PIXELS_PER_BIN).astype(np.int64)
        for axis, values in ((x, paths[0]), (y, paths[1]))
    )
    column, row = x.within(column, width), y.within(row, height)
    radius = round(SEPARATION * PIXELS_PER_BIN)
    up, across = (a.ravel() for a in np.mgrid[-radius : radius + 1, -radius : radius + 1])
    distance = np.hypot(up, across) / radius
    crowded, blocked = np.zeros((2, height, width), dtype=bool)
    middle, chosen = paths.shape[2] // 2, []
    for line in np.argsort(-drawn.sum(axis=1) * strength**SUPPORT_POWER, kind="stable"):
        if crowded[row[line, middle], column[line, middle]]:
            continue
        stops = np.flatnonzero(~drawn[line] | blocked[row[line], column[line]])
        first = stops[stops < middle].max(initial=-1) + 1
        kept = slice(first, stops[stops > middle].min(initial=paths.shape[2]))
        if (kept.stop - kept.start - 1) * STEP < SHORTEST:
            continue
        chosen.append(paths[:, line, kept])
        for canvas, near in ((crowded, distance < 1), (blocked, distance <= ENDING_SEPARATION)):
            columns = x.within(column[line, kept, None] + across[near], width)
            canvas[y.within(row[line, kept, None] + up[near], height), columns] = True
    return chosen
