"""Beside the authors' program, in one run, with the same data, resolution and k."""

import gzip
import sys
from functools import partial
from statistics import median

import numpy as np
import pandas as pd

import vfkm_geo

from .measure import COMMAND, header, program, row, timed
from .paper_data import CASES, load
from .synthetic import EPOCH


def run(arguments, scratch):
    if not arguments.binary:
        sys.exit("Give the authors' program with --binary.")
    header(
        "File",
        "Resolution, k",
        "C++ (s)",
        "`fit` (s)",
        "Faster by",
        "Energy, one start ÷ C++",
        "Default starts ÷ C++",
    )
    theirs = {}
    for name, resolution, k in CASES:
        path = arguments.data / "paper" / name
        (plain := scratch / "tracks.txt").write_bytes(
            (gzip.open if name.endswith("gz") else open)(path, "rb").read()
        )
        # It leaves a copy of the tracks in its working folder, which must not be the project's.
        words = arguments.binary.resolve(), plain, resolution, k, 0.05, scratch
        theirs[name], _ = program(*words, cwd=scratch)
        tracks, bounds = load(path)

        km = partial(vfkm_geo.VectorFieldKMeans, k, resolution=resolution, bounds=bounds)
        fits = [timed(km(n_init=1, random_state=seed).fit, tracks) for seed in range(5)]
        ours, energy = median(s for s, _ in fits), median(fit.energy_ for _, fit in fits)
        reference = energy_of(_their_labels(scratch, k, len(tracks)), tracks, bounds, resolution)
        ratios = f"{energy / reference:.3f}", f"{km().fit(tracks).energy_ / reference:.3f}"
        row(name, f"{resolution}, {k}", theirs[name], ours, f"{theirs[name] / ours:.0f}×", *ratios)
    wide = arguments.data / "paper/geolife_wide.txt.gz"
    _write_line_layer(wide, scratch / "lines.gpkg")
    header("`vfkm-geo cluster INPUT -k 4 -o out.gpkg`", "Seconds", "Faster by", "Peak MB")
    for label, path in (
        (wide.name, wide),
        ("the same as a GeoPackage of timed lines in UTM", scratch / "lines.gpkg"),
    ):
        runs = []
        for number in range(5):
            runs.append(
                program(
                    COMMAND, "cluster", path, "-k", 4, "-o", scratch / f"{path.name}{number}.gpkg"
                )
            )
        seconds = median(seconds for seconds, _ in runs)
        row(
            label, seconds, f"{theirs[wide.name] / seconds:.0f}×", max(memory for _, memory in runs)
        )
    seconds, memory = program(COMMAND, "--help", repeats=5)
    row("`vfkm-geo --help`", seconds, "", memory)


def energy_of(labels, tracks, bounds, resolution):
    """The least energy that a labelling allows, with no track moved."""
    from vfkm_geo.core.basis import Basis
    from vfkm_geo.core.energy import Energy, Loss
    from vfkm_geo.core.grid import Axis, Grid
    from vfkm_geo.core.moments import compute_moments

    basis = Basis(Grid(tuple(Axis(*bounds[axis::2], resolution) for axis in (0, 1))), True)
    moments = compute_moments(tracks, basis)
    energy = Energy(Loss(basis), moments.total(), 0.05)
    sums = moments.sums(labels[moments.track], labels.max() + 1)
    return energy.costs(energy.fit(sums), sums).sum() * energy.scale


def _their_labels(folder, k, count):
    labels = np.zeros(count, dtype=int)
    for cluster in range(k):
        labels[np.loadtxt(folder / f"curves_r_{cluster}.txt", ndmin=2)[:, 0].astype(int)] = cluster
    return labels


def _write_line_layer(source, target):
    tracks, _ = load(source)
    fixes = {
        "id": np.repeat(np.arange(len(tracks)), np.diff(tracks.offsets)),
        "time": EPOCH + tracks.time,
        "x": tracks.coords[:, 0] + 420_000,
        "y": tracks.coords[:, 1] + 4_380_000,
    }
    lines = vfkm_geo.prepare(pd.DataFrame(fixes), crs="EPSG:32650")
    vfkm_geo.write(lines[["id", "geometry"]], target)
