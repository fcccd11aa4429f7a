"""Tested tables and analyses, stored so that a night adds only what is new. Views give them back whole."""
