"""The one p-value, and what is concluded from it."""
