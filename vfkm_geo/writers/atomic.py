"""Moved to storage/atomic.py."""

from ..storage.atomic import replacing

__all__ = ["replacing"]
