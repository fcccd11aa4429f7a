"""Users' files, from bytes to series."""
