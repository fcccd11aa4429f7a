"""A series that a `query` selects from the cells of a file."""

# The status with which the process of a query exits at its limit of memory.
OUT_OF_MEMORY = 3
