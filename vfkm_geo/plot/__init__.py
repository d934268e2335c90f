"""Figures. Importing this package imports matplotlib."""

from ..messages.optional import need

need("matplotlib", "Drawing a picture or a report")
