"""Files out: a module a format."""
