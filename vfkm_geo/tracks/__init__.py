"""From frames to clean tracks."""
