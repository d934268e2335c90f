"""Beside another checkout of this project, such as the last release, in one run."""

import sys
from pathlib import Path
from statistics import mean, median

from .measure import header, in_fresh_process, row, timed


def run(arguments, scratch):
    if not arguments.checkout:
        sys.exit("Give the other checkout with --checkout.")
    roots = arguments.checkout.resolve(), Path(__file__).resolve().parent.parent

    def both(job):
        return [in_fresh_process(_with_package, root, job, arguments.data) for root in roots]

    header("Job", "Seconds there", "Seconds here", "Faster by", "Result there", "Result here")
    for name, job in ("`fit` on geolife_wide; energy", _fit), ('"auto" on hurricanes; k', _auto):
        _compare(name, *both(job))
    there, here = both(_routes)
    for name in there:
        _compare(f"{name}; ARI", there[name], here[name])


def _compare(name, there, here):
    results = (f"{result:.5g}" for result in (there[0], here[0]))
    row(name, there[1], here[1], f"{there[1] / here[1]:.1f}×", *results)


def _with_package(root, job, data):
    sys.path.insert(0, str(root))
    import vfkm_geo

    assert Path(vfkm_geo.__file__).is_relative_to(root)
    return job(vfkm_geo, data)


def _fit(vfkm_geo, data):
    from .paper_data import load

    tracks, bounds = load(data / "paper/geolife_wide.txt.gz")
    how = {"resolution": 5, "bounds": bounds, "n_init": 1}
    fits = [
        timed(vfkm_geo.VectorFieldKMeans(4, random_state=n, **how).fit, tracks) for n in range(25)
    ]
    return median(fit.energy_ for _, fit in fits), median(seconds for seconds, _ in fits)


def _auto(vfkm_geo, data):
    storms = vfkm_geo.read(data / "real/atlantic_hurricanes.gpkg")
    runs = [timed(vfkm_geo.cluster, storms, "auto") for _ in range(5)]
    return len(runs[0][1].summary), median(seconds for seconds, _ in runs)


def _routes(vfkm_geo, data):
    from .labelled import EIGHT, load, ours

    results = {name: ours(load(data, name), preset="routes") for name in EIGHT}
    scores, seconds = zip(*results.values(), strict=True)
    return {**results, "The eight sets": (mean(scores), sum(seconds))}
