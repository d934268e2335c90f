"""The same loop on a Dask cluster. Dask itself loads only when it is called for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..messages.optional import need
from ..settings.options import CLUSTERING, DEFAULT_COUNT
from ..settings.signatures import takes_options
from ..settings.typed import ClusterOptions, Count, DaskFrame, FilePath, Paths
from .result import DaskClustering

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
) -> DaskClustering:
    """Cluster more tracks than fit in memory, with the options of ``cluster``.

    ``source`` is Parquet, GeoParquet or CSV, or a Dask or dask-geopandas frame, of lines or of
    points whose tracks may span partitions. Tagged lines go to the folder ``output`` as
    GeoParquet, beside a GeoPackage of the fields and the model. Either may be a URL such as
    ``s3://bucket/key``, and the workers must reach both.
    Without ``client``, the current one is used, or else local workers are started.

    Returns a result like that of ``cluster``, less ``lines``. Of its pictures it has
    ``plot_overview`` and ``to_html``, which draw a sample.
    """
    need_dask()
    from .driver import drive

    options_given = {**options, "n_clusters": n_clusters}
    return drive(source, options_given, output, client, overwrite, discovering=False)


@takes_options(CLUSTERING)
def discover_dask(
    source: Paths | DaskFrame,
    n_clusters: Count | None = None,
    *,
    output: FilePath,
    client: Client | None = None,
    overwrite: bool = False,
    **options: Unpack[ClusterOptions],
) -> DaskClustering:
    """As ``cluster_dask``, but with the options that ``discover`` chooses.

    They are chosen on a sample from all the partitions, and then all tracks are clustered.
    """
    need_dask()
    from .driver import drive

    options_given = {**options, "n_clusters": n_clusters}
    return drive(source, options_given, output, client, overwrite, discovering=True)
