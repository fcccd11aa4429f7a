"""The page of one member of a group."""
