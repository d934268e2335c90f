"""Turn cells into numbers, times and shapes."""
