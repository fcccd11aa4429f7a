"""Fitting Prefect to what is already on the user's machine: their database, and their .env."""
