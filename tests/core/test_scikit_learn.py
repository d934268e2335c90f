"""The estimator among scikit-learn's tools."""

import pickle

import numpy as np
import pytest
from flows import as_tracks, distinct_flows
from sklearn.base import is_clusterer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.utils.validation import check_is_fitted

import vfkm_geo
from vfkm_geo import Tracks, VectorFieldKMeans

COORDS, TIME, GROUP = distinct_flows(3, seed=0, noise=0.1)
TRACKS = as_tracks(COORDS, TIME)


def test_it_is_known_as_a_clusterer_and_as_fitted():
    km = VectorFieldKMeans(3, n_init=1)
    assert is_clusterer(km) and repr(km) == "VectorFieldKMeans(n_clusters=3, n_init=1)"
    with pytest.raises(NotFittedError):
        check_is_fitted(km)
    check_is_fitted(km.fit(TRACKS))


def test_errors_and_score_on_a_case_worked_by_hand():
    km = VectorFieldKMeans(2, resolution=2, init=[0, 1]).fit(
        Tracks([[0, 0], [4, 0], [4, 1], [0, 1]], [0, 1, 0, 2], [0, 2, 4])
    )
    new = Tracks([[0, 0], [3, 0], [3, 0], [0, 0], [1, 1]], [0, 1, 0, 3, 0], [0, 2, 4, 5])
    expected = np.array([[1, 5], [5, 1], [np.nan, np.nan]])
    assert km.transform(new) == pytest.approx(expected, nan_ok=True)
    assert km.score(new[[0, 1]]) == pytest.approx(-1) == km.score(new)


def test_in_a_pipeline():
    train, test, known, unknown = train_test_split(TRACKS, GROUP, random_state=0)
    steps = make_pipeline(VectorFieldKMeans(3, n_init=2), LogisticRegression())
    assert steps.fit(train, known).score(test, unknown) > 0.95
    assert len(set(make_pipeline(VectorFieldKMeans(3, n_init=1)).fit(train).predict(test))) == 3


def test_in_a_grid_search():
    folds = KFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(VectorFieldKMeans(n_init=2), {"n_clusters": [1, 3, 2]}, cv=folds)
    assert search.fit(TRACKS).best_params_ == {"n_clusters": 3}


@pytest.mark.parametrize("key", [5, -1, slice(3, 40, 7), [9, 2, 2], GROUP == 1])
def test_tracks_are_indexed_as_an_array_is(key):
    assert np.array_equal(TRACKS[key].coords, COORDS[key].reshape(-1, 2))
    assert np.array_equal(TRACKS[key].time, TIME[key].ravel())
    assert len(TRACKS[key]) == GROUP[key].size


def test_what_was_made_with_a_progress_function_can_be_pickled(samples):
    km = VectorFieldKMeans(2, n_init=1, progress=lambda *_: None).fit(TRACKS)
    assert np.array_equal(pickle.loads(pickle.dumps(km)).predict(TRACKS), km.labels_)
    result = vfkm_geo.cluster(samples / "storms.gpkg", 2, n_init=1, progress=lambda *_: None)
    again = pickle.loads(pickle.dumps(result))
    assert again.refine(2).lines["path"].equals(result.refine(2).lines["path"])
