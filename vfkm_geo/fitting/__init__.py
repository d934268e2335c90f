"""From clean tracks to a fitted model."""
