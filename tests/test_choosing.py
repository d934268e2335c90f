"""Choosing the number of clusters."""

import numpy as np
import pandas as pd
import pytest
from flows import EPOCH, as_lines, as_tracks, distinct_flows, random_walks, said

import vfkm_geo


def test_auto_finds_the_true_k_on_generated_flows():
    found = []
    for seed in range(10):
        coords, time, group = distinct_flows(2 + seed % 5, seed)
        km = vfkm_geo.VectorFieldKMeans("auto", n_init=6).fit(as_tracks(coords, time))
        found.append(len(km.fields_) == group.max() + 1)
    assert np.mean(found) >= 0.9


def test_auto_says_when_there_is_no_clear_answer():
    coords, time = random_walks(0, count=400)
    result = vfkm_geo.cluster(as_lines(coords, EPOCH + time * 1e4), "auto", n_init=4)
    assert said(result.notes, "no clear number")


@pytest.mark.parametrize("k_range", ["1-3", "3-6"])
def test_the_answer_may_lie_at_an_end_of_the_range(storms, k_range):
    choice = vfkm_geo.choose_k(storms, k_range)
    assert (choice.best, choice.clear) == (3, True) and len(choice.table) in (3, 4)


def test_choose_k_does_not_depend_on_the_order_of_rows():
    coords, time = random_walks(0, count=60)
    layer = as_lines(coords, EPOCH + time * 1e4)
    pd.testing.assert_frame_equal(
        *(vfkm_geo.choose_k(rows, "1-4").table for rows in (layer, layer[::-1]))
    )


def test_choose_k_reuses_a_results_moments(storms, no_cutting, tmp_path):
    choice = vfkm_geo.choose_k(storms, range(1, 6))
    assert (choice.best, choice.clear) == (3, True)
    assert choice.table["error"][:3].is_monotonic_decreasing
    assert choice.plot(tmp_path / "k.png").axes[1].lines[0].get_ydata()[2] > 0.95
