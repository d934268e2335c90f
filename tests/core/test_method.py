"""The energy, the loop and the estimator, on arrays."""

import numpy as np
import pytest
from flows import advect, as_tracks, distinct_flows, random_walks
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from slow_truth import integrated_energy

from vfkm_geo import Tracks, VectorFieldKMeans, VfkmError

DAY = 3.0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"z_levels": 3},
        {"time_steps": 3},
        {"time_steps": 4, "period": DAY},
        {"z_levels": 3, "time_steps": 3},
        {"z_levels": 2, "time_steps": 2, "period": DAY},
        {"timing_weight": 0.7},
        {"timing_weight": 0.7, "period": DAY, "z_levels": 3},
    ],
    ids=lambda options: "+".join(options) or "plane",
)
def test_energy_agrees_with_numerical_integration(options, seed):
    coords, time = random_walks(seed, count=10, size=5, axes=2 + ("z_levels" in options))
    km = VectorFieldKMeans(2, resolution=(4, 3), n_init=1, **options).fit(as_tracks(coords, time))
    span = np.diff(time)
    velocity = np.diff(coords, axis=1) / span[..., None]
    points = np.dstack([coords, time]) if "time_steps" in options else coords
    low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
    periodic = np.zeros(len(low), dtype=bool)
    if "time_steps" in options and "period" in options:
        low[-1], high[-1], periodic[-1] = 0, DAY, True

    def clock(moment):
        if "timing_weight" not in options:
            return np.zeros((0, *np.shape(moment)))
        if "period" in options:
            return np.array([np.cos(2 * np.pi * moment / DAY), np.sin(2 * np.pi * moment / DAY)])
        return np.array([(moment - time.min()) / np.ptp(time)])

    prices = np.ones(km.fields_.shape[-1])
    if "timing_weight" in options:
        moments = time[:, :-1, None] + span[..., None] * (np.arange(200) + 0.5) / 200
        weights = np.broadcast_to(span[..., None], moments.shape).ravel()
        variance = sum(np.cov(part.ravel(), aweights=weights, ddof=0) for part in clock(moments))
        squared_speed = ((velocity**2).sum(axis=2) * span).sum() / span.sum()
        prices[coords.shape[2] :] = 0.7 * squared_speed / variance

    def target(track, step, moment):
        return np.concatenate([velocity[track, step], clock(moment)])

    truth = integrated_energy(
        km.fields_, km.labels_, points, time, target, low, high, periodic, prices
    )
    assert km.energy_ == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"init": "farthest"},
        {"directed": False},
        {"location_weight": 0.1, "weight": "equal", "merge_split": 3},
        {"z_levels": 3, "time_steps": 3, "period": DAY},
        {"timing_weight": 1, "use_speed": False},
    ],
    ids=lambda options: "+".join(options) or "plain",
)
def test_energy_never_rises(options, seed):
    tracks = as_tracks(*random_walks(seed, count=300, axes=3))
    km = VectorFieldKMeans(5, resolution=4, n_init=1, random_state=seed, **options).fit(tracks)
    assert km.n_iter_ > 2
    assert (np.diff(km.energy_history_) <= 1e-12 * km.energy_).all()
    assert np.array_equal(km.predict(tracks), km.labels_)


def test_a_finished_run_is_a_fixed_point():
    tracks = as_tracks(*random_walks(0, count=400))
    km = VectorFieldKMeans(4).fit(tracks)
    for start in (km.labels_, km.fields_):
        again = VectorFieldKMeans(4, init=start).fit(tracks)
        assert again.n_iter_ == 1
        assert np.array_equal(again.labels_, km.labels_)
        assert again.fields_ == pytest.approx(km.fields_, abs=1e-9)


def test_uniform_flow_comes_back_at_its_own_speed():
    starts = np.random.default_rng(0).random((20, 1, 2))
    coords = starts + np.arange(4)[:, None] * np.array([0.3, -0.1])
    km = VectorFieldKMeans(1, smoothness=0.5).fit(as_tracks(coords, 1e9 + 2 * np.arange(4)))
    assert km.fields_.shape == (1, 8, 8, 2)
    assert km.fields_.reshape(-1, 2) == pytest.approx(np.tile([0.15, -0.05], (64, 1)))
    assert km.energy_ == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_emptied_clusters_are_reseeded_without_raising_the_energy(seed):
    tracks = as_tracks(*random_walks(seed, count=100))
    alone = VectorFieldKMeans(1, resolution=3).fit(tracks)
    hopeless = np.full((3, 3, 3, 2), 1e3)
    km = VectorFieldKMeans(4, resolution=3, init=np.vstack([alone.fields_, hopeless])).fit(tracks)
    assert np.bincount(km.labels_, minlength=4).min() > 0
    assert (np.diff([alone.energy_, *km.energy_history_]) <= 1e-12).all()


def test_more_starts_never_do_worse_and_a_seed_repeats():
    tracks = as_tracks(*random_walks(1, count=200))
    one, many, again = (
        VectorFieldKMeans(6, n_init=n, random_state=3).fit(tracks) for n in (1, 8, 8)
    )
    assert many.energy_ < one.energy_
    assert np.array_equal(many.fields_, again.fields_)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("matrix", [[[0, -1], [1, 0]], [[1, 0], [0, -1]]], ids=["eddy", "saddle"])
def test_flows_that_oppose_each_other_everywhere_separate(matrix, seed):
    rng = np.random.default_rng(seed)
    sense = rng.choice([-1, 1], (300, 1))

    def velocity(at, _):
        return sense * at @ matrix + rng.normal(0, 0.1, at.shape)

    time = np.tile(np.linspace(0, 0.3, 8), (300, 1))
    tracks = as_tracks(advect(velocity, rng.uniform(-1, 1, (300, 2)), time), time)
    assert adjusted_rand_score(sense[:, 0], VectorFieldKMeans(2).fit_predict(tracks)) > 0.95


def test_six_linear_flows_are_all_found():
    rng = np.random.default_rng(0)
    turn, group = np.array([[0, 1], [-1, 0]]), np.arange(300) % 6
    matrix = np.array([turn, -turn, np.eye(2), -np.eye(2), np.diag([1, -1]), 0 * turn])[group]

    def velocity(at, _):
        return (
            np.einsum("ni,nij->nj", at, matrix)
            + (group == 5)[:, None]
            + rng.normal(0, 0.05, at.shape)
        )

    time = np.tile(np.linspace(0, 0.5, 8), (300, 1))
    tracks = as_tracks(advect(velocity, rng.uniform(-1, 1, (300, 2)), time), time)
    assert adjusted_rand_score(group, VectorFieldKMeans(6).fit_predict(tracks)) > 0.9


def test_threads_do_not_change_the_result(monkeypatch):
    tracks = as_tracks(*random_walks(0, count=12_000, size=10))
    fits = []
    for threads in "1", "2", "5":
        monkeypatch.setenv("VFKM_GEO_THREADS", threads)
        fits.append(VectorFieldKMeans(3, n_init=2).fit(tracks).fields_)
    assert np.array_equal(fits[0], fits[1]) and np.array_equal(fits[0], fits[2])


def test_the_order_of_tracks_does_not_change_the_result():
    coords, time = random_walks(2, count=200)
    order = np.random.default_rng(0).permutation(200)
    straight = VectorFieldKMeans(5, n_init=1).fit_predict(as_tracks(coords, time))
    shuffled = VectorFieldKMeans(5, n_init=1).fit_predict(as_tracks(coords[order], time[order]))
    assert np.array_equal(straight[order], shuffled)


def test_only_what_lies_within_the_bounds_counts():
    # Speed 1 in the unit square and 5 beyond it; the second track never enters.
    coords = [[-5, 0.5], [0, 0.5], [0.5, 0.5], [2, 0.5], [7, 0.5], [3, 3], [4, 4]]
    tracks = Tracks(coords, [0, 1, 1.5, 3, 4, 0, 1], [0, 5, 7])
    km = VectorFieldKMeans(1, bounds=(0, 0, 1, 1)).fit(tracks)
    assert km.labels_.tolist() == [0, -1]
    assert km.fields_[..., 0] == pytest.approx(1)


def test_tracks_on_grid_lines_and_diagonals():
    coords = np.array([[(0, 1), (2, 1)], [(1, 0), (1, 2)], [(0, 0), (2, 2)], [(2, 0), (2, 2)]])
    km = VectorFieldKMeans(3, resolution=3).fit(as_tracks(coords, [0, 1]))
    assert km.fields_[km.labels_, 1, 1] == pytest.approx(coords[:, 1] - coords[:, 0], abs=1e-6)


def test_equal_weight_ignores_how_long_a_track_lasts():
    tracks = Tracks([[0, 0], [1, 0], [0, 0], [1, 0]], [0, 1, 0, 9], [0, 2, 4])
    for weight, speed in ("duration", 2 / 10), ("equal", (1 + 1 / 9) / 2):
        assert VectorFieldKMeans(1, weight=weight).fit(tracks).fields_[..., 0] == pytest.approx(
            speed
        )


@pytest.mark.parametrize("seed", range(4))
def test_reversing_undirected_lines_changes_nothing(seed):
    coords, _ = random_walks(seed, count=150)
    flip = np.random.default_rng(seed).random(150) < 0.5
    mixed = np.where(flip[:, None, None], coords[:, ::-1], coords)
    labels = [
        VectorFieldKMeans(4, directed=False).fit_predict(as_tracks(c)) for c in (coords, mixed)
    ]
    assert np.array_equal(*labels)


def test_undirected_flows_are_recovered():
    coords, _, group = distinct_flows(3, seed=1, noise=0.1)
    coords[::2] = coords[::2, ::-1]
    labels = VectorFieldKMeans(3, directed=False).fit_predict(as_tracks(coords))
    assert adjusted_rand_score(group, labels) > 0.9


def test_the_estimator_clones_and_keeps_its_parameters():
    km = VectorFieldKMeans(3, resolution=(4, 5))
    before = km.get_params()
    km.fit(as_tracks(*random_walks(0)))
    assert clone(km).get_params() == before
    assert km.fields_.shape == (3, 5, 4, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], None, [0, 2]), "coords has shape"),
        (([[0, 0], [1, 1]], [0], [0, 2]), "time has shape"),
        (([[0, 0], [1, 1]], None, [0, 3]), "offsets"),
        (([["a", "b"]], None, [0, 1]), "numbers"),
    ],
)
def test_malformed_tracks_are_refused(arguments, message):
    with pytest.raises(VfkmError, match=message):
        Tracks(*arguments)
