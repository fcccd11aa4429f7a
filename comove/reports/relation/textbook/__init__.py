"""The part of a page for those who compare with other software."""
