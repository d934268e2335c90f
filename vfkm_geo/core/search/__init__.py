"""The search for the clusters of least energy."""
