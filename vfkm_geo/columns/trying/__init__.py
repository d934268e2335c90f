"""Make tracks of a sample under each proposal, and measure them."""
