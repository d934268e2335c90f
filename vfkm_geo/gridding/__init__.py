"""From clean tracks to moments: the working plane, the grid, and one pass over the fixes."""
