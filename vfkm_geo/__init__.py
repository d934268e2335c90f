"""Find the movement patterns in tracks, by Vector Field k-Means."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import VfkmError

if TYPE_CHECKING:
    from .api import cluster, prepare, read, write
    from .choosing import choose_k
    from .clustering import Clustering
    from .core.tracks import Tracks
    from .discovering import discover
    from .distributed import cluster_dask, discover_dask
    from .estimator import VectorFieldKMeans
    from .model import Model, load_model
    from .opening import load_result
    from .similar import find_similar

__version__ = "0.3.0"

__all__ = [
    "Clustering",
    "Model",
    "Tracks",
    "VectorFieldKMeans",
    "VfkmError",
    "choose_k",
    "cluster",
    "cluster_dask",
    "discover",
    "discover_dask",
    "find_similar",
    "load_model",
    "load_result",
    "prepare",
    "read",
    "write",
]

# Loaded on first use, so that help is instant and QGIS starts where GeoPandas is missing.
_HOMES = {
    "Clustering": ".clustering",
    "Model": ".model",
    "Tracks": ".core.tracks",
    "VectorFieldKMeans": ".estimator",
    "choose_k": ".choosing",
    "cluster_dask": ".distributed",
    "discover_dask": ".distributed",
    "discover": ".discovering",
    "find_similar": ".similar",
    "load_model": ".model",
    "load_result": ".opening",
}


if not TYPE_CHECKING:  # or a checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES.get(name, ".api"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
