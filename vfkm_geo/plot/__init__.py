"""Figures. Importing this package imports matplotlib."""

from ..optional import need

need("matplotlib", "Drawing a picture or a report")
