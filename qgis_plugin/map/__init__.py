"""A result on the map."""
