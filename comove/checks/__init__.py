"""The gates that refuse data, and the warnings that do not."""
