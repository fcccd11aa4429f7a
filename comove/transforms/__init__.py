"""From series to aligned tables, run as SQL."""
