"""The options, declared once. The standard library only."""
