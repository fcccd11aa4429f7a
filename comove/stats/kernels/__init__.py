"""The arithmetic and the distributions that the methods share."""
