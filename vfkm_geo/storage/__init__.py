"""Files, whatever their format: paths, locks, and writes that harm nothing."""
