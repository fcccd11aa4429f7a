"""A group in the report: its page, its row of the overview, and its sentences."""
