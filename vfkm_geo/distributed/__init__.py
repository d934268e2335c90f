"""The same loop on a Dask cluster. Dask itself loads only when it is called for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base_clustering import BaseClustering
from ..messages.optional import need
from ..settings.options import CLUSTERING, DEFAULT_COUNT, settings_from
from ..settings.signatures import takes_options
from ..settings.typed import ClusterOptions, Count, DaskFrame, FilePath, Paths

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack


def need_dask() -> None:
    """Say how to install Dask if it is missing."""
    need("distributed", "Clustering with Dask", "dask[distributed]")


@takes_options(CLUSTERING)
def cluster_dask(
    source: Paths | DaskFrame,
    n_clusters: Count = DEFAULT_COUNT,
    *,
    output: FilePath,
    client: Client | None = None,
    overwrite: bool = False,
    **options: Unpack[ClusterOptions],
) -> BaseClustering:
    """Cluster more tracks than fit in memory, with the options of ``cluster``.

    ``source`` is a Parquet or GeoParquet data set, or a Dask or dask-geopandas frame, of lines
    or of points whose tracks may span partitions. Tagged lines go to the folder ``output`` as
    GeoParquet, beside a GeoPackage of the fields and the model. Workers must see both paths.
    Without ``client``, the current one is used, or else local workers are started.

    Returns a result like that of ``cluster``, less ``lines`` and all that needs them.
    """
    settings = settings_from({**options, "n_clusters": n_clusters})
    need_dask()
    from .driver import drive

    return drive(source, settings, output, client, overwrite)
