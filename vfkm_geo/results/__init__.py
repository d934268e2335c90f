"""A fit as tables and layers."""
