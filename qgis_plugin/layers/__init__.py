"""From QGIS's layers to plain tables, and back."""
