"""The search for the clusters of least energy, and for their number."""
