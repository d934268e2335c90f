"""Order all the rows as was chosen, and refuse tracks that make no sense."""
