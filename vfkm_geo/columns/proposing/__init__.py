"""List the columns that could be the id, the time or the position, by their names and cells."""
