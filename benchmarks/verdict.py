"""The verdict on every shared file, and how often it errs on synthetic tracks."""

import re
from collections import Counter

import numpy as np

import vfkm_geo
from tests import patterns
from vfkm_geo.discovery.verdict import find_pattern

from .discover import NEEDS, NO_TRACKS
from .measure import header, row

# Tracks, and how many sets of so many.
SIZES = {10: 50, 30: 50, 100: 20, 500: 4, 2000: 2}
# The thresholds were chosen on lower seeds.
FIRST_SEED = 1000


def run(arguments, _scratch):
    header("Synthetic tracks: clear / weak / none", *(f"{size:,} tracks" for size in SIZES))
    for make in *patterns.WITHOUT, patterns.route_among_walks, *patterns.WITH, *patterns.DIFFUSE:
        row(make.__name__.replace("_", " "), *(_tally(make, size) for size in SIZES))
    files = {"clear": [], "weak": [], "none": []}
    for folder in "labelled", "real", "paper":
        for path in sorted((arguments.data / folder).iterdir()):
            if path.suffix in NO_TRACKS or "_truth" in path.name or path.name == "reference":
                continue
            planar = folder == "paper" or path.name.startswith(("traffic", "forum"))
            result = vfkm_geo.discover(path, crs="planar" if planar else NEEDS.get(path.name))
            sentence = next(note for note in reversed(result.notes) if type(note) is str)
            figures = "; ".join(re.findall(r"(\d+)%", sentence)[:2]) or "too few"
            files[result.pattern].append(f"{path.name.split('.')[0]} ({figures})")
    header("Pattern", "Files (% of the tracks; most by chance)")
    for pattern, names in files.items():
        row(pattern, ", ".join(names))


def _tally(make, size):
    seeds = range(FIRST_SEED, FIRST_SEED + SIZES[size])
    samples = (patterns.as_evidence(make(np.random.default_rng([size, s]), size)) for s in seeds)
    words = Counter(find_pattern(sample, directed=True).pattern for sample in samples)
    return " / ".join(str(words[word]) for word in ("clear", "weak", "none"))
