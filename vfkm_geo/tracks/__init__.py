"""From a table's reading to clean tracks."""
