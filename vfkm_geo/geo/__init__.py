"""The Earth: CRSs, distances, projection and 180°."""
