"""Engle-Granger for thousands of pairs at once."""
