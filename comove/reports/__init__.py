"""The HTML report. Python prepares every number and sentence; the templates only lay them out."""
