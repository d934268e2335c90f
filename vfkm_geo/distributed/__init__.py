"""The same loop on a Dask cluster. Dask itself loads only when it is called for."""

from __future__ import annotations

from os import PathLike
from typing import Any

from ..clustering import BaseClustering
from ..messages.optional import need
from ..settings.options import CLUSTERING, DEFAULT, settings_from
from ..settings.signatures import takes_options


def need_dask() -> None:
    need("distributed", "Clustering with Dask", "dask[distributed]")


@takes_options(CLUSTERING)
def cluster_dask(
    source: Any,
    n_clusters: int | str = DEFAULT.n_clusters,
    *,
    output: str | PathLike[str],
    client: Any = None,
    overwrite: bool = False,
    **options: Any,
) -> BaseClustering:
    """Cluster more tracks than fit in memory, with the options of ``cluster``.

    ``source`` is a Parquet or GeoParquet data set, or a Dask or dask-geopandas frame, of lines
    or of points whose tracks may span partitions. Tagged lines go to the folder ``output`` as
    GeoParquet, beside a GeoPackage of the fields and the model. Workers must see both paths.
    Without ``client``, the current one is used, or else local workers are started.

    Returns an object with ``field``, ``streamlines``, ``summary``, ``model`` and ``notes``.
    """
    settings = settings_from({**options, "n_clusters": n_clusters})
    need_dask()
    from .driver import drive

    return drive(source, settings, output, client, overwrite)
