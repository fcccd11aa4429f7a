"""A screen of many pairs, from its inputs to its ranking."""
