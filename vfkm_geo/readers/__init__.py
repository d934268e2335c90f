"""Files in: a module a format."""
