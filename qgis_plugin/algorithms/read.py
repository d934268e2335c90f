from qgis.core import QgsProcessingParameterFile

from .. import compat
from ..core import options
from .base import READY, Algorithm


class Read(Algorithm):
    identifier = "read"
    title = "Read tracks"
    heading = READY
    reads_layer = False
    description = (
        "Reads a file or a folder of files as one timed line a track: tables of fixes, GPX, "
        "storm archives such as HURDAT2, JSON, Parquet, zipped files and more.\n"
        "Columns are found by their names, and the log says which were taken. Where one must be "
        "named, type its name; separate several with commas."
    )

    def add_inputs(self) -> None:
        self.add(
            # QGIS's own filter would refuse a name with no ending.
            QgsProcessingParameterFile("INPUT", "File", optional=True, fileFilter="All files (*)"),
            "Any file that the vfkm-geo command reads. A folder may be typed here too.",
        )
        self.add(
            QgsProcessingParameterFile("FOLDER", "Folder", compat.FOLDER, optional=True),
            "In place of a file: all the data in this folder and below it.",
        )
        self.add_options(options.READING, ["track_id", "time"])

    def add_outputs(self) -> None:
        self.add_sink("OUTPUT", "Tracks", compat.LINE_LAYER, "A line a track, with time as M.")
