"""The core's options and messages, in the terms of QGIS's dialogs."""
