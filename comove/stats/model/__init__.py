"""One VECM, and what follows from it."""
