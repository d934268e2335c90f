"""The side that runs the core. It imports nothing of QGIS, and deals in what JSON can hold."""
