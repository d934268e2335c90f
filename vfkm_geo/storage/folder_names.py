"""What a Dask run puts in its output folder beside the parts, which readers must know too."""

FIELDS_FILE = "_fields.gpkg"
# Written last in a store, which has no rename. It lists the files of the whole output.
MARKER = "_SUCCESS"
SCRATCH = "_scratch-"  # readers of Parquet pass over folders whose names start so
