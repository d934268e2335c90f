"""The path that releases gave for the estimator, which imports and pickles still name."""

from ..estimator import VectorFieldKMeans

__all__ = ["VectorFieldKMeans"]
