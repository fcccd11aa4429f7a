"""A module for each file format. Each turns bytes into grids of text, and raises ValueError for what it cannot read."""
