"""From the tables of some files to the one series that was asked for."""
