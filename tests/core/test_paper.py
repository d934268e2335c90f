"""The paper's data, against the output of the authors' program."""

from functools import cache

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from slow_truth import sampled_fit

import vfkm_geo
from benchmarks.paper_data import CASES, load

load = cache(load)


@pytest.mark.parametrize("seed", range(10))
def test_the_two_circles_separate_exactly(shared, seed):
    tracks, bounds = load(shared / "paper/synthetic.txt")
    km = vfkm_geo.VectorFieldKMeans(2, resolution=3, bounds=bounds, random_state=seed).fit(tracks)
    assert adjusted_rand_score(np.arange(2000) % 2, km.labels_) == 1


@pytest.mark.parametrize(("name", "resolution"), [("synthetic", 3), ("atlantic", 5)])
def test_one_field_matches_the_reference(shared, name, resolution):
    tracks, bounds = load(shared / f"paper/{name}.txt")
    field = vfkm_geo.VectorFieldKMeans(1, resolution=resolution, bounds=bounds).fit(tracks).fields_
    reference = np.loadtxt(shared / f"paper/reference/{name}_field_k1.txt")
    assert np.linalg.norm(field.reshape(-1, 2) - reference) < 0.005 * np.linalg.norm(reference)


@pytest.mark.parametrize(("file", "resolution", "k"), CASES)
def test_the_energy_is_no_higher_than_the_reference_labels(shared, file, resolution, k):
    tracks, bounds = load(shared / "paper" / file)
    reference = np.loadtxt(shared / f"paper/reference/{file.split('.')[0]}_labels.txt", dtype=int)
    km = vfkm_geo.VectorFieldKMeans(k, resolution=resolution, bounds=bounds).fit(tracks)
    ours, theirs = (
        sampled_fit(tracks, labels, bounds, resolution) for labels in (km.labels_, reference)
    )
    assert ours <= theirs * (1 + 1e-9)
    assert km.energy_ == pytest.approx(ours, rel=1e-3)


def test_the_authors_format_clusters_with_nothing_named(shared):
    result = vfkm_geo.cluster(shared / "paper/synthetic.txt", 2, resolution=3)
    assert adjusted_rand_score(np.arange(2000) % 2, result.lines["cluster"]) == 1
    assert "units/s" in repr(result)


def test_choose_k_finds_the_two_circles(shared):
    choice = vfkm_geo.choose_k(shared / "paper/synthetic.txt")
    assert (choice.best, choice.clear) == (2, True)
