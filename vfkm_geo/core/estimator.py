"""The method on plain arrays, in scikit-learn's manner."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import VfkmError
from ..messages.progress import reporting
from ..settings.options import DEFAULT, OPTIONS, settings_from
from .arrays import Array
from .layout import check_size, lay_out
from .moments import Moments, compute_moments
from .options import EnergyOptions, GridOptions, SearchOptions, taken
from .problem import Problem
from .search.selection import solve
from .shards import LocalShards, Shards, shard_count
from .tracks import Tracks, split_tracks


class VectorFieldKMeans:
    """Group planar tracks by fitting one smooth vector field per cluster.

    ``bounds`` is the grid's (xmin, ymin, xmax, ymax), by default the data's; movement outside it
    is ignored. The other parameters are those of ``vfkm_geo.cluster``. Nothing is projected or
    cleaned here, and speeds are in the units of the tracks.

    Attributes
    ----------
    labels_ : (n_tracks,) int array
        Largest cluster first, unless ``init`` gave an order; -1 for a track with no weight.
    fields_ : (k, ny, nx, 2) array
        Height and time add axes, (k, nt, nz, ny, nx, ...). The components are u and v, then w,
        then the time of passing.
    energy_, energy_history_, n_iter_
        The final energy, the energy after each round of the best start, and its rounds.

    Examples
    --------
    >>> tracks = Tracks([[0, 0], [2, 0], [2, 1], [0, 1]], [0, 1, 0, 1], [0, 2, 4])
    >>> km = VectorFieldKMeans(2, resolution=2).fit(tracks)
    >>> km.fields_[km.labels_, 0, 0, 0].round(3).tolist()
    [2.0, -2.0]
    """

    def __init__(
        self,
        n_clusters: int | str = DEFAULT.n_clusters,
        *,
        resolution: int | tuple[int, int] = DEFAULT.resolution,
        smoothness: float = DEFAULT.smoothness,
        bounds: tuple[float, float, float, float] | None = None,
        use_speed: bool = DEFAULT.use_speed,
        directed: bool = DEFAULT.directed,
        weight: str = DEFAULT.weight,
        location_weight: float = DEFAULT.location_weight,
        time_steps: int | None = DEFAULT.time_steps,
        period: float | str | None = DEFAULT.period,
        z_levels: int | None = DEFAULT.z_levels,
        timing_weight: float = DEFAULT.timing_weight,
        n_init: int | None = DEFAULT.n_init,
        init: Any = DEFAULT.init,
        merge_split: int = DEFAULT.merge_split,
        max_iter: int = DEFAULT.max_iter,
        random_state: int = DEFAULT.random_state,
        progress: Any = DEFAULT.progress,
    ) -> None:
        given = locals()
        self.set_params(**{name: given[name] for name in _PARAMETERS})

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PARAMETERS}

    def set_params(self, **params: Any) -> VectorFieldKMeans:
        for name in params.keys() - _PARAMETERS:
            raise VfkmError(f"{name} is not a parameter; they are {', '.join(_PARAMETERS)}.")
        vars(self).update(params)
        return self

    def fit(self, tracks: Tracks, y: None = None) -> VectorFieldKMeans:
        params = self.get_params()
        bounds = _checked_bounds(params.pop("bounds"))
        settings = settings_from(params)
        check_size(grid := taken(GridOptions, settings))
        shards = _sharded(tracks)
        with reporting(settings.progress) as progress:
            basis = lay_out(shards, grid, tracks.time is not None, bounds)
            problem = Problem.of(
                shards.map(compute_moments, basis), basis, taken(EnergyOptions, settings)
            )
            found, _ = solve(
                problem, taken(SearchOptions, settings), progress.part(0.2, 1, "Clustering")
            )
        if isinstance(settings.init, str):
            found = found.largest_first()
        self._loss, self._fields = problem.energy.loss, found.fields
        self.labels_ = self._labels(problem.moments)
        self.fields_ = found.fields.values.reshape(-1, *basis.grid.shape, basis.components)
        self.energy_ = found.energy
        self.energy_history_ = np.array(found.history)
        self.n_iter_ = len(found.history)
        return self

    def fit_predict(self, tracks: Tracks, y: None = None) -> Array:
        return self.fit(tracks).labels_

    def predict(self, tracks: Tracks) -> Array:
        """The fitted cluster that suits each track best."""
        if not hasattr(self, "labels_"):
            raise VfkmError("This VectorFieldKMeans is not fitted; call fit first.")
        shards = _sharded(tracks)
        self._loss.basis.check(tracks.time is not None, tracks.coords.shape[1] == 3)
        return self._labels(shards.map(compute_moments, self._loss.basis))

    def _labels(self, moments: Shards) -> Array:
        coefficients = self._loss.coefficients(self._fields)

        def labels(block: Moments) -> Array:
            group = block.cheapest(coefficients).astype(np.int64)
            return block.per_track(group % len(self._fields), -1)

        return np.concatenate(moments.collect(labels))


_PARAMETERS = list(inspect.signature(VectorFieldKMeans).parameters)


def _sharded(tracks: Tracks) -> Shards:
    if not isinstance(tracks, Tracks):
        raise VfkmError(
            f"Expected Tracks(coords, time, offsets), not a {type(tracks).__name__}. For a "
            "GeoDataFrame or a file, use vfkm_geo.cluster."
        )
    return LocalShards(split_tracks(tracks, shard_count(len(tracks.coords))))


def _checked_bounds(bounds: Any) -> tuple[float, ...] | None:
    box = replace(OPTIONS["extent"], name="bounds").read(bounds)
    if box and box[0] > box[2]:
        raise VfkmError(f"bounds is {box}; give xmin, ymin, xmax, ymax with xmin below xmax.")
    return box
