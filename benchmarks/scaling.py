"""The paper's largest run on synthetic cell-tower tracks, and how the cost grows."""

from statistics import median

import numpy as np

from vfkm_geo import Tracks, VectorFieldKMeans

from .measure import header, in_fresh_process, peak_megabytes, row, timed
from .synthetic import TOWN, drifters, handoffs, highway

PAPER_TRACKS = 372_601


def run(arguments, scratch):
    header(
        "Tracks",
        "Fixes",
        "Resolution",
        "k",
        "Starts",
        "Seconds",
        "Peak MB",
        "ARI",
        "Median bearing error (°)",
    )
    curves = {"Fixes": [], "Clusters": [], "Resolution": []}
    cases = [
        ("Fixes", count, 4, 4, 1) for count in (PAPER_TRACKS // 10, PAPER_TRACKS, PAPER_TRACKS * 10)
    ]
    cases += [(None, PAPER_TRACKS, 4, 4, 10)]
    cases += [("Clusters", PAPER_TRACKS, 4, k, 1) for k in (2, 8, 16, 32)]
    cases += [("Resolution", PAPER_TRACKS, resolution, 4, 1) for resolution in (8, 16, 32, 60)]
    for curve, count, resolution, k, starts in cases:
        fixes, seconds, memory, *quality = in_fresh_process(_towers, count, resolution, k, starts)
        row(count, fixes, resolution, k, starts, seconds, memory, *quality)
        sizes = {"Fixes": fixes, "Clusters": k, "Resolution": resolution}
        for name in (
            curves
            if (count, resolution, k, starts) == (PAPER_TRACKS, 4, 4, 1)
            else [curve] * bool(curve)
        ):
            curves[name].append((sizes[name], seconds))
    _axes()
    if arguments.chart:
        _chart(curves, arguments.chart)


def _towers(count, resolution, k, starts):
    tracks, flow = handoffs(count)
    how = {"resolution": resolution, "bounds": (0, 0, TOWN, TOWN), "n_init": starts}
    seeds = range(3 if starts == 1 else 1)
    runs = [timed(VectorFieldKMeans(k, random_state=seed, **how).fit, tracks) for seed in seeds]
    measured = len(tracks.coords), median(seconds for seconds, _ in runs), peak_megabytes()
    if k != 4:
        return *measured, "", ""
    from sklearn.metrics import adjusted_rand_score

    agreement = median(adjusted_rand_score(flow, km.labels_) for _, km in runs)
    return *measured, f"{agreement:.3f}", median(_bearing_error(km, flow) for _, km in runs)


def _bearing_error(km, flow):
    """Between each field and its highway, along the highway."""
    from scipy.interpolate import RegularGridInterpolator

    side, errors = np.linspace(0, TOWN, km.fields_.shape[1]), []
    for number in range(4):
        road = highway(np.array([[number]]), np.linspace(0.05, 0.95, 50)[None])[0]
        field = km.fields_[np.bincount(km.labels_[(flow == number) & (km.labels_ >= 0)]).argmax()]
        found = RegularGridInterpolator((side, side), field)(road[:, ::-1]) @ [1, 1j]
        errors.append(np.angle(found / (np.gradient(road @ [1, 1j]) * (-1) ** number), deg=True))
    return float(np.median(np.abs(errors)))


def _axes():
    header("Grid, on 50,000 tracks of 12 fixes", "Seconds a start", "Times the plane")
    places, _ = drifters(50_000, 12)
    time = (np.random.default_rng(0).uniform(0, 100, (50_000, 1)) + np.arange(12)).ravel()
    tracks, plane = Tracks(places.reshape(-1, 3), time, np.arange(50_001) * 12), None
    grids = {
        "8 × 8": {},
        "8 × 8 × 8 levels": {"z_levels": 8},
        "8 × 8 × 8 time steps": {"time_steps": 8, "period": 100},
    }
    for name, options in grids.items():
        fits = (
            VectorFieldKMeans(4, n_init=1, random_state=seed, **options).fit for seed in range(5)
        )
        seconds = median(timed(fit, tracks)[0] for fit in fits)
        row(name, seconds, f"{seconds / (plane := plane or seconds):.1f}")


def _chart(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (name, points) in zip(
        figure.subplots(1, 3, sharey=True), curves.items(), strict=True
    ):
        sizes, seconds = np.array(sorted(points)).T
        axes.loglog(sizes, seconds, "o-", label="measured")
        axes.loglog(sizes, seconds[1] * sizes / sizes[1], ":", color="grey", label="linear growth")
        axes.set_xticks(sizes, [f"{size:,.0f}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.set(xlabel=name, xlim=(sizes[0] / 1.6, sizes[-1] * 1.6))
        axes.yaxis.set_major_formatter("{x:g}")
    figure.axes[0].set_ylabel("Seconds a start")
    figure.axes[0].legend(frameon=False)
    figure.savefig(path, dpi=100)
