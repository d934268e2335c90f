"""The same loop on a Dask cluster. Importing this package imports Dask."""

from ..optional import need

need("distributed", "Clustering with Dask", "dask[distributed]")
